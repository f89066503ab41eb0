//! Loop fusion: two loops of one block each, that follow each other and count alike, become one.

use super::counter::Counter;
use crate::ids::IdVec;
use crate::ir::{BlockId, Function, Node, Op, Value};
use crate::opt::alias::Region;
use crate::opt::nest::Nest;

/// The most nodes in either loop.
const NODES: usize = 40;

/// Says whether it changed anything.
pub(crate) fn fuse(function: &mut Function, nest: &Nest) -> bool {
    let homes = function.homes();
    let counters = nest.leaves().filter_map(|id| Counter::of(function, nest, &homes, id));
    let mut counters: Vec<_> = counters.filter(|counter| counter.latch == counter.header).collect();
    counters.reverse();
    let (mut at, mut changed) = (0, false);
    while let [first, second, ..] = &counters[at..] {
        let fuses = are_adjacent(function, nest, first, second)
            && are_independent(function, &homes, first, second);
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

fn are_independent(
    function: &Function,
    homes: &IdVec<Value, BlockId>,
    first: &Counter,
    second: &Counter,
) -> bool {
    let [early, between, late] =
        [first.header, second.preheader, second.header].map(|block| &function.blocks[block]);
    let mut uses_first = false;
    for block in [between, late] {
        let mut note = |value| uses_first |= homes[value] == first.header;
        block.body.iter().for_each(|&value| function.for_each_operand(value, &mut note));
        let edges = block.exit.edges().iter().filter(|edge| edge.to == second.header);
        edges.flat_map(|edge| edge.args.iter().copied()).for_each(note);
    }
    let nodes =
        |body: &[Value]| body.iter().map(|&value| function.nodes[value]).collect::<Vec<_>>();
    let is_access = |node: &&Node| node.op.is_load() || node.op.is_store();
    let is_plain = |body: &[Node]| {
        body.len() <= NODES && body.iter().all(|node| is_access(&node) || node.op.is_speculable())
    };
    let (early, late) = (nodes(&early.body), nodes(&late.body));
    let commute = |a: &Node, b: &Node| {
        !a.op.is_store() && !b.op.is_store()
            || !Region::of(&function.nodes, a).may_overlap(&Region::of(&function.nodes, b))
            || element(function, first, a).is_some_and(|a| Some(a) == element(function, second, b))
    };
    !uses_first
        && is_plain(&early)
        && is_plain(&late)
        && between.body.iter().all(|&value| function.nodes[value].op.is_speculable())
        && early
            .iter()
            .filter(is_access)
            .all(|a| late.iter().filter(is_access).all(|b| commute(a, b)))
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
