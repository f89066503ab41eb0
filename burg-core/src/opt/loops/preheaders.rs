//! Gives every loop a preheader, where what leaves the loop can go.

use crate::budget::Budget;
use crate::collections::IdVec;
use crate::ir::{BlockId, Function};
use crate::opt::edit::sort_blocks;
use crate::opt::{copy_propagation, simplify_cfg};

/// The blocks are in order before and after.
pub(crate) fn add_preheaders(function: &mut Function, budget: Budget) {
    debug_assert!(crate::opt::edit::is_in_order(function));
    let headers = function.headers();
    let blocks = function.blocks.ids();
    let add = |block| headers[block].then(|| function.forwarder(block));
    let preheaders: IdVec<BlockId, _> = blocks.map(add).collect();
    for from in preheaders.ids() {
        for edge in function.blocks[from].exit.edges_mut().iter_mut().filter(|edge| edge.to > from)
        {
            edge.to = preheaders[edge.to].unwrap_or(edge.to);
        }
    }
    sort_blocks(function);
    copy_propagation::propagate(function, budget);
    simplify_cfg::merge_blocks(function);
}
