//! Marks the accesses that are volatile though the front end did not say so.

use super::escape::{escaping_slots, slot_of};
use crate::ir::Function;

/// How many operators may lie between an address and its constants, where nothing has folded them.
const DEPTH: u32 = 4;

/// A constant address is a device's register, or a deliberate fault.
pub(super) fn mark_constant_addresses(function: &mut Function) {
    for value in function.nodes.ids() {
        let node = function.nodes[value];
        if node.op.is_access() && function.fold(node.args[0], DEPTH).is_some() {
            function.nodes[value] = node.volatile();
        }
    }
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
