//! Keeps a loop's variable and its next value from being live at once, so that they can share a
//! register and the back edge needs no copy.

use smallvec::SmallVec;

use crate::budget::Budget;
use crate::flow::Nest;
use crate::ir::{BlockId, Exit, Function, Node, Op, Value};
use crate::opt::alias::split_offset;
use crate::opt::edit::{Emit, Writer};

/// The most steps that wait at a time.
const WAITING: usize = 8;

/// Whether `value` adds a constant to a parameter.
pub(crate) fn is_step(function: &Function, value: Value) -> bool {
    let (base, offset) = split_offset(&function.nodes, value);
    offset != 0 && function.nodes[base].op == Op::Param
}

pub(crate) fn delay(function: &mut Function, nest: &Nest, budget: Budget) {
    for block in function.blocks.ids().filter(|&block| nest.loops.depth(block) > 0) {
        test_next_value(function, block);
        if function.blocks[block].body.iter().any(|&value| is_step(function, value)) {
            delay_steps(function, block, budget.of(WAITING));
        }
    }
}

/// Makes `while (n-- != k)` compare the new `n` with `k - 1`.
fn test_next_value(function: &mut Function, latch: BlockId) -> Option<()> {
    let Exit::Branch(test, edges) = &function.blocks[latch].exit else { return None };
    let (op, param, limit) = match function.nodes[*test] {
        Node { op: op @ (Op::Eq | Op::Ne), args, .. } => (op, args[0], function.constant(args[1])?),
        _ => (Op::Ne, *test, 0),
    };
    let back = edges.iter().find(|edge| edge.to <= latch)?;
    let next = back.args[function.blocks[back.to].params.iter().position(|&at| at == param)?];
    let (base, step) = split_offset(&function.nodes, next);
    (base == param && step != 0).then_some(())?;
    let test = Writer { function, block: latch }.with(op, next, limit.wrapping_add(step));
    *function.blocks[latch].exit.operand_mut()? = test;
    Some(())
}

/// Moves each step in `block` to just before its first use.
fn delay_steps(function: &mut Function, block: BlockId, most: usize) {
    let body = &function.blocks[block].body;
    let mut new_body = Vec::with_capacity(body.len());
    let mut waiting = SmallVec::<[Value; WAITING]>::new();
    for &value in body {
        function.for_each_operand(value, |operand| {
            let at = waiting.iter().position(|&step| step == operand);
            new_body.extend(at.map(|at| waiting.remove(at)));
        });
        match waiting.len() < most && is_step(function, value) {
            true => waiting.push(value),
            false => new_body.push(value),
        }
    }
    new_body.extend(waiting);
    function.blocks[block].body = new_body;
}
