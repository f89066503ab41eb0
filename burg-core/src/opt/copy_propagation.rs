//! Copy propagation through block parameters that only ever get one value.

use super::dead_code::retain_params;
use crate::budget::Budget;
use crate::collections::{IdVec, Partition};
use crate::ir::{Function, Value};

/// Each round settles one more level of nested loops. Merging blocks counts on the first.
const ROUNDS: usize = 4;

/// Replaces each parameter whose arguments are all one value, or itself, by that value.
/// Every block must be reachable.
pub(super) fn propagate(function: &mut Function, budget: Budget) {
    let mut passed = function.arguments();
    if passed.is_empty() {
        return;
    }
    // The value that stands for a set is the one that the rest are copies of.
    let mut copies = Partition::default();
    copies.reset(function.nodes.len());
    let mut sole = IdVec::filled(function.nodes.len(), Value::NONE);
    if (0..budget.of(ROUNDS).max(1))
        .take_while(|_| find_more(&mut copies, &mut passed, &mut sole))
        .count()
        == 0
    {
        return;
    }
    retain_params(function, |param| copies.stands_for_set(param));
    for block in function.blocks.ids() {
        for at in 0..function.blocks[block].body.len() {
            function.map_operands(function.blocks[block].body[at], |value| copies.find(value));
        }
        function.blocks[block].exit.map_uses(|value| copies.find(value));
    }
}

/// Joins each parameter that has one argument to that, and says whether any had. `sole` notes each
/// parameter's one argument, or the parameter itself if it has several.
fn find_more(
    copies: &mut Partition<Value>,
    passed: &mut Vec<(Value, Value)>,
    sole: &mut IdVec<Value, Value>,
) -> bool {
    for &(param, arg) in passed.iter() {
        let arg = copies.find(arg);
        if arg != param && arg != sole[param] {
            sole[param] = if sole[param] == Value::NONE { arg } else { param };
        }
    }
    let before = passed.len();
    passed.retain(|&(param, _)| {
        let arg = std::mem::replace(&mut sole[param], Value::NONE);
        if arg != Value::NONE {
            copies.union(arg, param);
        }
        copies.stands_for_set(param)
    });
    passed.len() < before
}
