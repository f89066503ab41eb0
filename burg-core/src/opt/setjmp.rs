//! Calls that may return twice, as `setjmp` does, under any name.
//!
//! No edge shows the second return. Values in SSA form survive it, since the allocator keeps their
//! places. What does not is a variable that changed in between, unless it is in memory: so a front
//! end lets its address escape, and the optimiser must not undo that.

use super::escape::escaping_slots;
use super::library::{Library, Routine};
use crate::collections::IdSet;
use crate::ir::{AbiType, Exit, Function, Op, Type, Value};

/// Whether the function makes a call that may return twice. Only its result can tell the two
/// returns apart, so a call of an unknown name counts if that is an integer, and is used.
pub(super) fn may_resume(function: &Function, library: &Library) -> bool {
    let mut suspects = IdSet::default();
    for (value, node) in function.nodes.entries().filter(|(_, node)| node.op == Op::Invoke) {
        let callee = &function.nodes[node.args[0]];
        match library.routine(callee) {
            Some(Routine::ReturnsTwice) => return true,
            None if library.hides_returns_twice
                && callee.op != Op::Global
                && looks_like_setjmp(function, value) =>
            {
                suspects.insert(value);
            }
            _ => {}
        }
    }
    // Nothing runs after a function's last call, so nothing can make it return again.
    for block in function.blocks.iter().filter(|block| matches!(block.exit, Exit::Return(_))) {
        block.body.last().into_iter().for_each(|&last| _ = suspects.remove(last));
    }
    let mut is_used = function.may_resume;
    if !suspects.is_empty() {
        function
            .blocks
            .iter()
            .for_each(|block| function.for_each_use(block, |it| is_used |= suspects[it]));
    }
    is_used
}

fn looks_like_setjmp(function: &Function, invoke: Value) -> bool {
    let call = function.call(invoke);
    let is_integer = |ty: AbiType| ty.carrier() == Type::I32 || ty == Type::I64.into();
    call.named.is_none() && call.result.is_some() && call.types().all(is_integer)
}

/// Notes that a call may return twice, and keeps in memory the slots that escape at present.
pub(super) fn pin_slots(function: &mut Function) {
    function.may_resume = true;
    escaping_slots(function).iter().for_each(|slot| function.slots[slot].pinned = true);
}
