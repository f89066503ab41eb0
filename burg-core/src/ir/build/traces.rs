//! Orders blocks in traces, as in chapter 8 of Appel's "Modern Compiler Implementation".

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
    let mut old = std::mem::take(&mut function.blocks);
    let mut renamed = IdVec::filled(old.len(), None);
    for &start in written.iter().filter(|&&block| cfg.is_reachable(block)) {
        let mut next = renamed[start].is_none().then_some(start);
        while let Some(id) = next {
            let new = function.blocks.push(std::mem::take(&mut old[id]));
            renamed[id] = Some(new);
            let successors = function.blocks[new].exit.edges().iter().map(|edge| edge.to);
            next = successors.filter(|&to| renamed[to].is_none()).min_by_key(|&to| rank[to]);
        }
    }
    for edge in function.blocks.iter_mut().flat_map(|block| block.exit.edges_mut()) {
        edge.to = renamed[edge.to].expect("the successor of a reachable block is in some trace");
    }
}
