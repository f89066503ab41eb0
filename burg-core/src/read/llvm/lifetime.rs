//! The lifetimes of slots, from which those that are never live together come to share memory.

use super::body::Body;
use crate::collections::{Id, IdVec};
use crate::ir::{BlockId, Function, Life, Op, SlotId, Value};

/// The search visits at most this many blocks for each block and marker. Past that, a slot lives
/// for the whole function.
const EFFORT: usize = 64;

/// Where a slot's life starts or ends. They are in the order of the text.
#[derive(Clone, Copy)]
pub(super) struct Marker {
    /// None for an address that is not plainly a slot's.
    slot: Option<SlotId>,
    block: BlockId,
    starts: bool,
}

impl Body<'_, '_> {
    pub(super) fn mark_life(&mut self, address: Value, starts: bool) {
        let node = self.function.nodes[address];
        self.markers.push(Marker {
            slot: (node.op == Op::Slot).then(|| node.slot()),
            block: self.block,
            starts,
        });
    }

    /// A second return from a call may find live a slot that has ended since the first.
    pub(super) fn share_slots(&mut self) {
        if self.markers.len() > 2
            && !self.function.may_resume
            && self.markers.iter().all(|it| it.slot.is_some())
        {
            find_lives(&mut self.function, &self.markers);
            self.function.share_slots();
        }
    }
}

/// Numbers the markers and the starts of the blocks, and gives each slot the least range that holds
/// every point which one of its starts reaches before one of its ends.
fn find_lives(function: &mut Function, markers: &[Marker]) {
    debug_assert!(markers.is_sorted_by_key(|marker| marker.block));
    let count = function.blocks.len();
    let before = |block: usize| markers.partition_point(|marker| marker.block.index() < block);
    let starts: Vec<_> = (0..=count).map(|block| (block + before(block)) as u32).collect();
    let mut points: Vec<_> = (markers.iter().enumerate())
        .map(|(at, marker)| {
            (marker.slot, marker.block, (marker.block.index() + at + 1) as u32, marker.starts)
        })
        .collect();
    points.sort_unstable();

    let (mut effort, mut visited) = (EFFORT * (count + markers.len()), IdVec::filled(count, None));
    for own in points.chunk_by(|a, b| a.0 == b.0) {
        let Some(slot) = own[0].0 else { continue };
        let mut pending: Vec<_> =
            own.iter().filter(|it| it.3).map(|&(_, block, point, _)| (block, point)).collect();
        let mut life = Life { start: u32::MAX, end: 0 };
        while effort > 0
            && let Some((block, from)) = pending.pop()
        {
            effort -= 1;
            // The next marker is an end, or else a start that has its own search.
            let next = own.get(own.partition_point(|it| it.2 <= from)).filter(|it| it.1 == block);
            let to = next.map_or(starts[block.index() + 1], |it| it.2);
            life = Life { start: life.start.min(from), end: life.end.max(to) };
            for edge in function.blocks[block].exit.edges().iter().filter(|_| next.is_none()) {
                if visited[edge.to].replace(slot) != Some(slot) {
                    pending.push((edge.to, starts[edge.to.index()]));
                }
            }
        }
        if pending.is_empty() && life.start < life.end {
            function.slots[slot].life = life;
        }
    }
}
