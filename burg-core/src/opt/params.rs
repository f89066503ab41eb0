//! Copy propagation through block parameters that only ever get one value.

use super::sweep::retain_params;
use crate::ids::IdVec;
use crate::ir::{Function, Value};

/// Each round settles one more level of nested loops.
const ROUNDS: usize = 4;

/// Replaces each parameter whose arguments are all one value, or itself, by that value.
/// Every block must be reachable.
pub(super) fn propagate(function: &mut Function) {
    let mut passed = Vec::new();
    for edge in function.blocks.iter().flat_map(|block| block.exit.edges()) {
        let params = &function.blocks[edge.to].params;
        passed.extend(edge.args.iter().zip(params).map(|(&arg, &param)| (param, arg)));
    }
    if passed.is_empty() {
        return;
    }
    let mut copies = Copies(function.nodes.ids().collect());
    let mut sole = IdVec::filled(function.nodes.len(), Value::NONE);
    if (0..ROUNDS).take_while(|_| copies.find_more(&mut passed, &mut sole)).count() == 0 {
        return;
    }
    retain_params(function, |param| copies.0[param] == param);
    for block in function.blocks.ids() {
        for at in 0..function.blocks[block].body.len() {
            function.map_operands(function.blocks[block].body[at], |value| copies.original(value));
        }
        function.blocks[block].exit.map_uses(|value| copies.original(value));
    }
}

/// A forest in which each value leads toward the one that it is a copy of.
struct Copies(IdVec<Value, Value>);

impl Copies {
    fn original(&mut self, mut value: Value) -> Value {
        while self.0[value] != value {
            self.0[value] = self.0[self.0[value]];
            value = self.0[value];
        }
        value
    }

    /// `sole` notes each parameter's one argument, or the parameter itself if it has several.
    fn find_more(
        &mut self,
        passed: &mut Vec<(Value, Value)>,
        sole: &mut IdVec<Value, Value>,
    ) -> bool {
        for &(param, arg) in passed.iter() {
            let arg = self.original(arg);
            if arg != param && arg != sole[param] {
                sole[param] = if sole[param] == Value::NONE { arg } else { param };
            }
        }
        let before = passed.len();
        passed.retain(|&(param, _)| {
            let arg = std::mem::replace(&mut sole[param], Value::NONE);
            if arg != Value::NONE {
                self.0[param] = self.original(arg);
            }
            self.0[param] == param
        });
        passed.len() < before
    }
}
