//! One run of a test: what it starts with, and what it must end with.

use burg_core::Target;
use burg_core::for_verify::TargetFacts;
use burg_core::for_verify::TypeFacts;
use burg_core::ir::Type;
use burg_core::regalloc::Reg;

use crate::session::{Ending, Word, World, canary};
use crate::slots::Slots;
use crate::values;

/// What the high half of a register is while it holds an `i32`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum HighHalf {
    /// Anything at all.
    #[default]
    Ignored,
    /// Anything in an input, and zero in a result, as `zeroing = true` promises.
    Cleared,
    /// Always copies of the sign.
    Sign,
    /// Always zero.
    Zero,
}

/// A test of the word at an address.
#[derive(Clone, Copy, Debug)]
pub(super) enum Wanted {
    Exactly(i64),
    /// The low half is this.
    Low(i64),
    /// The four bytes at the address are this `f32`.
    Single(i64),
    /// Any NaN of the type.
    Nan(Type),
    /// It is overwritten, or is not, as the flag is by a jump.
    Jumped(bool),
    /// It is overwritten, or is not, by the code after an instruction that leaves.
    Overran(bool),
    Anything,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Case {
    pub pokes: Vec<Word>,
    /// By address. The first for an address counts, and any other word must not change.
    pub wanted: Vec<(i64, Wanted)>,
    pub traps: bool,
    pub unaligned: bool,
    /// What to show as the inputs: an address, and its width and value.
    pub inputs: Vec<(i64, i64, i64)>,
}

/// What should have come of a case, and what did.
pub(super) struct Mismatch {
    pub expected: String,
    pub actual: String,
}

/// What is needed to read the end of a case.
pub(super) struct Judge<'j> {
    pub target: &'j Target,
    pub slots: &'j Slots,
    pub world: &'j World,
    /// The registers that hold an `f32`, by their slots.
    pub singles: &'j [Reg],
}

impl Case {
    /// Whether its ending says nothing of the test.
    pub(super) fn is_void(&self, ending: &Ending) -> bool {
        *ending == Ending::Skipped || self.unaligned && *ending == Ending::Signalled("SIGBUS")
    }
}

impl Judge<'_> {
    pub(super) fn mismatch(&self, case: &Case, ending: &Ending) -> Option<Mismatch> {
        let actual = match ending {
            Ending::Returned(changed) if !case.traps => return self.compare(case, changed),
            Ending::Signalled(_) if case.traps => return None,
            Ending::Skipped => return None,
            Ending::Returned(_) => "it goes on".into(),
            Ending::Signalled(signal) => format!("it is stopped by {signal}"),
            Ending::Hung => "it never ends".into(),
            Ending::Died => "it ends the program".into(),
        };
        let first = case.wanted.iter().find(|(_, wanted)| !matches!(wanted, Wanted::Anything));
        let expected = match first {
            _ if case.traps => "it traps".into(),
            Some(&(address, wanted)) => self.show(address, wanted),
            None => "it goes on".into(),
        };
        Some(Mismatch { expected, actual })
    }

    pub(super) fn before(&self, case: &Case, address: i64) -> i64 {
        let poked = case.pokes.iter().find(|&&(known, _)| known == address);
        poked.map_or_else(|| canary(address - self.world.stack), |&(_, value)| value)
    }

    fn compare(&self, case: &Case, changed: &[Word]) -> Option<Mismatch> {
        let listed = case.wanted.iter().map(|&(address, _)| address);
        listed.chain(changed.iter().map(|&(address, _)| address)).find_map(|address| {
            let before = self.before(case, address);
            let after = changed.iter().find(|word| word.0 == address).map_or(before, |word| word.1);
            let wanted =
                case.wanted.iter().find(|wanted| wanted.0 == address).map(|wanted| wanted.1);
            let actual =
                self.objection(wanted.unwrap_or(Wanted::Exactly(before)), before, after)?;
            let expected = self.show(address, wanted.unwrap_or(Wanted::Exactly(before)));
            let expected = if wanted.is_none() { expected + ", as it was" } else { expected };
            Some(Mismatch { expected, actual: self.show(address, actual) })
        })
    }

    /// The word as `wanted` reads it, unless it is as wanted.
    fn objection(&self, wanted: Wanted, before: i64, after: i64) -> Option<Wanted> {
        let single = Type::F32.wrap(if self.world.big_endian { after >> 32 } else { after });
        let (agrees, actual) = match wanted {
            Wanted::Exactly(value) => (value == after, Wanted::Exactly(after)),
            Wanted::Low(value) => (value as i32 == after as i32, Wanted::Low(after)),
            Wanted::Single(value) => (value == single, Wanted::Single(single)),
            Wanted::Nan(Type::F32) => (values::is_nan(Type::F32, single), Wanted::Single(single)),
            Wanted::Nan(ty) => (values::is_nan(ty, after), Wanted::Exactly(after)),
            Wanted::Jumped(jumps) => (jumps == (after != before), Wanted::Jumped(!jumps)),
            Wanted::Overran(goes_on) => (goes_on == (after != before), Wanted::Overran(!goes_on)),
            Wanted::Anything => (true, wanted),
        };
        (!agrees).then_some(actual)
    }

    fn show(&self, address: i64, wanted: Wanted) -> String {
        match wanted {
            Wanted::Exactly(value) => self.assignment(address, 8, value),
            Wanted::Low(value) | Wanted::Single(value) => self.assignment(address, 4, value),
            Wanted::Nan(_) => format!("{} is a NaN", self.place(address).0),
            Wanted::Overran(true) => "it goes on".into(),
            Wanted::Overran(false) => "it leaves the function".into(),
            Wanted::Jumped(true) => "it jumps".into(),
            Wanted::Jumped(false) | Wanted::Anything => "it does not jump".into(),
        }
    }

    pub(super) fn inputs(&self, case: &Case) -> String {
        let inputs =
            case.inputs.iter().map(|&(at, width, value)| self.assignment(at, width, value));
        inputs.collect::<Vec<_>>().join(", ")
    }

    fn assignment(&self, address: i64, width: i64, value: i64) -> String {
        let ((place, is_float), digits) = (self.place(address), 2 * width as usize);
        let bits = value as u64 & u64::MAX >> (64 - 8 * width);
        match (is_float, width) {
            (true, 4) => format!("{place} = 0x{bits:08x} ({:?})", f32::from_bits(bits as u32)),
            (true, _) => format!("{place} = 0x{bits:016x} ({:?})", f64::from_bits(bits)),
            _ => format!("{place} = 0x{bits:0digits$x}"),
        }
    }

    /// The register whose slot is at `address` and whether it is for floats, or else that memory.
    fn place(&self, address: i64) -> (String, bool) {
        let (slots, offset) = (self.slots, address.wrapping_sub(self.world.stack));
        let singles = self.singles.iter().enumerate().map(|(at, &reg)| (slots.single(at), reg));
        let mut all = slots.watched.iter().map(|reg| (slots.register(reg), reg)).chain(singles);
        match all.find(|&(slot, _)| slot == offset) {
            Some((_, reg)) => {
                let name = self.target.machine().registers[reg.number()].name.to_string();
                (name, self.target.widest_in(reg).is_float())
            }
            None => (format!("[{address:#x}]"), false),
        }
    }
}
