//! One tree of a user's graph at a time, with a leaf for each value that is computed elsewhere.

use burg_grammar::tables::{Leaf, Nonterminal, RuleId};

use super::super::flatten::Flat;
use super::super::host::TreeHost;
use super::super::node::Node;
use super::values::Values;
use crate::collections::IdVec;
use crate::tile::graph::{Boundary, Dag, Mobility, Root, Trials};
use crate::tile::{Cover, Engine, Forest, Host, NodeId, Uncovered};

/// What a node of the tree stands for.
#[derive(Clone, Copy, Default)]
pub(super) struct Origin {
    /// A node of the graph.
    pub node: NodeId,
    /// Whether a value's result could take its place.
    pub is_operand: bool,
    /// Whether it has.
    is_kept: bool,
    is_copy: bool,
}

enum Visit {
    /// With how many copied values lie above it.
    Enter(Origin, u8),
    Leave(Origin),
}

pub(super) struct Tree<'a, S, N> {
    pub forest: Forest,
    pub host: Origins<'a, S, N>,
    visits: Vec<Visit>,
    finished: Vec<NodeId>,
}

/// Passes a tiler's questions about the tree on to the graph.
pub(super) struct Origins<'a, S, N> {
    pub origins: IdVec<NodeId, Origin>,
    pub values: &'a Values<'a>,
    pub graph: TreeHost<'a, S, N, Flat<N>>,
}

impl<'a, 't, S, N: Node<'t>> Tree<'a, S, N> {
    pub(super) fn new(values: &'a Values<'a>, graph: TreeHost<'a, S, N, Flat<N>>) -> Self {
        let host = Origins { origins: IdVec::filled(1, Origin::default()), values, graph };
        Tree { forest: Forest::default(), host, visits: Vec::new(), finished: Vec::new() }
    }

    /// Builds the tree at a value in place of any before, labels it, and gives its root.
    pub(super) fn build(
        &mut self,
        value: NodeId,
        mut boundary: impl Boundary<NodeId>,
        engine: &mut Engine,
    ) -> NodeId {
        self.forest.clear();
        self.host.origins.items.truncate(1);
        self.visits.push(Visit::Enter(Origin { node: value, ..Origin::default() }, 0));
        while let Some(visit) = self.visits.pop() {
            match visit {
                Visit::Enter(origin, _) if origin.node == NodeId::NONE => {
                    self.finished.push(NodeId::NONE)
                }
                Visit::Enter(origin, copies) => self.enter(origin, copies, &mut boundary),
                Visit::Leave(origin) => self.leave(origin),
            }
        }
        engine.label(&self.forest, &mut self.host);
        self.finished.pop().expect("the root is finished last")
    }

    fn enter(&mut self, origin: Origin, copies: u8, boundary: &mut impl Boundary<NodeId>) {
        let values = self.host.values;
        let may_stop =
            origin.is_operand && values.properties(origin.node).mobility != Mobility::Floating;
        let Some(copies) =
            (if may_stop { boundary.enter(origin.node, copies) } else { Some(copies) })
        else {
            return self.leave(Origin { is_kept: true, ..origin });
        };
        self.visits.push(Visit::Leave(Origin { is_copy: may_stop && copies > 0, ..origin }));
        for (node, is_operand) in values.kids(origin.node).into_iter().rev() {
            self.visits
                .push(Visit::Enter(Origin { node, is_operand, ..Origin::default() }, copies));
        }
    }

    fn leave(&mut self, origin: Origin) {
        let values = self.host.values;
        let node = match values.kept(origin.node).filter(|_| origin.is_kept) {
            Some(kept) => self.forest.push(kept.symbol, [NodeId::NONE; 2]),
            None => {
                let [right, left] = [(); 2].map(|()| self.finished.pop().unwrap_or_default());
                self.forest.push(values.forest.symbol(origin.node), [left, right])
            }
        };
        self.host.origins.push(origin);
        self.finished.push(node);
    }
}

impl<'t, S, N: Node<'t>> Origins<'_, S, N> {
    /// What a rule costs at a node of the graph.
    pub(super) fn price(&mut self, rule: RuleId, node: NodeId) -> u64 {
        let tables = self.values.tables;
        match tables.rules[rule.index()].computed {
            true => self.graph.cost(self.values.forest, rule, node).unwrap_or(0),
            false => tables.costings[0].costs[rule.index()],
        }
    }

    /// Whether two nodes give the same result if their operands do, so that one can be left out.
    fn agree(&self, a: Origin, b: Origin) -> bool {
        let (values, effects) = (self.values, self.values.effects(a.node));
        !(a.is_kept
            || b.is_kept
            || effects.writes
            || a.node == NodeId::NONE
            || b.node == NodeId::NONE)
            && (!effects.reads || values.memory(a.node) == values.memory(b.node))
            && self.graph.alike(a.node, b.node)
    }
}

impl<'t, S, N: Node<'t>> Host for Origins<'_, S, N> {
    fn value(&self, node: NodeId) -> i64 {
        self.graph.value(self.origins[node].node)
    }

    fn same(&self, forest: &Forest, a: NodeId, b: NodeId) -> bool {
        let mut pending = vec![[a, b]];
        while let Some(pair) = pending.pop() {
            let [a, b] = pair.map(|node| self.origins[node]);
            if a.node != b.node {
                if !self.agree(a, b) {
                    return false;
                }
                pending.extend([0, 1].map(|kid| pair.map(|node| forest.kids(node)[kid])));
            }
        }
        true
    }

    fn guard(&mut self, _: &Forest, rule: RuleId, root: NodeId) -> bool {
        self.graph.guard(self.values.forest, rule, self.origins[root].node)
    }

    fn cost(&mut self, _: &Forest, rule: RuleId, root: NodeId) -> Option<u64> {
        self.graph.cost(self.values.forest, rule, self.origins[root].node)
    }
}

/// A tree, and the optimum's engine to try it with.
pub(super) struct Trier<'r, 'a, S, N> {
    pub tree: &'r mut Tree<'a, S, N>,
    pub optimum: &'r mut Engine<'static>,
    /// A value that is reduced to another goal than its own.
    pub result: Option<(NodeId, Nonterminal)>,
}

impl<'t, S, N: Node<'t>> Trials<'static, NodeId> for Trier<'_, '_, S, N> {
    fn label(
        &mut self,
        root: Root<NodeId>,
        boundary: impl Boundary<NodeId>,
    ) -> Result<(NodeId, Nonterminal), Uncovered> {
        let (Trier { tree, optimum: engine, result }, Root::Value(value) | Root::Exit(value)) =
            (self, root);
        let own = tree.host.values.kept(value).expect("a root is a value").goal;
        let goal = result.filter(|&(root, _)| root == value).map_or(own, |(_, goal)| goal);
        let root = tree.build(value, boundary, engine);
        if engine.rule(root, goal).is_none() {
            engine.reduce(&tree.forest, (root, goal), &mut tree.host, &mut Cover::default())?;
        }
        Ok((root, goal))
    }

    fn forest(&self) -> &Forest {
        &self.tree.forest
    }

    fn copy_of(&self, node: NodeId) -> Option<NodeId> {
        let origin = self.tree.host.origins[node];
        origin.is_copy.then_some(origin.node)
    }

    fn is_register(&self, value: NodeId, goal: Nonterminal) -> bool {
        self.tree.host.values.kept(value).is_some_and(|kept| kept.goal == goal)
    }

    fn rule(&mut self, node: NodeId, goal: Nonterminal) -> (u64, &'static [Leaf]) {
        let (host, rule) =
            (&mut self.tree.host, self.optimum.rule(node, goal).expect("a label promises a cover"));
        (host.price(rule, host.origins[node].node), &host.values.tables.rules[rule.index()].leaves)
    }
}
