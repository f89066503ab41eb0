//! Jump threading by copying: an edge that decides a block's branch gets a copy of that block.

use super::duplicate::{demote_to_slots, duplicate};
use super::edge_evaluation::EdgeEvaluation;
use super::edit::sort_blocks;
use super::growth::Growth;
use crate::budget::Budget;
use crate::ir::{BlockId, Edge, Exit, Function};

/// The most nodes that are copied for one edge.
/// LLVM has the same limit.
const COPIED_NODES: usize = 6;

/// Says whether it copied anything. If so, the function needs promotion and numbering, which
/// folds the branches. Its blocks must be in order.
pub(super) fn thread_jumps(function: &mut Function, growth: &mut Growth) -> bool {
    debug_assert!(crate::opt::edit::is_in_order(function));
    let headers = function.headers();
    let mut decided = Vec::new();
    for (from, block) in function.blocks.entries() {
        for (at, edge) in block.exit.edges().iter().enumerate() {
            if !headers[edge.to]
                && decides(function, &block.exit, edge, growth.budget)
                && growth.take_copy(function.blocks[edge.to].weight())
            {
                decided.push((from, at, edge.to));
            }
        }
    }
    if decided.is_empty() {
        return false;
    }
    let chosen: Vec<BlockId> = decided.iter().map(|&(.., to)| to).collect();
    demote_to_slots(function, &chosen);
    // Later blocks go first, so that copies inherit their threaded edges.
    for &(from, at, to) in decided.iter().rev() {
        function.blocks[from].exit.edges_mut()[at].to = duplicate(function, to);
    }
    sort_blocks(function);
    true
}

/// Whether the branch after `edge`, which belongs to `exit`, can go only one way.
fn decides(function: &Function, exit: &Exit, edge: &Edge, budget: Budget) -> bool {
    let block = &function.blocks[edge.to];
    let Exit::Branch(test, _) = block.exit else { return false };
    block.body.len() <= budget.of(COPIED_NODES)
        && block.params.len() <= budget.of(2 * COPIED_NODES)
        && (matches!(*exit, Exit::Branch(earlier, _) if earlier == test)
            || EdgeEvaluation::new(function, edge, budget)
                .is_some_and(|evaluation| evaluation.next_edge(function).is_some()))
}
