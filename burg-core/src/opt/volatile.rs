//! Marks the accesses that are volatile though the front end did not say so.

use super::escape::{escaping_slots, slot_of};
use crate::ir::{Function, Op, Value};

/// How many operators may lie between an address and its constants, where nothing has folded them.
const DEPTH: u32 = 4;

/// A constant address is a device's register, or a deliberate fault.
pub(super) fn mark_constant_addresses(function: &mut Function) {
    for value in function.nodes.ids() {
        let node = function.nodes[value];
        if node.op.is_access() && is_constant(function, node.args[0], DEPTH) {
            function.nodes[value] = node.volatile();
        }
    }
}

fn is_constant(function: &Function, value: Value, depth: u32) -> bool {
    use Op::*;
    let node = &function.nodes[value];
    node.op == Const
        || depth > 0
            && matches!(node.op, Add | Sub | Mul | Or | Shl | SExt32 | ZExt32)
            && node.operands().iter().all(|&operand| is_constant(function, operand, depth - 1))
}

/// Marks every access but those to slots that nothing else can reach.
pub(super) fn mark_shared_memory(function: &mut Function) {
    let escapes = escaping_slots(function);
    for value in function.nodes.ids() {
        let node = function.nodes[value];
        if node.op.is_access() && slot_of(function, node.args[0]).is_none_or(|slot| escapes[slot]) {
            function.nodes[value] = node.volatile();
        }
    }
}
