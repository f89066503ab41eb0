//! Memory in the frame, and how slots whose lives do not overlap come to share it.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::{Function, Op, SlotId};
use crate::collections::IdVec;

/// Memory in the frame. It takes room only if a `Slot` node that is in use names it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    pub size: u32,
    pub align: u32,
    /// Whether it must stay in memory, even if its address no longer escapes.
    pub pinned: bool,
    pub life: Life,
}

/// When a slot holds anything, from `start` up to `end`. Any numbering will do in which slots that
/// are live at once have lives that overlap. It stays true only while no access moves past another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Life {
    pub start: u32,
    pub end: u32,
}

impl Life {
    /// From the call of the function to its return.
    pub(crate) const WHOLE: Life = Life { start: 0, end: u32::MAX };
}

impl Slot {
    pub(crate) fn new(size: u32, align: u32) -> Slot {
        Slot { size, align, pinned: false, life: Life::WHOLE }
    }
}

impl Function {
    /// Merges slots whose lives do not overlap, by a linear scan. Every life is whole afterward, and
    /// passes see the accesses to a shared slot as they do any others.
    pub(crate) fn share_slots(&mut self) {
        if self.slots.iter().all(|slot| slot.life == Life::WHOLE) {
            return;
        }
        let old = std::mem::take(&mut self.slots);
        let mut order: Vec<_> = old.ids().collect();
        order.sort_by_key(|&id| (old[id].life.start, Reverse(old[id].size)));
        let mut renamed = IdVec::filled(old.len(), SlotId(0));
        let (mut busy, mut free) = (BinaryHeap::new(), BTreeSet::new());
        for id in order {
            let Slot { size, align, pinned, life } = old[id];
            while let Some(&Reverse((end, shared))) = busy.peek()
                && end <= life.start
            {
                busy.pop();
                free.insert((self.slots[shared].size, shared));
            }
            // The largest slot takes the largest that is free, so that the fewest have to grow.
            let shared = free.pop_last().map(|(_, shared)| shared);
            renamed[id] = shared.unwrap_or_else(|| self.slots.push(Slot::new(0, 1)));
            busy.push(Reverse((life.end, renamed[id])));
            let slot = &mut self.slots[renamed[id]];
            (slot.size, slot.align) = (slot.size.max(size), slot.align.max(align));
            slot.pinned |= pinned;
        }
        for node in self.nodes.iter_mut().filter(|node| node.op == Op::Slot) {
            node.imm = renamed[node.slot()].0.into();
        }
    }
}
