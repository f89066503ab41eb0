//! Loop rotation: a copy of a loop's test guards it, so that each turn ends in the one branch.
//!
//! It runs before promotion, which then repairs SSA form at no extra cost.

use crate::collections::IdVec;
use crate::flow::{Cfg, LoopId, Loops, Nest};
use crate::ir::{BlockId, Exit, Function, Op};
use crate::opt::duplicate::{demote_to_slots, duplicate};
use crate::opt::edit::sort_blocks;
use crate::opt::growth::Growth;

/// The most nodes that are copied. Before promotion about one in three will last.
/// That is about ten instructions, where LLVM allows sixteen.
const HEADER_NODES: usize = 30;

/// Rotates the loops of a function whose blocks are in order.
pub(crate) fn rotate(function: &mut Function, growth: &mut Growth) {
    if function.headers().is_empty() {
        return;
    }
    let Nest { cfg, loops, .. } = Nest::new(function);
    let most = growth.budget.of(HEADER_NODES);
    let wanted = loops.ids().filter(|&id| tests_at_top(function, &cfg, &loops, id, most));
    let chosen: Vec<_> = wanted
        .map(|id| loops.header(id))
        .filter(|&header| growth.take_copy(function.blocks[header].weight()))
        .collect();
    if chosen.is_empty() {
        return;
    }
    demote_to_slots(function, &chosen);
    let mut guards = IdVec::filled(function.blocks.len() + 2 * chosen.len(), None);
    // For each block, an old one in the same loops.
    let mut originals: Vec<_> = function.blocks.ids().collect();
    for &header in &chosen {
        separate_body(function, &loops, header);
        guards[header] = Some(duplicate(function, header));
        originals.extend([header, header]);
    }
    for (block, &original) in function.blocks.iter_mut().zip(&originals) {
        for edge in block.exit.edges_mut() {
            let is_entry = |id| !loops.contains(id, original);
            if let Some(guard) = guards[edge.to]
                && loops.innermost(edge.to).is_some_and(is_entry)
            {
                edge.to = guard;
            }
        }
    }
    sort_blocks(function);
}

fn tests_at_top(function: &Function, cfg: &Cfg, loops: &Loops, id: LoopId, most: usize) -> bool {
    let header = loops.header(id);
    let exits = |block: BlockId| {
        let exit = &function.blocks[block].exit;
        matches!(exit, Exit::Branch(_, edges) if edges.iter().any(|e| !loops.contains(id, e.to)))
    };
    let mut latches = cfg.predecessors(header).iter().filter(|&&from| loops.contains(id, from));
    let body = &function.blocks[header].body;
    exits(header)
        && !latches.all(|&latch| exits(latch))
        && body.len() <= most
        && body.iter().all(|&value| function.nodes[value].op != Op::Invoke)
}

/// Gives the loop a new header that is nothing else, lest it share one with an inner loop.
fn separate_body(function: &mut Function, loops: &Loops, header: BlockId) {
    let edges = function.blocks[header].exit.edges();
    let is_inside = |id| loops.contains(id, edges[0].to);
    let at = usize::from(!loops.innermost(header).is_some_and(is_inside));
    function.blocks[header].exit.edges_mut()[at].to = function.forwarder(edges[at].to);
}
