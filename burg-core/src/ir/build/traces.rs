//! Orders blocks in traces, as in chapter 8 of Appel's "Modern Compiler Implementation".

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::collections::IdVec;
use crate::flow::Cfg;
use crate::ir::{BlockId, Function};

/// Puts a successor after each block where it can, so that the jump to it falls through, and drops
/// unreachable blocks. Where there is a choice it follows `written`, the order of the source.
pub(super) fn schedule(function: &mut Function, written: &[BlockId], cfg: &Cfg) {
    let mut rank = IdVec::filled(function.blocks.len(), 0);
    for (position, &block) in written.iter().enumerate() {
        rank[block] = position;
    }
    let mut order = IndexSet::with_capacity_and_hasher(written.len(), FxBuildHasher);
    for &start in written.iter().filter(|&&block| cfg.is_reachable(block)) {
        let mut next = Some(start);
        while let Some(id) = next.filter(|&id| order.insert(id)) {
            let successors = function.blocks[id].exit.edges().iter().map(|edge| edge.to);
            next = successors.filter(|to| !order.contains(to)).min_by_key(|&to| rank[to]);
        }
    }
    function.reorder(&Vec::from_iter(order));
}
