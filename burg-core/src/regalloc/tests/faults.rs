//! The checker must refuse allocations that are wrong.

use super::*;

/// Three registers, the last of which calls keep, and a function that must spill one value.
fn subject() -> (Code, RegisterFile, Allocated) {
    let file = RegisterFile { classes: vec![(0..3).map(Reg).collect()], saved: RegSet::of(Reg(2)) };
    let mut writer = Writer::default();
    writer.code.call_clobbers = [Reg(0), Reg(1)].into_iter().collect();
    let [a, b, c] = [0; 3].map(|class| writer.temporary(class));
    writer.inst(Kind::Plain, &[(Role::Def, a)]);
    writer.inst(Kind::Plain, &[(Role::Def, b)]);
    writer.inst(Kind::Call, &[]);
    writer.leave(&[], &[1], 0);
    writer.inst(Kind::Plain, &[(Role::EarlyDef, c), (Role::Use, a), (Role::Use, b)]);
    writer.leave(&[c], &[], 0);
    let allocated = allocate(&mut writer.code, &file, Method::Coalescing);
    (writer.code, file, allocated)
}

fn fault(damage: impl FnOnce(&mut Allocated)) -> String {
    let (code, file, mut allocated) = subject();
    damage(&mut allocated);
    check(&code, &file, &allocated).unwrap_err().to_string()
}

/// The registers of instruction `number`.
fn registers(allocated: &mut Allocated, number: u32) -> &mut [Reg] {
    let first = allocated.steps.iter().find_map(|step| match *step {
        Step::Run { inst, registers } if inst.0 == number => Some(registers as usize),
        _ => None,
    });
    &mut allocated.registers[first.unwrap()..]
}

fn assert_says(message: String, expected: &str) {
    assert!(message.contains(expected), "{message:?} does not say {expected:?}");
}

#[test]
fn swapped_inputs_are_caught() {
    assert_says(fault(|a| registers(a, 4).swap(1, 2)), "but read from");
}

#[test]
fn an_early_result_in_the_register_of_an_input_is_caught() {
    assert_says(fault(|a| registers(a, 4).copy_within(1..2, 0)), "t2 and t0 share");
}

#[test]
fn a_register_outside_the_class_is_caught() {
    assert_says(fault(|a| registers(a, 0)[0] = Reg(9)), "t0 cannot be in r9");
}

#[test]
fn a_short_frame_and_an_unsaved_register_are_caught() {
    assert_says(fault(|a| a.spill_slots = 0), "is outside the frame");
    assert_says(fault(|a| a.written.remove(Reg(2))), "r2 is not listed as written");
}

#[test]
fn reordered_instructions_are_caught() {
    assert_says(fault(|a| a.steps[..4].reverse()), "its instructions are not the function's");
}

#[test]
fn a_value_left_where_a_call_destroys_it_is_caught() {
    let (mut code, file, allocated) = subject();
    code.call_clobbers.insert(Reg(2));
    let message = check(&code, &file, &allocated).unwrap_err().to_string();
    assert_says(message, "read from a place that is overwritten");
}

/// A step may serve only a copy whose result is dead, so not every loss is a fault.
#[test]
fn most_steps_lost_from_random_functions_are_caught() {
    let (mut lost, mut caught) = (0, 0);
    for seed in (1..40).filter(|seed| seed % 5 != 0) {
        let (mut code, file) = random::function(seed, 3, 8);
        let mut allocated = allocate(&mut code, &file, Method::Coalescing);
        for at in (0..allocated.steps.len()).step_by(2) {
            let step = allocated.steps[at];
            if let Step::Move { class, to: reg, .. } | Step::Reload { class, to: reg, .. } = step {
                allocated.steps[at] = Step::Move { class, to: reg, from: reg };
                lost += 1;
                caught += usize::from(check(&code, &file, &allocated).is_err());
                allocated.steps[at] = step;
            }
        }
    }
    assert!(lost > 50 && caught * 4 >= lost * 3, "{caught} of {lost}");
}
