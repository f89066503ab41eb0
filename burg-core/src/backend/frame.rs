//! The stack frame: where everything in it lies, and the steps that build it and take it down.
//!
//! From high addresses to low: the caller's arguments; a pushed return address; the home of
//! unnamed arguments; the frame record, if the frame is dynamic; pushed registers; other saved
//! registers; spill slots; the IR's slots; the outgoing arguments. In a dynamic frame the three
//! before the last lie the other way round, under the frame pointer, since the slots get their
//! offsets first.

use crate::backend::abi::Needs;
use crate::backend::target::Target;
use crate::collections::{Id, IdSet, IdVec};
use crate::ir::{Op, Slot, SlotId, Type};
use crate::regalloc::{Reg, RegSet, SpillSlot};

/// A register and an offset from it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Address {
    pub base: Reg,
    pub offset: i64,
}

/// Every offset fits a signed 32-bit field.
const LARGEST: i64 = i32::MAX as i64 - 4095;
/// Of the stack pointer, and so the most that a slot can have.
pub(crate) const ALIGN: i64 = 16;
/// Past this offset, machines lack their shortest ways to save a register.
const NEAR: i64 = 496;

/// A step of the prologue. The epilogue undoes each, in reverse.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Action {
    Push(Reg),
    /// Lowers the stack pointer.
    Reserve(i64),
    Save(Reg, Address),
    /// Copies the stack pointer to the frame pointer.
    Anchor(Reg),
}

#[derive(Debug)]
pub(crate) struct Frame {
    needs: Needs,
    stack: Reg,
    /// What slots are addressed from.
    base: Reg,
    slots: IdVec<SlotId, Address>,
    /// The bytes handed out so far.
    used: i64,
    spills: i64,
    /// Where the stack pointer was at the call.
    incoming: i64,
    pub prologue: Vec<Action>,
}

impl Frame {
    /// Lays out the slots in use. The small ones come first, to have the short offsets.
    pub(crate) fn new(
        target: &Target,
        needs: Needs,
        slots: &IdVec<SlotId, Slot>,
        in_use: &IdSet<SlotId>,
    ) -> Frame {
        let stack = target.stack_pointer();
        let base = if needs.dynamic { target.machine.convention.frame.into() } else { stack };
        let addresses = IdVec::filled(slots.len(), Address { base: stack, offset: 0 });
        let mut frame = Frame {
            needs,
            stack,
            base,
            slots: addresses,
            used: 0,
            spills: 0,
            incoming: 0,
            prologue: Vec::new(),
        };
        let mut order: Vec<_> =
            slots.ids().filter(|&id| in_use[id] && id != needs.arguments).collect();
        order.sort_by_key(|&id| slots[id].size);
        for id in order {
            frame.slots[id] = frame.allocate(slots[id].size.max(1).into(), slots[id].align.into());
        }
        frame
    }

    fn allocate(&mut self, size: i64, align: i64) -> Address {
        let align = align.clamp(1, ALIGN);
        let offset = if self.needs.dynamic {
            self.used = round_up(self.used + size, align);
            -self.used
        } else {
            self.used = round_up(self.used, align) + size;
            i64::from(self.needs.outgoing) + self.used - size
        };
        Address { base: self.base, offset }
    }

    pub(crate) fn is_dynamic(&self) -> bool {
        self.needs.dynamic
    }

    /// Whether no callee can see into it.
    pub(crate) fn is_private(&self) -> bool {
        let Needs { outgoing, home, dynamic, returns_twice, .. } = self.needs;
        self.used == 0 && outgoing == 0 && home == 0 && !dynamic && !returns_twice
    }

    /// Whether any call returns to the function.
    pub(crate) fn note_calls(&mut self, calls: bool) {
        self.needs.calls = calls;
    }

    /// Whether `base` holds one address throughout the body.
    pub(crate) fn is_steady(&self, base: Reg) -> bool {
        base == self.base
    }

    pub(crate) fn slot(&self, id: SlotId) -> Address {
        self.slots[id]
    }

    pub(crate) fn spill(&self, slot: SpillSlot) -> Address {
        Address { base: self.base, offset: self.spills + 8 * slot.index() as i64 }
    }

    pub(crate) fn incoming(&self, offset: i64) -> Address {
        Address { base: self.base, offset: self.incoming + offset }
    }

    /// Adds what allocation asks for, and plans the prologue.
    pub(crate) fn finish(
        &mut self,
        target: &Target,
        spill_slots: u32,
        written: RegSet,
    ) -> Result<(), String> {
        let link = target.machine.convention.link.map(Reg::from);
        let mut saved = self.to_save(target, written);
        if spill_slots > 0 {
            self.spills = self.allocate(8 * i64::from(spill_slots), 8).offset;
        }
        let can_push = target.covers(Op::Push, Type::I64)
            && target.covers(Op::Pop, Type::I64)
            && self.needs.home == 0;
        let mut above = if link.is_some() { 0 } else { 8 };
        if self.needs.dynamic {
            saved.retain(|&register| Some(register) != link && register != self.base);
            self.record(link, can_push);
            above = 0;
        } else if can_push {
            let integers = saved.extract_if(.., |&mut reg| target.widest_in(reg) == Type::I64);
            self.prologue.extend(integers.map(Action::Push));
            above += 8 * self.prologue.len() as i64;
        }
        let below = i64::from(self.needs.outgoing) + self.used;
        if !self.needs.dynamic && !saved.is_empty() && below + 8 * saved.len() as i64 > NEAR {
            above = self.save_first(std::mem::take(&mut saved), above);
        }
        let saves: Vec<_> =
            saved.into_iter().map(|register| Action::Save(register, self.allocate(8, 8))).collect();
        let total = self.reserve(above);
        self.prologue.extend(saves);
        if total > LARGEST {
            return Err(format!("the frame takes {total} bytes, and the limit is {LARGEST}"));
        }
        Ok(())
    }

    /// The registers that the caller expects back, of those that the function may change.
    fn to_save(&self, target: &Target, written: RegSet) -> Vec<Reg> {
        let convention = &target.machine.convention;
        let link = convention.link.map(Reg::from);
        let link = link.filter(|&link| self.needs.calls || written.contains(link));
        let always = convention.always_saved.iter().map(|&id| Reg::from(id));
        let saved = written & target.registers(false).saved | always.chain(link).collect();
        saved.iter().collect()
    }

    /// Saves registers before the bulk of a large frame is reserved, while their offsets are short.
    /// Gives the bytes from the caller's arguments to the stack pointer.
    fn save_first(&mut self, saved: Vec<Reg>, above: i64) -> i64 {
        let home = i64::from(std::mem::take(&mut self.needs.home));
        let total = round_up(above + home + 8 * saved.len() as i64, ALIGN);
        let save =
            |(register, at)| Action::Save(register, Address { base: self.stack, offset: 8 * at });
        self.prologue.push(Action::Reserve(total - above));
        self.prologue.extend(saved.into_iter().zip(0i64..).map(save));
        total
    }

    /// Saves the frame pointer and the return address in sixteen bytes, and points at them.
    fn record(&mut self, link: Option<Reg>, can_push: bool) {
        let (home, at) =
            (i64::from(self.needs.home), |offset| Address { base: self.stack, offset });
        match link {
            None if can_push => self.prologue.push(Action::Push(self.base)),
            None => {
                self.prologue.extend([Action::Reserve(home + 8), Action::Save(self.base, at(0))])
            }
            Some(link) => self.prologue.extend([
                Action::Reserve(home + 16),
                Action::Save(self.base, at(0)),
                Action::Save(link, at(8)),
            ]),
        }
        self.prologue.push(Action::Anchor(self.base));
        self.incoming = home + 16;
    }

    /// Lowers the stack pointer past the rest, given the bytes `above` since it was last aligned.
    fn reserve(&mut self, above: i64) -> i64 {
        let home = if self.needs.dynamic { 0 } else { self.needs.home.into() };
        let size = i64::from(self.needs.outgoing) + self.used + home;
        let total =
            if size > 0 || self.needs.calls { round_up(above + size, ALIGN) } else { above };
        self.prologue.extend((total > above).then_some(Action::Reserve(total - above)));
        if !self.needs.dynamic {
            self.incoming = total;
        }
        total
    }

    /// The steps to undo, last first. A dynamic frame's stack pointer comes back from its anchor.
    pub(crate) fn epilogue(&self) -> impl Iterator<Item = Action> {
        let anchor = self.prologue.iter().position(|action| matches!(action, Action::Anchor(_)));
        let needed = move |&(at, action): &(usize, &Action)| {
            !matches!(action, Action::Reserve(_)) || anchor.is_none_or(|anchor| at < anchor)
        };
        self.prologue.iter().enumerate().rev().filter(needed).map(|(_, &action)| action)
    }
}

fn round_up(bytes: i64, align: i64) -> i64 {
    (bytes + align - 1) & -align
}
