//! Works out what a short block does when it is entered by one particular edge.

use smallvec::SmallVec;

use crate::budget::Budget;
use crate::ir::{Edge, Exit, Function, Node, Value};

/// The most values that the block may define.
const VALUES: usize = 32;

#[derive(Clone, Copy)]
enum Known {
    /// It equals a value from before the block.
    Earlier(Value),
    Constant(i64),
    Unknown,
}

/// The values that a block defines, as one edge into it determines them.
pub(super) struct EdgeEvaluation<'a> {
    edge: &'a Edge,
    values: SmallVec<[(Value, Known); 8]>,
}

impl<'a> EdgeEvaluation<'a> {
    /// Gives nothing if the block is too long, or plainly ends the same way for every edge.
    pub(super) fn new(function: &Function, edge: &'a Edge, budget: Budget) -> Option<Self> {
        let block = &function.blocks[edge.to];
        let may_decide = match block.exit {
            Exit::Jump(_) => true,
            Exit::Return(_) | Exit::Trap => false,
            _ => edge.args.iter().any(|&arg| function.constant(arg).is_some()),
        };
        if !may_decide || block.params.len() + block.body.len() > budget.of(VALUES) {
            return None;
        }
        let params = block.params.iter().zip(&edge.args);
        let values = params.map(|(&param, &arg)| (param, Known::Earlier(arg))).collect();
        let mut evaluation = EdgeEvaluation { edge, values };
        for &value in &block.body {
            let bits =
                function.evaluate(&function.nodes[value], |it| evaluation.constant(function, it));
            evaluation.values.push((value, bits.map_or(Known::Unknown, Known::Constant)));
        }
        Some(evaluation)
    }

    fn known(&self, value: Value) -> Known {
        self.values.iter().find(|pair| pair.0 == value).map_or(Known::Earlier(value), |pair| pair.1)
    }

    fn constant(&self, function: &Function, value: Value) -> Option<i64> {
        match self.known(value) {
            Known::Earlier(value) => function.constant(value),
            Known::Constant(bits) => Some(bits),
            Known::Unknown => None,
        }
    }

    /// The edge by which the block is left, if that is certain.
    pub(super) fn next_edge<'f>(&self, function: &'f Function) -> Option<&'f Edge> {
        match &function.blocks[self.edge.to].exit {
            Exit::Jump(edge) => Some(edge),
            exit => exit.edge_for(self.constant(function, exit.operand()?)?),
        }
    }

    /// Something equal to `value` that exists before the block.
    pub(super) fn value_before(&self, function: &mut Function, value: Value) -> Option<Value> {
        match self.known(value) {
            Known::Earlier(value) => Some(value),
            Known::Constant(bits) => {
                Some(function.nodes.push(Node::constant(function.nodes[value].ty, bits)))
            }
            Known::Unknown => None,
        }
    }
}
