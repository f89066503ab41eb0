//! Tells the loops that may be waiting for memory to change, and so must read it at each turn.
//!
//! The IL cannot say that a flag is set by a signal handler or by another thread. So a loop is
//! taken to poll unless each way out of it tests something that the loop itself moves on.

use crate::collections::IdSet;
use crate::flow::{LoopId, Nest};
use crate::ir::{BlockId, Function, Homes, Node, Op, Value};
use crate::opt::alias::split_offset;

/// `blocks` are all those of the loop, in order.
pub(super) fn may_poll(
    function: &Function,
    nest: &Nest,
    homes: &Homes,
    id: LoopId,
    blocks: &[BlockId],
) -> bool {
    debug_assert_eq!(blocks[0], nest.loops.header(id));
    let advancing = advancing_values(function, blocks, |it| !nest.loops.contains(id, homes[it]));
    let sources = nest.cfg.predecessors(blocks[0]).iter();
    let latches = sources.filter(|&&from| nest.loops.contains(id, from));
    let mut is_bounded = false;
    for &block in blocks {
        let exit = &function.blocks[block].exit;
        for edge in exit.edges() {
            if !nest.loops.contains(id, edge.to) {
                if !exit.operand().is_some_and(|test| advancing[test]) {
                    return true;
                }
                is_bounded = is_bounded
                    || latches.clone().all(|&latch| nest.dominators.dominates(block, latch));
            } else if edge.to <= block && !nest.dominators.dominates(edge.to, block) {
                // A cycle with two entries is no loop of its own, and may poll inside this one.
                return true;
            }
        }
    }
    !is_bounded
}

/// The induction variables, the pointers that follow a list, and what is computed from them.
fn advancing_values(
    function: &Function,
    blocks: &[BlockId],
    is_invariant: impl Fn(Value) -> bool,
) -> IdSet<Value> {
    let header = blocks[0];
    let params = &function.blocks[header].params;
    let mut advancing: IdSet<_> = params.iter().copied().collect();
    let edges = blocks.iter().flat_map(|&block| function.blocks[block].exit.edges());
    for edge in edges.filter(|edge| edge.to == header) {
        for (&param, &next) in params.iter().zip(&edge.args) {
            let advances = match function.nodes[next] {
                Node { op: Op::Load, args: [address, ..], .. } => {
                    split_offset(&function.nodes, address).0 == param
                }
                Node { op, args: [x, y, _], .. } if op.arity() == 2 => {
                    x == param && is_invariant(y) || y == param && is_invariant(x)
                }
                _ => false,
            };
            if !advances {
                advancing.remove(param);
            }
        }
    }
    for &value in blocks.iter().flat_map(|&block| &function.blocks[block].body) {
        let node = &function.nodes[value];
        let operands = || node.operands().iter();
        // In `i < n && !flag` the flag is awaited, whatever `i` does.
        let joins_tests = matches!(node.op, Op::And | Op::Or | Op::Xor | Op::Select);
        if operands().any(|&x| advancing[x])
            && (!joins_tests || operands().all(|&x| advancing[x] || is_invariant(x)))
        {
            advancing.insert(value);
        }
    }
    advancing
}
