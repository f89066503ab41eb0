//! The stack frame: where everything in it lies, and the steps that build it and take it down.
//!
//! From high addresses to low: the caller's arguments; a pushed return address; the home of
//! unnamed arguments; the frame record and the saved registers; spill slots; the IR's slots; the
//! outgoing arguments. In a dynamic frame the saved registers, the spill slots and the IR's slots
//! lie the other way round, under the frame pointer, since the slots get their offsets first.
//!
//! A *frame record* is the caller's frame pointer and then the return address. The frame pointer
//! leads to it, so the records form a chain that debuggers and profilers walk.

mod prologue;
mod unwind;

pub(crate) use prologue::Action;
pub(crate) use unwind::Unwinder;

use crate::backend::abi::Needs;
use crate::backend::target::Target;
use crate::collections::{Id, IdSet, IdVec};
use crate::ir::{Slot, SlotId};
use crate::regalloc::{Reg, SpillSlot};

/// A register and an offset from it.
#[derive(Clone, Copy, Debug)]
pub struct Address {
    /// The stack pointer or the frame pointer.
    pub base: Reg,
    /// In bytes.
    pub offset: i64,
}

/// Of the stack pointer, and so the most that a slot can have.
pub(crate) const ALIGN: i64 = 16;

#[derive(Debug)]
pub(crate) struct Frame {
    needs: Needs,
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
        let base = if needs.dynamic { target.frame_pointer() } else { stack };
        let addresses = IdVec::filled(slots.len(), Address { base: stack, offset: 0 });
        let mut frame = Frame {
            needs,
            base,
            slots: addresses,
            used: if needs.dynamic { -target.record_offset() } else { 0 },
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

    /// Whether the frame pointer is kept from the allocator.
    pub(crate) fn has_pointer(&self) -> bool {
        self.needs.dynamic || self.needs.record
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
}

fn round_up(bytes: i64, align: i64) -> i64 {
    (bytes + align - 1) & -align
}
