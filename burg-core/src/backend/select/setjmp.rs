//! The calls that are most like `setjmp`, round which the allocator gives up some coalescing.
//!
//! To do that round every call would cost 4% of the instructions that LZ4 runs, and make bzip2 a
//! third larger.

use crate::collections::IdSet;
use crate::ir::{Block, Exit, Function, Op, Value};

/// As many as `sigsetjmp` takes.
const MOST_ARGUMENTS: usize = 2;
/// How many operations may lie between a result and its branch: an extension, a mask, a comparison.
const DISTANCE: usize = 3;

/// The values that some branch depends on, by way of first operands.
pub(super) fn tested_values(function: &Function) -> IdSet<Value> {
    let operand = |&value: &Value| {
        let node = &function.nodes[value];
        node.operands().first().copied().filter(|_| !node.op.is_load())
    };
    let test = |block: &Block| match block.exit {
        Exit::Branch(test, _) | Exit::Switch(test, _) => Some(test),
        _ => None,
    };
    let chain = |block| std::iter::successors(test(block), operand).take(DISTANCE + 1);
    function.blocks.iter().flat_map(chain).collect()
}

/// Whether `block`, once lowered, calls an unknown function with few arguments and a tested result.
pub(super) fn has_suspect(function: &Function, block: &Block, tested: &IdSet<Value>) -> bool {
    let op = |value: Value| function.nodes[value].op;
    block.body.windows(2).enumerate().any(|(at, pair)| {
        let passes = block.body[..at].iter().rev().take_while(|&&value| op(value) == Op::Pass);
        op(pair[0]) == Op::Invoke
            && op(function.nodes[pair[0]].args[0]) != Op::Global
            && op(pair[1]) == Op::Receive
            && tested[pair[1]]
            && passes.count() <= MOST_ARGUMENTS
    })
}
