//! Loop fusion: two loops of one block each, that follow each other and count alike, become one.

use super::counted::Counter;
use crate::budget::Budget;
use crate::flow::Nest;
use crate::ir::{BlockId, Function, Homes, Node, Op, Value};
use crate::opt::alias::Region;

/// The most nodes in either loop.
const NODES: usize = 40;

/// Says whether it changed anything.
pub(crate) fn fuse(function: &mut Function, nest: &Nest, budget: Budget) -> bool {
    let homes = function.homes();
    let mut counters = Counter::all(function, nest, &homes);
    counters.retain(|counter| counter.latch == counter.header);
    counters.reverse();
    let (mut at, mut changed) = (0, false);
    while let [first, second, ..] = &counters[at..] {
        let fuses = are_adjacent(function, nest, first, second)
            && !uses_first(function, &homes, first, second)
            && are_independent(function, first, second, budget.of(NODES));
        if fuses {
            join(function, first, second);
        }
        changed |= fuses;
        at += if fuses { 2 } else { 1 };
    }
    changed
}

fn are_adjacent(function: &Function, nest: &Nest, first: &Counter, second: &Counter) -> bool {
    let pace = |counter: &Counter| (counter.start, counter.step, counter.op, counter.limit);
    pace(first) == pace(second)
        && nest.cfg.predecessors(second.preheader) == [first.header]
        && function.blocks[second.preheader].params.is_empty()
}

/// Whether the second loop, or what leads to it, uses a value of the first.
fn uses_first(function: &Function, homes: &Homes, first: &Counter, second: &Counter) -> bool {
    [second.preheader, second.header].map(|block| &function.blocks[block]).iter().any(|block| {
        let operands = block.body.iter().flat_map(|&value| function.operands(value));
        let edges = block.exit.edges().iter().filter(|edge| edge.to == second.header);
        let arguments = edges.flat_map(|edge| edge.args.iter().copied());
        operands.chain(arguments).any(|value| homes[value] == first.header)
    })
}

/// Whether the turns of the two loops may be interleaved, as far as memory and traps go.
fn are_independent(function: &Function, first: &Counter, second: &Counter, most: usize) -> bool {
    let nodes =
        |block: BlockId| function.blocks[block].body.iter().map(|&value| &function.nodes[value]);
    let accesses = |block| nodes(block).filter(|node| node.op.is_access());
    let is_plain = |block| {
        nodes(block).len() <= most
            && nodes(block)
                .all(|node| node.op.is_access() && !node.is_volatile() || node.op.is_speculable())
    };
    let commute = |a: &Node, b: &Node| {
        !a.op.is_store() && !b.op.is_store()
            || !Region::of(&function.nodes, a).may_overlap(&Region::of(&function.nodes, b))
            || element(function, first, a).is_some_and(|a| Some(a) == element(function, second, b))
    };
    is_plain(first.header)
        && is_plain(second.header)
        && nodes(second.preheader).all(|node| node.op.is_speculable())
        && accesses(first.header).all(|a| accesses(second.header).all(|b| commute(a, b)))
}

/// The array, offset, scale and extension of an access that touches other bytes at each turn.
fn element(function: &Function, counter: &Counter, access: &Node) -> Option<(Value, i64, i64, Op)> {
    let nodes = &function.nodes;
    let Region { base, offset, bytes, .. } = Region::of(nodes, access);
    let Node { op: Op::Add, args: [array, index, _], .. } = nodes[base] else { return None };
    let (index, scale) = match nodes[index] {
        Node { op: Op::Shl, args: [index, count, _], .. } => (index, function.constant(count)?),
        _ => (index, 0),
    };
    let Node { op: op @ (Op::SExt32 | Op::ZExt32), args: [count, ..], .. } = nodes[index] else {
        return None;
    };
    // An array that is computed in the loop is a different value in the other one.
    let counts_up = matches!((counter.op, counter.step), (Op::Lt | Op::ULt, 1));
    (counts_up
        && count == counter.param
        && (0..32).contains(&scale)
        && i64::from(bytes) <= 1 << scale)
        .then_some((array, offset, scale, op))
}

/// Moves the second loop's work to the end of the first loop.
fn join(function: &mut Function, first: &Counter, second: &Counter) {
    let between = std::mem::take(&mut function.blocks[second.preheader]);
    let mut late = std::mem::take(&mut function.blocks[second.header]);
    function.blocks[first.preheader].body.extend(between.body);
    first.entry(function).args.extend_from_slice(&between.exit.edges()[0].args);
    let back_edge = &mut late.exit.edges_mut()[second.back];
    back_edge.to = first.header;
    back_edge.args.insert_from_slice(0, &first.back_edge(function).args);

    let at =
        late.params.iter().position(|&param| param == second.param).expect("it is a parameter");
    late.params[at] = function.nodes.push(function.nodes[second.param]);
    function.nodes[second.param] =
        Node::new(Op::Copy, function.nodes[first.param].ty, &[first.param]);
    let early = &mut function.blocks[first.header];
    early.params.extend(late.params);
    early.body.push(second.param);
    early.body.extend(late.body);
    early.exit = late.exit;
}
