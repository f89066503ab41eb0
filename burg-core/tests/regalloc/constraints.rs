//! Block parameters, constraints, clobbers and safepoints, one at a time.

use burg_core::regalloc::{Constraint::*, Kind::*, Role::*, *};

use crate::machine::{Inst, METHODS, file, inst};

const R: [Reg; 4] = [Reg::machine(0), Reg::machine(1), Reg::machine(2), Reg::machine(3)];

fn defines(regs: &[Reg]) -> Inst {
    inst(Plain, &Vec::from_iter(regs.iter().map(|&reg| (Def, reg))))
}

fn uses(regs: &[Reg]) -> Inst {
    inst(Plain, &Vec::from_iter(regs.iter().map(|&reg| (Use, reg))))
}

fn jump(block: usize, arguments: &[Reg]) -> Inst {
    inst(Jump, &[]).to(block, arguments)
}

/// Allocates what `write` makes of four temporaries, on a machine of `registers` of which calls keep
/// all but two.
fn allocate(
    registers: u8,
    configure: impl Fn(RegisterAllocator) -> RegisterAllocator,
    write: impl Fn(&mut Function<Inst>, [Reg; 4]) -> Vec<Vec<Inst>>,
) -> Result<Allocation<Inst>, Error> {
    let ((file, class), mut function) = (file(registers, 2), Function::default());
    let temporaries = [(); 4].map(|()| function.temporary(class));
    function.blocks = write(&mut function, temporaries);
    configure(RegisterAllocator::new(file).checked(true)).allocate(function)
}

fn edits(block: &[Inst]) -> usize {
    block.iter().filter(|inst| inst.edit.is_some()).count()
}

fn places(inst: &Inst) -> Vec<Reg> {
    inst.operands.iter().map(|&(_, reg, _)| reg).collect()
}

#[test]
fn a_parameter_is_coalesced_with_its_arguments_and_needs_no_new_block() {
    let allocation = allocate(
        4,
        |it| it,
        |function, [start, counter, next, _]| {
            function.set_parameters(1, &[counter]);
            let step = inst(Plain, &[(Def, next), (Use, counter)]);
            let test = uses(&[next]).to(1, &[next]).to(2, &[]);
            vec![vec![defines(&[start]), jump(1, &[start])], vec![step, test], vec![uses(&[])]]
        },
    );
    let blocks = allocation.unwrap().blocks;
    assert_eq!((blocks.len(), edits(&blocks.concat())), (3, 0));
}

#[test]
fn parameters_that_change_places_get_a_block_on_their_edge() {
    let allocation = allocate(
        4,
        |it| it,
        |function, [a, b, ..]| {
            function.set_parameters(1, &[a, b]);
            let test = uses(&[a, b]).to(1, &[b, a]).to(2, &[]);
            vec![vec![defines(&[a, b]), jump(1, &[a, b])], vec![test], vec![uses(&[])]]
        },
    );
    let Allocation { blocks, sources, .. } = allocation.unwrap();
    assert_eq!(sources, [Some(0), Some(1), Some(2), None]);
    assert_eq!((blocks[1][0].targets[0].0, edits(&blocks[3])), (3, 3));
}

#[test]
fn values_are_computed_in_the_registers_that_they_are_fixed_in() {
    let allocation = allocate(
        4,
        |it| it,
        |_, [a, b, c, _]| {
            let divide = uses(&[]).with(Def, c, Fixed(R[1])).with(Use, a, Fixed(R[1]));
            vec![vec![defines(&[a, b]), divide.with(Use, b, Fixed(R[0])), uses(&[c])]]
        },
    );
    let block = &allocation.unwrap().blocks[0];
    let expected = [vec![R[1], R[0]], vec![R[1], R[1], R[0]], vec![R[1]]];
    assert_eq!(Vec::from_iter(block.iter().map(places)), expected);
}

#[test]
fn operands_beyond_the_registers_stay_in_their_slots() {
    for method in METHODS {
        let allocation = allocate(
            2,
            |it| it.method(method),
            |_, all| {
                let exit = all.iter().fold(uses(&[]), |exit, &reg| exit.with(Use, reg, Any));
                vec![all.iter().map(|&reg| defines(&[reg])).chain([exit]).collect()]
            },
        );
        let block = &allocation.unwrap().blocks[0];
        let slots = places(block.last().unwrap()).into_iter().filter_map(Reg::spill_slot);
        assert_eq!((slots.count(), edits(block)), (2, 2), "{method:?}");
    }
}

#[test]
fn a_call_that_ends_a_block_gives_its_result_to_the_next() {
    for (method, constraint) in METHODS.into_iter().flat_map(|m| [(m, Register), (m, Fixed(R[1]))])
    {
        let allocation = allocate(
            2,
            |it| it.method(method),
            |_, [result, ..]| {
                let invoke = inst(Call, &[]).with(Def, result, constraint).to(1, &[]).to(2, &[]);
                vec![vec![invoke], vec![uses(&[result])], vec![uses(&[])]]
            },
        );
        let blocks = allocation.unwrap().blocks;
        assert_eq!((blocks.len(), edits(&blocks.concat())), (3, 0), "{method:?}");
        assert_eq!(places(&blocks[0][0]), places(&blocks[1][0]));
    }
}

#[test]
fn each_call_destroys_its_own_registers() {
    for (clobbers, spills, to_save) in [(&R[..1], 0, 0), (&R[..2], 1, 0), (&R[..3], 1, 1)] {
        let allocation = allocate(
            3,
            |it| it,
            |_, [kept, ..]| {
                let call =
                    Inst { clobbers: Some(clobbers.iter().copied().collect()), ..inst(Call, &[]) };
                vec![vec![defines(&[kept]), call, uses(&[kept])]]
            },
        );
        let allocation = allocation.unwrap();
        assert_eq!((allocation.spill_slots, allocation.to_save.len()), (spills, to_save));
    }
}

#[test]
fn a_safepoint_lists_the_references_that_live_over_it() {
    for method in METHODS {
        let allocation = allocate(
            2,
            |it| it.method(method),
            |function, [a, b, dead, plain]| {
                [a, b, dead].into_iter().for_each(|reg| function.mark_reference(reg));
                let mut block = Vec::from([a, b, dead, plain].map(|reg| defines(&[reg])));
                block.push(inst(Call, &[(Use, dead), (Use, a)]).safepoint());
                block.extend([uses(&[a, b]), uses(&[plain])]);
                vec![block]
            },
        );
        let Allocation { blocks, safepoints, .. } = allocation.unwrap();
        let [Safepoint { block: 0, instruction, references, .. }] = &safepoints[..] else {
            panic!("{safepoints:?}")
        };
        assert!(blocks[0][*instruction].is_safepoint);
        let numbers =
            references.iter().map(|(reg, place)| (reg.number(), place.spill_slot().is_some()));
        assert_eq!(Vec::from_iter(numbers), [(0, true), (1, true)]);
    }
}

#[test]
fn a_reference_that_a_loop_only_keeps_alive_stays_in_its_slot() {
    let allocation = allocate(
        2,
        |it| it,
        |function, [kept, ..]| {
            function.mark_reference(kept);
            let body = vec![inst(Call, &[]).safepoint(), uses(&[]).to(1, &[]).to(2, &[])];
            vec![vec![defines(&[kept]), jump(1, &[])], body, vec![uses(&[kept])]]
        },
    );
    let blocks = allocation.unwrap().blocks;
    assert_eq!(Vec::from_iter(blocks.iter().map(|block| edits(block))), [1, 0, 1]);
}

#[test]
fn a_compact_allocation_has_no_empty_blocks() {
    let write = |_: &mut Function<Inst>, [a, b, ..]: [Reg; 4]| {
        let edge = vec![inst(Copy, &[(Def, b), (Use, a)]), jump(4, &[])];
        let entry = vec![defines(&[a]), uses(&[a]).to(2, &[]).to(3, &[])];
        vec![entry, vec![uses(&[])], edge, vec![jump(3, &[])], vec![uses(&[b])]]
    };
    assert_eq!(allocate(2, |it| it, write).unwrap().blocks.len(), 5);
    let Allocation { blocks, sources, .. } = allocate(2, |it| it.compact(true), write).unwrap();
    assert_eq!(sources, [Some(0), Some(3), Some(4)]);
    assert_eq!(blocks[0][1].targets, [(2, vec![]), (1, vec![])]);
    assert_eq!(blocks[1], [jump(1, &[])]);
}

#[test]
fn an_undefined_temporary_is_refused_only_if_that_is_asked_for() {
    let write = |_: &mut Function<Inst>, [a, b, ..]: [Reg; 4]| {
        let defining = vec![defines(&[a]), jump(2, &[])];
        vec![vec![uses(&[]).to(1, &[]).to(2, &[])], defining, vec![defines(&[b]), uses(&[b, a])]]
    };
    assert!(allocate(2, |it| it, write).is_ok());
    let error = allocate(2, |it| it.strict(true), write).unwrap_err();
    assert_eq!(
        error.to_string(),
        "instruction 1 of block 2 reads t0, which may not have been written"
    );
}

#[test]
fn misuse_is_refused_with_the_cause() {
    type Write = fn(&mut Function<Inst>, [Reg; 4]) -> Vec<Inst>;
    let cases: [(Write, &str); 10] = [
        (|_, [a, ..]| vec![jump(1, &[a])], "block 0 passes 1 to the 0 parameters of block 1"),
        (
            |function, [a, ..]| {
                function.set_parameters(1, &[a]);
                vec![jump(1, &[R[0]])]
            },
            "block 0 passes r0, which is no temporary of the class of t0, to block 1",
        ),
        (
            |function, [a, ..]| {
                function.set_parameters(1, &[a, a]);
                vec![uses(&[])]
            },
            "block 1 has t0 as a parameter twice",
        ),
        (
            |function, [a, ..]| {
                function.set_parameters(0, &[a]);
                vec![uses(&[])]
            },
            "block 0 is the entry, so it cannot have parameters",
        ),
        (
            |function, _| {
                function.mark_reference(R[0]);
                vec![uses(&[])]
            },
            "r0 is marked as a reference, but is no temporary of this function",
        ),
        (
            |function, [a, ..]| {
                function.mark_reference(a);
                vec![uses(&[]).safepoint(), uses(&[a])]
            },
            "instruction 1 of block 0 reads t0, which may not have been written",
        ),
        (|_, _| vec![inst(Jump, &[])], "is a jump, so it must have one target and no operands"),
        (
            |_, [a, b, ..]| vec![uses(&[]).with(Use, a, Fixed(R[0])).with(Use, b, Fixed(R[0]))],
            "block 0 has an instruction, number 0, that needs t0 and t1 in r0 at once",
        ),
        (
            |_, [a, b, ..]| vec![uses(&[]).with(Use, a, Fixed(b))],
            "that fixes t0 in t1, which is no register of its class",
        ),
        (
            |_, [a, ..]| vec![uses(&[]).with(Def, a, Fixed(R[0])), uses(&[R[0]])],
            "number 1, that reads r0, which an earlier fixed operand has overwritten",
        ),
    ];
    for (write, expected) in cases {
        let result =
            allocate(2, |it| it, |function, all| vec![write(function, all), vec![uses(&[])]]);
        let message = result.unwrap_err().to_string();
        assert!(message.ends_with(expected), "{message}");
    }
}
