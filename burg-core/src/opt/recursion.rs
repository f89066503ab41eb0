//! Tail-recursion elimination, and recursive inlining: a small function takes one copy of itself in
//! place of the calls that are left.

use super::Context;
use super::growth::Growth;
use super::inline::{Summary, fits, splice};
use crate::Level;
use crate::ir::{AbiType, BlockId, Edge, Exit, Function, Life, Node, Op, Type, Value};

/// The most that a function grows by taking copies of itself.
/// Past this, the call is a small part of the work.
const GROWTH: usize = 64;

/// Says whether it changed anything. If so, the blocks need sorting.
pub(super) fn eliminate(function: &mut Function, growth: &mut Growth, context: &Context) -> bool {
    if !function.nodes.iter().any(|node| node.symbol() == Some(function.name)) {
        return false;
    }
    let summary = Summary::new(function, 0, context);
    let signature = &function.signature;
    let mut types = signature.params.iter().chain(&signature.result);
    // A later turn would share the slots of an earlier one, which may still be pointed to,
    // and the frame that a second return needs.
    if !summary.can_inline
        || function.may_resume
        || !function.slots.is_empty()
        || !types.all(|ty| matches!(ty, AbiType::Scalar(_)))
    {
        return false;
    }
    let looped = loop_tail_calls(function);
    let calls = own_calls(function);
    let is_copied = context.settings.level != Level::Size
        && !calls.is_empty()
        && calls.len() * summary.size <= context.settings.budget.of(GROWTH)
        && growth.take_copy(calls.len() * summary.size);
    if is_copied {
        inline_copies(function, &calls, context);
    }
    looped || is_copied
}

/// Each with its block and its position there, in order.
fn own_calls(function: &Function) -> Vec<(BlockId, usize)> {
    let is_own = |value: Value| {
        let node = &function.nodes[value];
        node.op == Op::Invoke
            && function.nodes[node.args[0]]
                == Node::leaf(Op::Global, Type::I64, function.name.0.into())
            && fits(function.call(value), function)
    };
    let mut calls = Vec::new();
    for (id, block) in function.blocks.entries() {
        calls.extend((0..block.body.len()).filter(|&at| is_own(block.body[at])).map(|at| (id, at)));
    }
    calls
}

fn loop_tail_calls(function: &mut Function) -> bool {
    let mut calls = own_calls(function);
    calls.retain(|&(block, at)| is_tail(function, block, at));
    if calls.is_empty() {
        return false;
    }
    // No edge may lead to the entry, so its work moves to a new block.
    let entry = function.forwarder(BlockId::ENTRY);
    for (block, _) in calls {
        let invoke = function.blocks[block].body.pop().expect("the call is last");
        let args = function.call(invoke).operands().collect();
        function.blocks[block].exit = Exit::Jump(Edge { to: entry, args });
    }
    function.blocks.swap(0, entry.0 as usize);
    function.blocks[BlockId::ENTRY].exit.edges_mut()[0].to = entry;
    true
}

/// Whether the function does nothing after a call but return its result.
fn is_tail(function: &Function, block: BlockId, at: usize) -> bool {
    let block = &function.blocks[block];
    let invoke = block.body[at];
    let returns_it = match &block.exit {
        Exit::Return(result) => result.is_none_or(|result| result == invoke),
        Exit::Jump(edge) => {
            let next = &function.blocks[edge.to];
            let is_passed =
                |result| next.params.iter().zip(&edge.args).any(|pair| pair == (&result, &invoke));
            next.body.is_empty()
                && matches!(next.exit, Exit::Return(result) if result.is_none_or(is_passed))
        }
        _ => false,
    };
    returns_it && at + 1 == block.body.len()
}

fn inline_copies(function: &mut Function, calls: &[(BlockId, usize)], context: &Context) {
    let copy = function.clone();
    for &(block, at) in calls.iter().rev() {
        let exit = std::mem::take(&mut function.blocks[block].exit);
        let mut rest = function.blocks[block].body.split_off(at);
        let after = splice(function, block, rest.remove(0), &copy, Life::WHOLE, context);
        (function.blocks[after].body, function.blocks[after].exit) = (rest, exit);
    }
}
