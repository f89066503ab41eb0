//! Plans the steps that build a frame, once allocation has shown what must be saved.

use super::{ALIGN, Address, Frame, round_up};
use crate::backend::target::Target;
use crate::ir::{Op, Type};
use crate::regalloc::{Reg, RegSet};

/// Every offset fits a signed 32-bit field.
const LARGEST: i64 = i32::MAX as i64 - 4095;

/// A step of the prologue. The epilogue undoes each, in reverse.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Action {
    Push(Reg),
    /// Lowers the stack pointer.
    Reserve(i64),
    Save(Reg, Address),
    /// Sets the frame pointer to the stack pointer plus this much.
    SetPointer(Reg, i64),
}

/// A prologue in the making.
struct Planner<'a> {
    target: &'a Target,
    actions: Vec<Action>,
    /// The bytes from the caller's arguments down to the stack pointer.
    depth: i64,
    /// The bytes for unnamed arguments that the next reservation must leave at its top.
    home: i64,
}

impl Frame {
    /// Adds what allocation asks for, and plans the prologue.
    pub(crate) fn finish(
        &mut self,
        target: &Target,
        spill_slots: u32,
        written: RegSet,
    ) -> Result<(), String> {
        if spill_slots > 0 {
            self.spills = self.allocate(8 * i64::from(spill_slots), 8).offset;
        }
        let depth = target.machine.convention.pushed_by_call().into();
        let mut planner = Planner { target, actions: vec![], depth, home: self.needs.home.into() };
        let saved = self.to_save(target, written);
        match self.needs.dynamic {
            true => self.plan_dynamic(&mut planner, saved),
            false => self.plan_fixed(&mut planner, saved),
        }
        let Planner { actions, depth, .. } = planner;
        self.prologue = actions;
        if depth > LARGEST {
            return Err(format!("the frame takes {depth} bytes, and the limit is {LARGEST}"));
        }
        Ok(())
    }

    /// The registers that the caller expects back, of those that the function may change.
    fn to_save(&self, target: &Target, written: RegSet) -> RegSet {
        let link = target.link().filter(|&link| self.needs.calls || written.contains(link));
        let always = target.machine.convention.always_saved.iter().map(|&id| Reg::from(id));
        written & target.saved() | always.chain(link).collect()
    }

    fn plan_dynamic(&mut self, planner: &mut Planner, saved: RegSet) {
        let (saved, record) = (saved - planner.record().collect(), planner.target.record_offset());
        planner.start_with_record();
        self.incoming = planner.depth + record;
        let saves: Vec<_> = saved.iter().map(|r| Action::Save(r, self.allocate(8, 8))).collect();
        planner.reserve(i64::from(self.needs.outgoing) + self.used + record);
        planner.actions.extend(saves);
    }

    fn plan_fixed(&mut self, planner: &mut Planner, mut saved: RegSet) {
        let (target, can_push) = (planner.target, planner.can_push());
        let mut below = round_up(i64::from(self.needs.outgoing) + self.used, 8);
        // With the stack pointer where it was and the return address in a register, a walker of the
        // stack finds the caller as it is.
        let is_bare = target.link().is_some() && saved.is_empty() && below + planner.home == 0;
        let mut record = self.needs.record && !is_bare;
        if record {
            saved -= planner.record().collect();
        }
        if record && (can_push || target.link().is_none()) {
            planner.start_with_record();
            record = false;
        }
        let mut saved: Vec<_> = saved.iter().collect();
        if can_push {
            let integers = saved.extract_if(.., |&mut reg| target.widest_in(reg) == Type::I64);
            integers.for_each(|register| planner.push(register));
        }
        if record || !saved.is_empty() {
            // A large frame saves its registers first, while their offsets are short.
            let area = 8 * saved.len() as i64 + if record { 16 } else { 0 };
            let is_near = below + area <= target.machine.convention.save_reach.into();
            planner.save(saved, record, if is_near { std::mem::take(&mut below) } else { 0 });
        }
        if below + planner.home > 0 || self.needs.calls {
            planner.reserve(below);
        }
        self.incoming = planner.depth;
    }

    /// The steps to undo, last first. A dynamic frame's stack pointer comes back from its frame
    /// pointer, and any other's from the sizes.
    pub(crate) fn epilogue(&self) -> impl Iterator<Item = Action> {
        let sets_pointer = |action: &Action| matches!(action, Action::SetPointer(..));
        let pointer = self.prologue.iter().position(sets_pointer).filter(|_| self.needs.dynamic);
        let needed = move |&(at, action): &(usize, &Action)| match action {
            Action::Reserve(_) => pointer.is_none_or(|pointer| at < pointer),
            Action::SetPointer(..) => pointer.is_some(),
            Action::Push(_) | Action::Save(..) => true,
        };
        self.prologue.iter().enumerate().rev().filter(needed).map(|(_, &action)| action)
    }
}

impl Planner<'_> {
    /// What a frame record holds, from its low address up. A call may have pushed the second.
    fn record(&self) -> impl Iterator<Item = Reg> + use<> {
        [self.target.frame_pointer()].into_iter().chain(self.target.link())
    }

    /// A push would land in the home of the unnamed arguments.
    fn can_push(&self) -> bool {
        [Op::Push, Op::Pop].iter().all(|&op| self.target.covers(op, Type::I64)) && self.home == 0
    }

    fn push(&mut self, register: Reg) {
        self.actions.push(Action::Push(register));
        self.depth += 8;
    }

    /// Lowers the stack pointer by at least `bytes`, to where it is aligned.
    fn reserve(&mut self, bytes: i64) {
        let depth = round_up(self.depth + std::mem::take(&mut self.home) + bytes, ALIGN);
        self.actions.extend((depth > self.depth).then_some(Action::Reserve(depth - self.depth)));
        self.depth = depth;
    }

    fn start_with_record(&mut self) {
        if self.target.link().is_some() || !self.can_push() {
            return self.save(Vec::new(), true, 0);
        }
        self.push(self.target.frame_pointer());
        self.point_to_record(0);
    }

    /// Stores registers, and a frame record if asked, with `below` more bytes under them.
    fn save(&mut self, mut saved: Vec<Reg>, record: bool, below: i64) {
        // A frame pointer that points past its record is also where the stack pointer was.
        let record_on_top = record && self.target.record_offset() < 0;
        let position = if record_on_top { saved.len() } else { 0 };
        saved.splice(position..position, self.record().filter(|_| record));
        let (area, above) = (8 * saved.len() as i64, self.depth + self.home);
        self.reserve(area + below);
        let start = if record_on_top { self.depth - above - area } else { below };
        let at = |index: usize| start + 8 * index as i64;
        for (index, register) in saved.into_iter().enumerate() {
            let address = Address { base: self.target.stack_pointer(), offset: at(index) };
            self.actions.push(Action::Save(register, address));
        }
        if record {
            self.point_to_record(at(position));
        }
    }

    fn point_to_record(&mut self, offset: i64) {
        let offset = offset - self.target.record_offset();
        self.actions.push(Action::SetPointer(self.target.frame_pointer(), offset));
    }
}
