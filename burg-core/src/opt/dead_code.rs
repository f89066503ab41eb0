//! Dead-code elimination: removes the nodes and parameters that no effect and no exit needs.

use crate::collections::{Groups, IdVec};
use crate::ir::{BlockId, Function, Op, Value};

pub(super) fn eliminate(function: &mut Function) {
    debug_assert!(crate::opt::edit::is_in_order(function));
    let live = mark(function);
    let mut has_dead_param = false;
    for block in function.blocks.iter_mut() {
        block.body.retain(|&value| live[value]);
        has_dead_param |= block.params.iter().any(|&param| !live[param]);
    }
    if has_dead_param {
        retain_params(function, |param| live[param]);
    }
}

/// The set is not an `IdSet`: it is written for every operand of every node, and a byte can be
/// set without being read.
fn mark(function: &Function) -> IdVec<Value, bool> {
    let mut live = IdVec::filled(function.nodes.len(), false);
    function.blocks[BlockId::ENTRY].params.iter().for_each(|&param| live[param] = true);
    let mut has_args = false;
    // Definitions come before their uses, so one walk backward finds all but the arguments.
    for block in function.blocks.iter().rev() {
        has_args |= block.exit.edges().iter().any(|edge| !edge.args.is_empty());
        block.exit.operand().into_iter().for_each(|operand| live[operand] = true);
        for &value in block.body.iter().rev() {
            if live[value] || function.nodes[value].has_effect() {
                live[value] = true;
                function.for_each_operand(value, |operand| live[operand] = true);
            }
        }
    }
    if has_args {
        mark_arguments(function, &mut live);
    }
    live
}

fn mark_arguments(function: &Function, live: &mut IdVec<Value, bool>) {
    let passed = function.arguments();
    let mut pending: Vec<_> =
        passed.iter().filter(|pair| live[pair.0]).map(|pair| pair.1).collect();
    let args = Groups::new(function.nodes.len(), passed.iter().copied());
    while let Some(value) = pending.pop() {
        if !std::mem::replace(&mut live[value], true) {
            match function.nodes[value].op {
                Op::Param => pending.extend(&args[value]),
                _ => function.for_each_operand(value, |operand| pending.push(operand)),
            }
        }
    }
}

/// Drops the parameters that are not wanted, and their arguments.
pub(super) fn retain_params(function: &mut Function, is_wanted: impl Fn(Value) -> bool) {
    for block in function.blocks.ids() {
        let mut exit = std::mem::take(&mut function.blocks[block].exit);
        for edge in exit.edges_mut().iter_mut().filter(|edge| !edge.args.is_empty()) {
            let mut params = function.blocks[edge.to].params.iter();
            edge.args.retain(|_| params.next().is_some_and(|&param| is_wanted(param)));
        }
        function.blocks[block].exit = exit;
    }
    for block in function.blocks.iter_mut() {
        block.params.retain(|&param| is_wanted(param));
    }
}
