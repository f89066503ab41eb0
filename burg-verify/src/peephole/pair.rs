//! The lines that a rule takes and those that it gives, as two stubs with the same cases.

use std::fmt::Write;

use burg_core::for_verify::TargetFacts;
use burg_core::ir::Type;
use burg_core::regalloc::{Reg, RegSet};
use fastrand::Rng;

use super::window::{self, Window, labelled};
use crate::case::{Case, Wanted};
use crate::expect::Setting;
use crate::harness::Writer;
use crate::program::Stub;
use crate::runner::Run;
use crate::session::Ending;
use crate::state::{HEAP, State};
use crate::values;

const CASES: usize = 12;
/// The lines may use the stack, so it is moved well clear of the slots.
const FRAME: i64 = 0x12340;

pub(super) struct Pair {
    pub window: Window,
    /// The lines before the rule, and after it.
    pub stubs: [Stub; 2],
    /// The registers that the lines name, and the numbers.
    registers: RegSet,
    numbers: Vec<i64>,
    seed: u64,
}

impl Pair {
    /// None if the lines leave no registers for the harness.
    pub(super) fn new(
        writer: &mut Writer,
        window: Window,
        (rule, number): (usize, usize),
        seed: u64,
    ) -> Option<Pair> {
        let target = writer.target;
        let named = window::mentioned(target, &format!("{}{}", window.before, window.after));
        let integers = target.class_info(Type::I64).registers.iter().rev().map(|&id| Reg::from(id));
        let mut spare = integers.filter(|&reg| !named.contains(reg));
        // The lines may move the stack pointer. One register keeps it, and one shows where it went.
        let (keeper, witness) = (spare.next()?, spare.next()?);
        let stubs = [(&window.before, "before"), (&window.after, "after")].map(|(lines, side)| {
            let name = format!("burg_{side}_{rule}_{number}");
            write(writer, &name, lines, (keeper, witness));
            Stub { name, text: writer.finish(), is_function: false, group: rule }
        });
        let words = window.before.split(|c: char| !c.is_alphanumeric());
        let numbers = words
            .filter_map(|word| word.parse::<i64>().ok())
            .flat_map(|n| [n, -n])
            .chain([0])
            .collect();
        Some(Pair { window, stubs, registers: named & writer.slots.watched, numbers, seed })
    }

    /// It is not known which registers are addresses, so none, some or all are.
    pub(super) fn cases(&self, setting: Setting) -> Vec<Case> {
        let (world, mut rng) = (setting.world, Rng::with_seed(self.seed));
        let case = |number: usize| {
            let (mut case, mut state) = (Case::default(), State::new(&[], setting, 0));
            let (mut seen, mut bases) = (self.numbers.clone(), vec![world.stack - FRAME]);
            for register in self.registers.iter() {
                let ty = setting.target.widest_in(register);
                let is_address = !ty.is_float() && rng.usize(..2) < number % 3;
                let value = if is_address {
                    world.stack + HEAP + 16 * rng.i64(0..64)
                } else {
                    values::draw(ty, &seen, &mut rng)
                };
                bases.extend(is_address.then_some(value));
                seen.push(value);
                case.pokes.push((setting.slot(register), value));
                case.inputs.push((setting.slot(register), 8, value));
            }
            for (base, offset) in
                bases.iter().flat_map(|base| self.numbers.iter().map(move |n| (base, n)))
            {
                if offset.unsigned_abs() < 1 << 16
                    && state.surround(base + offset, &mut rng)
                    && rng.bool()
                {
                    state.memory.write(base + offset, 8, values::draw(Type::I64, &seen, &mut rng));
                }
            }
            case.pokes.extend(state.memory.words);
            case
        };
        (0..CASES).map(case).collect()
    }

    /// The run of the lines after, wanting of each case what the lines before did.
    pub(super) fn compare(&self, setting: Setting, runs: &[Run], again: &[Run]) -> Run {
        let flag = setting.world.stack + setting.slots.flag;
        let ending = |runs: &[Run], side: usize, at: usize| {
            runs[side].1.get(at).map(|(_, ending)| ending.clone())
        };
        let wanting = |(at, (case, after)): (usize, &(Case, Ending))| {
            let is_steady =
                [0, 1].iter().all(|&side| ending(runs, side, at) == ending(again, side, at));
            let Ending::Returned(changed) = ending(runs, 0, at).filter(|_| is_steady)? else {
                return None;
            };
            let jumped = changed.iter().any(|&(address, _)| address == flag);
            let dead =
                self.window.dead.iter().map(|register| (setting.slot(register), Wanted::Anything));
            let changes = changed.iter().map(|&(address, value)| (address, Wanted::Exactly(value)));
            let wanted =
                [(flag, Wanted::Jumped(jumped))].into_iter().chain(dead).chain(changes).collect();
            Some((Case { wanted, ..case.clone() }, after.clone()))
        };
        (runs[1].0.clone(), runs[1].1.iter().enumerate().filter_map(wanting).collect())
    }
}

/// Writes a stub that runs `lines`, and notes whether they jumped out.
fn write(writer: &mut Writer, name: &str, lines: &str, (keeper, witness): (Reg, Reg)) {
    writer.start(name);
    writer.arrive();
    writer.frame(keeper, 0);
    writer.move_stack(-FRAME);
    writer.text += &labelled(lines, &format!(".L{name}_1"), &format!(".L{name}_2"));
    let restore = |writer: &mut Writer| {
        writer.frame(witness, 0);
        writer.copy(writer.target.stack_pointer(), keeper);
    };
    restore(writer);
    writer.depart();
    let _ = writeln!(writer.text, ".L{name}_1:");
    restore(writer);
    writer.mark(writer.slots.flag);
    writer.depart();
}
