//! A function of the IR as a graph to be cut into trees.

use burg_grammar::tables::{Leaf, Nonterminal};

use super::cover::Covering;
use super::view::View;
use crate::backend::frame::Frame;
use crate::backend::target::Target;
use crate::collections::IdSet;
use crate::ir::{BlockId, Exit, Function, Node, Op, SlotId, Type, Value};
use crate::tile::graph::{
    Boundary, Cuts, Dag, Effects, Mobility, Properties, Root, Sharing, Trials,
};
use crate::tile::{Forest, NodeId, Uncovered};

/// The weight of a block that runs once. Costs are whole numbers, and most blocks run less often.
const ONCE: f32 = 64.0;

#[derive(Clone, Copy)]
pub(super) struct Graph<'g> {
    pub function: &'g Function,
    pub target: &'g Target,
}

impl Graph<'_> {
    /// Folds each value that has one user.
    pub(super) fn cut(self, cuts: &mut Cuts<Value>) {
        cuts.reset(self.function.nodes.len());
        for block in self.function.blocks.iter().rev() {
            cuts.enter_block();
            let is_branch = matches!(block.exit, Exit::Branch(..));
            block.exit.operand().inspect(|&operand| cuts.use_at_exit(operand, !is_branch));
            for &argument in block.exit.edges().iter().flat_map(|edge| &edge.args) {
                cuts.use_at_exit(argument, true);
            }
            block.body.iter().rev().for_each(|&value| cuts.visit(&self, value));
        }
    }

    pub(super) fn used_slots(self, cuts: &Cuts<Value>) -> IdSet<SlotId> {
        let nodes = self.function.nodes.entries();
        let used = nodes.filter(|&(value, node)| node.op == Op::Slot && cuts[value].uses > 0);
        used.map(|(_, node)| node.slot()).collect()
    }

    /// Chooses the shared values to copy into their users.
    pub(super) fn share(
        self,
        sharing: &mut Sharing<Value>,
        cuts: &mut Cuts<Value>,
        (covering, frame): (&mut Covering, &Frame),
        frequency: impl Fn(BlockId) -> f32,
    ) -> Result<(), Uncovered> {
        let function = self.function;
        let trials = Trier { function, frame, covering };
        let mut choice = sharing.begin((&self, function.nodes.len()), trials, cuts);
        for (id, block) in function.blocks.entries().rev() {
            choice.frequency = ((frequency(id) * ONCE) as i64).clamp(1, 1 << 24);
            if let Exit::Branch(condition, _) = block.exit {
                choice.offer(Root::Exit(condition))?;
            }
            block.body.iter().rev().try_for_each(|&value| choice.decide(value))?;
        }
        Ok(())
    }
}

impl Dag for Graph<'_> {
    type Value = Value;

    #[inline]
    fn operands(&self, value: Value) -> &[Value] {
        self.function.nodes[value].operands()
    }

    /// A division that traps has no defined result, so it need not keep its place.
    #[inline]
    fn properties(&self, value: Value) -> Properties {
        let node = &self.function.nodes[value];
        // Something else may use the second result of a pair.
        let is_needed = node.has_effect() || node.op.marks().paired;
        let mobility = match is_needed || !is_tree(node.op) {
            true => Mobility::Fixed,
            false if is_address(self.function, node) => Mobility::Floating,
            false => Mobility::Foldable,
        };
        let effects =
            Effects { reads: node.op.is_load(), writes: node.writes_memory(), traps: false };
        let is_barrier = matches!(node.op, Op::Invoke | Op::SetStack);
        Properties { effects, mobility, is_needed, is_barrier }
    }

    fn is_copyable(&self, value: Value) -> bool {
        let op = self.function.nodes[value].op;
        is_tree(op) && !op.is_access() && !op.is_division() && !op.marks().paired
    }

    fn is_absorbed(&self, value: Value) -> bool {
        self.target.absorbs(self.function.nodes[value].op)
    }

    #[inline]
    fn is_opaque(&self, value: Value) -> bool {
        !is_tree(self.function.nodes[value].op)
    }
}

struct Trier<'t, 'a> {
    function: &'t Function,
    frame: &'t Frame,
    covering: &'t mut Covering<'a>,
}

impl<'a> Trials<'a, Value> for Trier<'_, 'a> {
    fn label(
        &mut self,
        root: Root<Value>,
        boundary: impl Boundary<Value>,
    ) -> Result<(NodeId, Nonterminal), Uncovered> {
        let (function, frame, trees) = (self.function, self.frame, &mut self.covering.trees);
        trees.clear();
        let mut view = View { function, frame, trees, boundary, registers: None };
        let (tree, ty) = match root {
            Root::Value(value) => (view.root(value), result_type(function, value)),
            Root::Exit(condition) => (view.branch(condition, false), None),
        };
        self.covering.label(tree, ty, false)?;
        Ok((tree, self.covering.target.goal(ty)))
    }

    fn forest(&self) -> &Forest {
        &self.covering.trees.forest
    }

    fn copy_of(&self, node: NodeId) -> Option<Value> {
        Some(self.covering.trees.info(node).copy_of).filter(|&value| value != Value::NONE)
    }

    fn is_register(&self, _: Value, goal: Nonterminal) -> bool {
        self.covering.class(goal).is_some()
    }

    fn rule(&mut self, node: NodeId, goal: Nonterminal) -> (u64, &'a [Leaf]) {
        let (grammar, rule) = (self.covering.grammar, self.covering.rule(node, goal).index());
        (grammar.costing.costs[rule], &grammar.tables.rules[rule].leaves)
    }
}

/// None for a statement.
pub(super) fn result_type(function: &Function, value: Value) -> Option<Type> {
    let node = &function.nodes[value];
    (!node.op.is_statement()).then_some(node.ty)
}

/// Whether a grammar covers it. The selector deals with the others itself.
fn is_tree(op: Op) -> bool {
    use Op::*;
    !matches!(
        op,
        Invoke
            | Barrier
            | Receive
            | Pass
            | Incoming
            | IncomingAddress
            | GetStack
            | SetStack
            | Widen
            | Copy
    )
}

/// A fixed offset from a symbol or a slot, which is offered to each user like a constant.
pub(super) fn is_address(function: &Function, node: &Node) -> bool {
    let op = |at: usize| function.nodes[node.args[at]].op;
    node.op == Op::Add && op(1) == Op::Const && matches!(op(0), Op::Global | Op::Slot)
}
