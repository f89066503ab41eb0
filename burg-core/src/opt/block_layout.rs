//! Block layout by traces: likely edges fall through, loops stay together, and doomed paths go last.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::collections::{IdSet, IdVec};
use crate::flow::{Frequencies, Nest};
use crate::ir::{BlockId, Function};

/// A trace enters a join ahead of its other predecessors if it brings this share of the visits.
/// That is about two to one, so an even branch keeps both arms before its join.
const MAIN_SHARE: f32 = 0.65;

struct TraceBuilder<'a> {
    function: &'a Function,
    nest: &'a Nest,
    frequencies: &'a Frequencies,
    /// How many forward edges to each block come from blocks that are not placed yet.
    waiting: IdVec<BlockId, u32>,
    placed: IdSet<BlockId>,
}

/// Orders the blocks, which are in order, as traces. Each stays after its dominator.
pub(super) fn lay_out(function: &mut Function, nest: &Nest, frequencies: &Frequencies) {
    debug_assert!(crate::opt::edit::is_in_order(function));
    let forward = |to| nest.cfg.predecessors(to).iter().filter(|&&from| from < to).count() as u32;
    let mut layout = TraceBuilder {
        function,
        nest,
        frequencies,
        waiting: function.blocks.ids().map(forward).collect(),
        placed: IdSet::new(function.blocks.len()),
    };
    let order = layout.traces();
    debug_assert_eq!(order.len(), function.blocks.len());
    function.reorder(&order);
}

impl TraceBuilder<'_> {
    fn traces(&mut self) -> Vec<BlockId> {
        let mut order = Vec::with_capacity(self.waiting.len());
        let mut seeds = BinaryHeap::new();
        let mut next = Some(BlockId::ENTRY);
        while let Some(block) = next {
            self.placed.insert(block);
            order.push(block);
            let edges = self.function.blocks[block].exit.edges();
            edges.iter().filter(|edge| edge.to > block).for_each(|edge| self.waiting[edge.to] -= 1);
            next = self.successor(block);
            let others = edges.iter().filter(|edge| !self.placed[edge.to] && Some(edge.to) != next);
            seeds.extend(others.map(|edge| self.rank(edge.to)));
            next = next.or_else(|| {
                let seeds = std::iter::from_fn(|| seeds.pop());
                seeds.map(|(.., Reverse(seed))| seed).find(|&seed| !self.placed[seed])
            });
        }
        order
    }

    /// The greatest rank starts the next trace.
    fn rank(&self, block: BlockId) -> (bool, u32, Reverse<BlockId>) {
        (!self.frequencies.is_doomed(block), self.nest.loops.depth(block), Reverse(block))
    }

    /// The block that `block` should fall into.
    fn successor(&self, block: BlockId) -> Option<BlockId> {
        let exit = &self.function.blocks[block].exit;
        let frequencies = self.frequencies;
        let edges = exit.edges().iter().enumerate().rev();
        let weighed = edges.map(|(at, edge)| (edge.to, frequencies.of_edge(block, at)));
        let may_follow = |&(to, frequency): &(BlockId, f32)| {
            !self.placed[to]
                && frequencies.is_doomed(to) == frequencies.is_doomed(block)
                && (self.waiting[to] == 0 || frequency >= MAIN_SHARE * frequencies.of(to))
        };
        weighed.filter(may_follow).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(to, _)| to)
    }
}
