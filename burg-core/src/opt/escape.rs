//! Escape analysis: which slots anything but the function's own accesses can reach.

use crate::collections::IdSet;
use crate::ir::{Function, Node, Op, SlotId, Value};

/// How many additions are searched for a slot. An address that is further from it has escaped.
const DEPTH: u32 = 4;

/// The slots whose address is stored, passed on, or used in any way but to access it.
pub(super) fn escaping_slots(function: &Function) -> IdSet<SlotId> {
    let mut escapes = IdSet::new(function.slots.len());
    let mut note = |operand, unless_in| {
        escapes.extend(slot_of(function, operand).filter(|&slot| Some(slot) != unless_in));
    };
    for block in function.blocks.iter() {
        for &value in &block.body {
            match function.nodes[value] {
                Node { op, args: [_, stored, _], .. } if op.is_store() => note(stored, None),
                Node { op, .. } if op.is_load() || op == Op::Blit => {}
                _ => function.for_each_operand(value, |x| note(x, slot_of(function, value))),
            }
        }
        block.exit.for_each_use(|value| note(value, None));
    }
    escapes
}

/// The slot that `address` is an offset from.
pub(super) fn slot_of(function: &Function, address: Value) -> Option<SlotId> {
    search(function, address, DEPTH)
}

fn search(function: &Function, address: Value, depth: u32) -> Option<SlotId> {
    let node = &function.nodes[address];
    match node.op {
        Op::Slot => Some(node.slot()),
        Op::Add => node.operands().iter().find_map(|&x| search(function, x, depth.checked_sub(1)?)),
        _ => None,
    }
}
