//! Spill slots, shared between temporaries that are never live together.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Code, Reg, SpillSlot};
use crate::collections::IdVec;

/// Gives each spilled temporary a slot of its own at first, and later shares them out.
#[derive(Default)]
pub(super) struct Slots {
    own: IdVec<Reg, Option<SpillSlot>>,
    owners: IdVec<SpillSlot, Reg>,
    /// The slots of their own, with the extents of their temporaries.
    intervals: Vec<((u32, u32), SpillSlot)>,
    /// The shared slots, by the position at which they fall free.
    busy: BinaryHeap<Reverse<(u32, SpillSlot)>>,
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

    pub fn has_own(&self, temporary: Reg) -> bool {
        self.own[temporary].is_some()
    }

    /// Fills `shared`, and returns how many slots that takes. `interval` gives the first and the
    /// last position at which a temporary may be live, and whether it may cross a call.
    pub fn share(&mut self, code: &Code, interval: impl Fn(Reg) -> ((u32, u32), bool)) -> u32 {
        let extent = |temporary| match interval(temporary) {
            (_, true) if code.returns_twice => (0, u32::MAX),
            (extent, _) => extent,
        };
        let count = self.owners.len() as u32;
        self.shared.items.clear();
        self.shared.items.extend((0..count).map(SpillSlot));
        if count < 2 {
            return count;
        }
        self.intervals.clear();
        self.intervals
            .extend(self.owners.entries().map(|(own, &temporary)| (extent(temporary), own)));
        self.intervals.sort_unstable();
        self.busy.clear();
        for &((start, end), own) in &self.intervals {
            let slot = match self.busy.peek() {
                Some(&Reverse((free, slot))) if free < start => {
                    self.busy.pop();
                    slot
                }
                _ => SpillSlot(self.busy.len() as u32),
            };
            self.busy.push(Reverse((end, slot)));
            self.shared[own] = slot;
        }
        self.busy.len() as u32
    }
}
