//! Chooses, for each shared node, between computing it once and copying it into each user's tree.
//!
//! After Koes and Goldstein's NOLTIS: tile with the shared nodes offered to their users, and keep
//! an overlap only where it costs no more than the cut. A copy is a few levels deep at most, so the
//! time is linear even where the graph's paths are exponentially many.

use burg_grammar::tables::Nonterminal;

use super::cover::Covering;
use super::cut::{Cut, Place, is_tree};
use super::view::{Boundary, View};
use crate::backend::frame::Frame;
use crate::backend::target::Target;
use crate::collections::IdVec;
use crate::ir::{BlockId, Exit, Function, Op, Type, Value};
use crate::tile::{NodeId, Uncovered};

/// The weight of a block that runs once. Costs are whole numbers, and most blocks run less often.
const ONCE: f32 = 64.0;

const DEEPEST_COPY: u8 = 3;

/// A tree, by what stands at its root.
#[derive(Clone, Copy)]
enum Root {
    Node(Value),
    Branch(Value),
}

/// The buffers of the choice.
#[derive(Default)]
pub(super) struct Sharing {
    /// What copying each node adds to its users' costs, by how often they run.
    overlap: IdVec<Value, i64>,
    absorbed: Vec<Value>,
}

/// What every step of the choice reads.
#[derive(Clone, Copy)]
struct Context<'c> {
    function: &'c Function,
    frame: &'c Frame,
    target: &'c Target,
}

struct Choice<'c, 'a> {
    sharing: &'c mut Sharing,
    covering: &'c mut Covering<'a>,
    context: Context<'c>,
    cuts: &'c mut IdVec<Value, Cut>,
    /// How often the current block runs.
    frequency: i64,
}

impl Sharing {
    pub(super) fn choose(
        &mut self,
        covering: &mut Covering,
        function: &Function,
        frame: &Frame,
        frequency: impl Fn(BlockId) -> f32,
        cuts: &mut IdVec<Value, Cut>,
    ) -> Result<(), Uncovered> {
        let context = Context { function, frame, target: covering.target };
        self.overlap.refill(function.nodes.len(), 0);
        let mut choice = Choice { sharing: self, covering, context, cuts, frequency: 1 };
        // Users come first, so a node is decided when all of them have been heard.
        for (id, block) in function.blocks.entries().rev() {
            choice.frequency = ((frequency(id) * ONCE) as i64).clamp(1, 1 << 24);
            if let Exit::Branch(condition, _) = block.exit {
                choice.offer(Root::Branch(condition))?;
            }
            block.body.iter().rev().try_for_each(|&value| choice.decide(value))?;
        }
        Ok(())
    }
}

impl Choice<'_, '_> {
    fn decide(&mut self, value: Value) -> Result<(), Uncovered> {
        let (function, Cut { place, pinned, .. }) = (self.context.function, self.cuts[value]);
        // What is folded into an argument, say, is the root of a tree too.
        let is_root = place == Place::Root || place == Place::Folded && pinned;
        if !is_root || !is_tree(function.nodes[value].op) {
            return Ok(());
        }
        if self.context.is_candidate(value, self.cuts) && self.pays(value)? {
            dissolve(function, value, self.cuts);
            return Ok(());
        }
        self.offer(Root::Node(value))
    }

    /// Tiles a tree with the shared nodes below it copied in, and charges those that it absorbs.
    fn offer(&mut self, root: Root) -> Result<(), Uncovered> {
        let context = self.context;
        let reaches = match root {
            Root::Node(value) => context.has_candidate(value, self.cuts),
            Root::Branch(value) => context.reaches_candidate(value, self.cuts),
        };
        if !reaches {
            return Ok(());
        }
        let with_copies = self.trial(root, true)?;
        let (absorbed, copies) = (&mut self.sharing.absorbed, self.covering.trees.infos.0.iter());
        let is_absorbed =
            |&value: &Value| value != Value::NONE && context.is_candidate(value, self.cuts);
        absorbed.clear();
        absorbed.extend(copies.map(|info| info.copy_of).filter(is_absorbed));
        absorbed.sort_unstable();
        absorbed.dedup();
        if !absorbed.is_empty() {
            let added = (with_copies - self.trial(root, false)?).saturating_mul(self.frequency);
            let Sharing { overlap, absorbed } = self.sharing;
            absorbed
                .iter()
                .for_each(|&value| overlap[value] = overlap[value].saturating_add(added));
        }
        Ok(())
    }

    /// Whether the copies cost no more than the node does once. One that would be held in a
    /// register for long counts double.
    fn pays(&mut self, value: Value) -> Result<bool, Uncovered> {
        let overlap = self.sharing.overlap[value];
        if overlap <= 0 {
            return Ok(true);
        }
        let once = self.trial(Root::Node(value), false)?;
        Ok(overlap <= once.saturating_mul(self.frequency << u8::from(self.cuts[value].distant)))
    }

    /// The cost of a tree, with the candidates copied in or not.
    fn trial(&mut self, root: Root, copy: bool) -> Result<i64, Uncovered> {
        let context @ Context { function, frame, .. } = self.context;
        let trees = &mut self.covering.trees;
        trees.clear();
        let mut view =
            View { function, frame, trees, boundary: Trial { context, cuts: self.cuts, copy } };
        let (tree, ty) = match root {
            Root::Node(value) => (view.root(value), result_type(function, value)),
            Root::Branch(condition) => (view.branch(condition, false), None),
        };
        self.covering.label(tree, ty, false)?;
        Ok(self.cost(tree, context.target.goal(ty)))
    }

    /// The cost of a cover, less that of the copies that it puts in registers, which are pinned.
    fn cost(&mut self, node: NodeId, goal: Nonterminal) -> i64 {
        let copy_of = self.covering.trees.info(node).copy_of;
        if copy_of != Value::NONE && self.covering.class(goal).is_some() {
            self.cuts[copy_of].pinned = true;
            return 0;
        }
        let rule = self.covering.rule(node, goal);
        let own = self.covering.grammar.costing.costs[rule.index()] as i64;
        self.covering.leaves(rule).fold(own, |cost, leaf| {
            cost + self.cost(self.covering.trees.forest.at(node, leaf.path), leaf.nonterminal)
        })
    }
}

/// None for a statement.
pub(super) fn result_type(function: &Function, value: Value) -> Option<Type> {
    let node = &function.nodes[value];
    (!node.op.is_statement()).then_some(node.ty)
}

/// Whether a node can run any number of times, anywhere after its operands.
fn is_copyable(op: Op) -> bool {
    is_tree(op) && !op.is_access() && !op.is_division() && !op.marks().paired
}

/// Copies a node into its users. What was folded into it goes along, or else is computed once.
fn dissolve(function: &Function, value: Value, cuts: &mut IdVec<Value, Cut>) {
    cuts[value].place = Place::Copied;
    for &operand in function.nodes[value].operands() {
        match cuts[operand] {
            Cut { place: Place::Folded, pinned: false, .. }
                if is_copyable(function.nodes[operand].op) =>
            {
                dissolve(function, operand, cuts);
            }
            Cut { place: Place::Folded, .. } => {
                cuts[operand] = Cut { place: Place::Root, pinned: true, ..cuts[operand] }
            }
            _ => {}
        }
    }
}

impl Context<'_> {
    fn is_candidate(&self, value: Value, cuts: &IdVec<Value, Cut>) -> bool {
        let op = self.function.nodes[value].op;
        cuts[value].place == Place::Root
            && !cuts[value].pinned
            && self.target.absorbs(op)
            && is_copyable(op)
    }

    fn has_candidate(&self, value: Value, cuts: &IdVec<Value, Cut>) -> bool {
        self.function.nodes[value]
            .operands()
            .iter()
            .any(|&operand| self.reaches_candidate(operand, cuts))
    }

    fn reaches_candidate(&self, value: Value, cuts: &IdVec<Value, Cut>) -> bool {
        match cuts[value].place {
            Place::Folded => self.has_candidate(value, cuts),
            _ => self.is_candidate(value, cuts),
        }
    }
}

/// The boundary of a trial tree, with the candidates copied in or not.
struct Trial<'t> {
    context: Context<'t>,
    cuts: &'t mut IdVec<Value, Cut>,
    copy: bool,
}

impl Boundary for Trial<'_> {
    fn stop(&mut self, value: Value, copies: u8) -> Option<i64> {
        let folded = self.cuts[value].place == Place::Folded;
        if folded && copies == 0 {
            return None;
        }
        if self.copy && (folded || self.context.is_candidate(value, self.cuts)) {
            if copies < DEEPEST_COPY && is_copyable(self.context.function.nodes[value].op) {
                return None;
            }
            self.cuts[value].pinned = true;
        }
        Some(value.0.into())
    }

    fn copies(&self, value: Value) -> bool {
        self.cuts[value].place == Place::Root
    }

    fn cuts(&self) -> &IdVec<Value, Cut> {
        self.cuts
    }
}
