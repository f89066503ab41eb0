//! Keeps a loop's variable and its next value from being live at once, so that they can share a
//! register and the back edge needs no copy.

use smallvec::SmallVec;

use crate::budget::Budget;
use crate::collections::IdVec;
use crate::flow::{Dominators, Nest};
use crate::ir::{BlockId, Exit, Function, Node, Op, Value};
use crate::opt::alias::split_offset;
use crate::opt::edit::{Emit, Writer};

/// The most steps that wait at a time.
const WAITING: usize = 8;
/// A step that is passed along this many edges is taken to be live wherever it is available.
const PASSED: u8 = 3;

/// Whether `value` adds a constant to a parameter.
pub(crate) fn is_step(function: &Function, value: Value) -> bool {
    let (base, offset) = split_offset(&function.nodes, value);
    offset != 0 && function.nodes[base].op == Op::Param
}

pub(crate) fn shorten_lives(function: &mut Function, nest: &Nest, budget: Budget) {
    for block in function.blocks.ids().filter(|&block| nest.loops.depth(block) > 0) {
        test_next_value(function, block);
        if function.blocks[block].body.iter().any(|&value| is_step(function, value)) {
            delay_steps(function, block, budget.of(WAITING));
        }
    }
    rebase(function, &nest.dominators, budget.of(PASSED));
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

/// Measures offsets from the newer of two related values, so that the older can die.
///
/// The identities turn `(pc + 4) + 4` into `pc + 8`. If `pc + 4` is live anyway, as it is in an
/// interpreter that has fetched an instruction, that takes a second register.
fn rebase(function: &mut Function, dominators: &Dominators, often: u8) {
    let mut passed = IdVec::filled(function.nodes.len(), 0u8);
    for edge in function.blocks.iter().flat_map(|block| block.exit.edges()) {
        edge.args.iter().for_each(|&arg| passed[arg] = passed[arg].saturating_add(1));
    }
    // For each parameter, the step of it that is live, its offset and its block.
    let mut newer: IdVec<Value, Option<(Value, i64, BlockId)>> = IdVec::default();
    for &block in dominators.preorder() {
        for at in 0..function.blocks[block].body.len() {
            let value = function.blocks[block].body[at];
            if newer.is_empty() && passed[value] < often || !is_step(function, value) {
                continue;
            }
            newer.items.resize(passed.len(), None);
            let (param, offset) = split_offset(&function.nodes, value);
            match newer[param].filter(|&(.., home)| dominators.dominates(home, block)) {
                Some((step, stepped, _)) => {
                    let (ty, rest) = (function.nodes[value].ty, offset.wrapping_sub(stepped));
                    let rest = function.nodes.push(Node::constant(ty, rest));
                    function.nodes[value].args[..2].copy_from_slice(&[step, rest]);
                }
                None if passed[value] >= often => newer[param] = Some((value, offset, block)),
                None => {}
            }
        }
    }
}
