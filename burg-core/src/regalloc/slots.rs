//! Spill slots, shared between temporaries that are never live together.

use std::cmp::Reverse;
use std::collections::binary_heap::{BinaryHeap, PeekMut};

use super::{Code, Reg, SpillSlot};
use crate::collections::IdVec;

/// Gives each spilled temporary a slot of its own at first, and later shares them out.
#[derive(Default)]
pub(super) struct Slots {
    own: IdVec<Reg, Option<SpillSlot>>,
    owners: IdVec<SpillSlot, Reg>,
    /// The shared slot for each slot of its own.
    pub shared: IdVec<SpillSlot, SpillSlot>,
}

impl Slots {
    pub fn reset(&mut self, code: &Code) {
        self.own.refill(code.registers(), None);
        self.owners.items.clear();
    }

    pub fn own(&mut self, temporary: Reg) -> SpillSlot {
        *self.own[temporary].get_or_insert_with(|| self.owners.push(temporary))
    }

    /// Its slot once they are shared, if it has one.
    pub fn of(&self, temporary: Reg) -> Option<SpillSlot> {
        self.own[temporary].map(|own| self.shared[own])
    }

    /// Fills `shared`, and returns how many slots that takes. `interval` gives the first and the
    /// last position at which a temporary may be live, and whether it may cross a call.
    pub fn share(&mut self, code: &Code, interval: impl Fn(Reg) -> ((u32, u32), bool)) -> u32 {
        let extent = |temporary| match interval(temporary) {
            (_, true) if code.returns_twice => (0, u32::MAX),
            (extent, _) => extent,
        };
        let owners = self.owners.entries();
        let mut extents = Vec::from_iter(owners.map(|(own, &temporary)| (extent(temporary), own)));
        extents.sort_unstable();
        self.shared.refill(extents.len(), SpillSlot(0));
        // The shared slots, by the position at which they fall free.
        let mut busy = BinaryHeap::<Reverse<(u32, SpillSlot)>>::new();
        for ((start, end), own) in extents {
            let free =
                busy.peek_mut().filter(|first| matches!(**first, Reverse((at, _)) if at < start));
            let free = free.map(PeekMut::pop);
            self.shared[own] = free.map_or(SpillSlot(busy.len() as u32), |Reverse((_, slot))| slot);
            busy.push(Reverse((end, self.shared[own])));
        }
        busy.len() as u32
    }
}
