//! Tells which nodes of a user's graph are values, at which it can be cut.
//!
//! A node is a *value* where the result of a goal can stand for it. Any other is a *part* of its
//! parent, as the `Mem` is in `Move(Mem(value), value)`, and its effects are its parent's.

use burg_grammar::tables::{Kept, Splitting};
use burg_grammar::tables::{Operator, OperatorId, Tables};

use super::super::TileError;
use super::super::tiling::REPEATED;
use crate::collections::{IdSet, IdVec};
use crate::tile::graph::{Dag, Effects, Mobility, Properties};
use crate::tile::{Forest, NodeId};

#[derive(Clone, Copy, Default)]
struct Facts {
    /// For a value, the position in [`Splitting::kept`] of the goal that it is reduced to.
    goal: Option<u8>,
    /// Whether each child is a value there.
    is_operand: [bool; 2],
    /// How many parents it is a part of.
    wholes: u32,
    /// For a hidden node, the operator above it and the first of its operands that this holds.
    within: (OperatorId, usize),
    properties: Properties,
    /// How many writes come before it.
    memory: u32,
    /// Where its operands end in [`Values::operands`].
    end: usize,
}

pub(super) struct Values<'v> {
    pub forest: &'v Forest,
    pub tables: &'static Tables,
    pub splitting: &'static Splitting,
    facts: IdVec<NodeId, Facts>,
    operands: Vec<NodeId>,
}

impl<'v> Values<'v> {
    /// `listed` are the instructions of the blocks. `result` is one that must be computed.
    pub(super) fn new(
        forest: &'v Forest,
        (tables, splitting): (&'static Tables, &'static Splitting),
        listed: &IdSet<NodeId>,
        result: Option<NodeId>,
    ) -> Result<Self, TileError> {
        let facts = IdVec::filled(forest.size(), Facts::default());
        let mut values = Values { forest, tables, splitting, facts, operands: Vec::new() };
        let nodes = (1..forest.size()).map(NodeId::new);
        nodes.clone().rev().for_each(|node| values.classify(node));
        let (mut memory, mut parts) = (0, 0);
        for node in nodes {
            values.describe(node, listed[node], result == Some(node))?;
            values.facts[node].memory = memory;
            memory += u32::from(values.effects(node).writes);
            values.list_operands(node, &mut parts)?;
        }
        Ok(values)
    }

    fn operator(&self, node: NodeId) -> OperatorId {
        self.tables.symbols[self.forest.symbol(node).index()]
    }

    /// Those of the node's own operator.
    pub(super) fn effects(&self, node: NodeId) -> Effects {
        self.tables.operator(self.forest.symbol(node)).marks.effects()
    }

    /// Equal for two nodes that see the same contents of memory.
    pub(super) fn memory(&self, node: NodeId) -> u32 {
        self.facts[node].memory
    }

    /// What a value is reduced to. None for a node that is only a part.
    pub(super) fn kept(&self, node: NodeId) -> Option<Kept> {
        Some(self.splitting.kept[usize::from(self.facts[node].goal?)])
    }

    /// Each child, and whether it is a value there.
    pub(super) fn kids(&self, node: NodeId) -> [(NodeId, bool); 2] {
        [0, 1].map(|kid| (self.forest.kids(node)[kid], self.facts[node].is_operand[kid]))
    }

    /// Finds which children of a node are values. Its parents have been classified.
    fn classify(&mut self, node: NodeId) {
        let (own, placements) = (self.operator(node), &self.splitting.operators);
        let (parent, first) = if own.is_hidden() { self.facts[node].within } else { (own, 0) };
        if !own.is_hidden() && self.facts[node].wholes == 0 {
            // With no goal that covers it, the first says that no rule does.
            self.facts[node]
                .goal
                .get_or_insert(placements[own.index()].goals.trailing_zeros() as u8 % 64);
        }
        for (at, kid) in self.forest.children(node).enumerate() {
            let (position, operator) =
                (if own == Operator::CONS { first } else { first + at }, self.operator(kid));
            let facts = &mut self.facts[kid];
            if operator.is_hidden() {
                facts.within = (parent, position);
                continue;
            }
            let goals =
                placements[parent.index()].operands[position] & placements[operator.index()].goals;
            let is_operand = goals != 0
                && goals >> *facts.goal.get_or_insert(goals.trailing_zeros() as u8) & 1 == 1;
            facts.wholes += u32::from(!is_operand);
            self.facts[node].is_operand[at] = is_operand;
        }
    }

    /// Finds the properties of a node whose children have theirs.
    fn describe(
        &mut self,
        node: NodeId,
        is_listed: bool,
        is_result: bool,
    ) -> Result<(), TileError> {
        let parts = self.kids(node).into_iter().filter(|&(_, is_operand)| !is_operand);
        let effects = parts
            .fold(self.effects(node), |all, (part, _)| all | self.facts[part].properties.effects);
        let Facts { goal, wholes, .. } = self.facts[node];
        let is_repeated = wholes + u32::from(goal.is_some()) > 1;
        if wholes > 0 && (is_listed && effects.any() || is_repeated && effects.must_happen()) {
            let name = &self.tables.operator(self.forest.symbol(node)).name;
            return Err(TileError::Inseparable(name.to_string()));
        }
        let is_statement = self.splitting.operators[self.operator(node).index()].is_statement;
        let is_needed = is_result || is_statement || effects.must_happen();
        let floats = !is_needed && !effects.any() && self.forest.children(node).next().is_none();
        let mobility = if floats { Mobility::Floating } else { Mobility::Foldable };
        self.facts[node].properties =
            Properties { effects, mobility, is_needed, is_barrier: false };
        Ok(())
    }

    /// The operands of a value are those of its parts too. `parts` counts those visited so far.
    fn list_operands(&mut self, node: NodeId, parts: &mut u64) -> Result<(), TileError> {
        let (mut next, mut pending) = (self.facts[node].goal.map(|_| node), Vec::new());
        while let Some(part) = next.take().or_else(|| pending.pop()) {
            for (kid, is_operand) in self.kids(part) {
                match is_operand {
                    true => self.operands.push(kid),
                    false if kid == NodeId::NONE => {}
                    false => pending.extend(next.replace(kid)),
                }
            }
            *parts += 1;
            let nodes = parts.saturating_sub(self.forest.size() as u64);
            if nodes > REPEATED {
                return Err(TileError::TooLarge { nodes, limit: REPEATED });
            }
        }
        self.facts[node].end = self.operands.len();
        Ok(())
    }
}

impl Dag for Values<'_> {
    type Value = NodeId;

    fn operands(&self, value: NodeId) -> &[NodeId] {
        &self.operands[self.facts[NodeId::new(value.index() - 1)].end..self.facts[value].end]
    }

    fn properties(&self, value: NodeId) -> Properties {
        self.facts[value].properties
    }

    fn is_copyable(&self, value: NodeId) -> bool {
        let Properties { effects, is_needed, .. } = self.properties(value);
        !is_needed && !effects.any()
    }
}
