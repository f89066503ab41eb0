//! Simplifies the control-flow graph: threads jumps, merges blocks and drops unreachable ones.

use smallvec::SmallVec;

use super::copy_propagation;
use super::edge_evaluation::EdgeEvaluation;
use super::edit::prune;
use crate::budget::Budget;
use crate::collections::{IdSet, IdVec};
use crate::ir::{BlockId, Edge, Exit, Function, Value};

/// The most blocks that one edge skips at a time, and the most nodes that each may have.
const SKIPPED_BLOCKS: usize = 8;
const SKIPPED_NODES: usize = 4;
/// How many more arguments an edge may come to have.
const EXTRA_ARGUMENTS: usize = 12;

/// Tidies `function`, whose blocks are in order.
pub(super) fn simplify(function: &mut Function, budget: Budget) {
    debug_assert!(crate::opt::edit::is_in_order(function));
    if function.blocks.len() == 1 {
        return;
    }
    if skip_blocks(function, budget) {
        prune(function);
    }
    copy_propagation::propagate(function, budget);
    merge_blocks(function);
}

/// Sends each edge past the blocks that do nothing for it but choose the next one.
fn skip_blocks(function: &mut Function, budget: Budget) -> bool {
    let skippable = skippable(function, budget);
    let mut changed = false;
    for block in function.blocks.ids().rev() {
        let exit = &function.blocks[block].exit;
        let is_settled = !matches!(exit, Exit::Switch(..)) && only_edge(function, exit).is_none();
        if is_settled && !exit.edges().iter().any(|edge| skippable[edge.to]) {
            continue;
        }
        let mut exit = std::mem::take(&mut function.blocks[block].exit);
        for edge in exit.edges_mut() {
            for _ in 0..budget.of(SKIPPED_BLOCKS) {
                let next = if skippable[edge.to] { skip(function, edge, budget) } else { None };
                let Some(next) = next else { break };
                (*edge, changed) = (next, true);
            }
        }
        if let Exit::Switch(_, table) = &mut exit {
            table.share_edges();
        }
        if let Some(only) = only_edge(function, &exit) {
            (exit, changed) = (Exit::Jump(only.clone()), true);
        }
        function.blocks[block].exit = exit;
    }
    changed
}

/// The short, pure blocks that head no loop and whose values no other block uses.
fn skippable(function: &Function, budget: Budget) -> IdSet<BlockId> {
    let mut skippable = function.headers();
    let mut homes: IdVec<Value, Option<BlockId>> = IdVec::default();
    for (id, block) in function.blocks.entries() {
        let is_pure = |&value: &Value| {
            // A load may yet turn out to be from a constant address, and so volatile.
            let op = function.nodes[value].op;
            !op.has_effect() && !op.is_load()
        };
        let is_short = block.body.len() <= budget.of(SKIPPED_NODES) && !block.params.is_empty();
        let is_skippable = !skippable[id]
            && id != BlockId::ENTRY
            && (block.body.is_empty() || is_short && block.body.iter().all(is_pure));
        skippable.set(id, is_skippable);
        if is_skippable && is_short {
            homes.items.resize(function.nodes.len(), None);
            block.values().for_each(|value| homes[value] = Some(id));
        }
    }
    for (id, block) in function.blocks.entries().filter(|_| !homes.is_empty()) {
        let note = |value| {
            if let Some(home) = homes[value].filter(|&home| home != id) {
                skippable.remove(home);
            }
        };
        function.for_each_use(block, note);
    }
    skippable
}

/// The edge that `edge` amounts to, one block further on.
fn skip(function: &mut Function, edge: &Edge, budget: Budget) -> Option<Edge> {
    let (block, most) = (&function.blocks[edge.to], budget.of(EXTRA_ARGUMENTS));
    if block.params.is_empty() {
        let Exit::Jump(next) = &block.exit else { return None };
        return (next.args.len() <= most).then(|| next.clone());
    }
    let evaluation = EdgeEvaluation::new(function, edge, budget)?;
    let next = evaluation.next_edge(function).filter(|next| next.args.len() <= most)?.clone();
    let args = next.args.iter().map(|&arg| evaluation.value_before(function, arg));
    Some(Edge { to: next.to, args: args.collect::<Option<SmallVec<_>>>()? })
}

/// The one way that a branch or a switch can go.
fn only_edge<'a>(function: &Function, exit: &'a Exit) -> Option<&'a Edge> {
    match exit {
        Exit::Branch(_, [first, second]) if first == second => Some(first),
        Exit::Branch(test, _) => exit.edge_for(function.constant(*test)?),
        Exit::Switch(_, table) if table.edges.iter().all(|edge| *edge == table.edges[0]) => {
            table.edges.first()
        }
        _ => None,
    }
}

/// Joins each block to the one before it, if that is the only way in and out.
pub(super) fn merge_blocks(function: &mut Function) {
    let arrivals = function.arrivals();
    let mut changed = false;
    for block in function.blocks.ids() {
        while let Exit::Jump(Edge { to, .. }) = function.blocks[block].exit
            && arrivals[to] == 1
        {
            let next = std::mem::take(&mut function.blocks[to]);
            debug_assert!(next.params.is_empty(), "copy propagation has removed them");
            function.blocks[block].body.extend(next.body);
            function.blocks[block].exit = next.exit;
            function.blocks[block].position = next.position;
            changed = true;
        }
    }
    if changed {
        prune(function);
    }
}
