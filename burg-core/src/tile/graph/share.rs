//! Chooses, for each shared value, between computing it once and copying it into each user's tree.
//!
//! After Koes and Goldstein's NOLTIS: tile with the shared values offered to their users, and keep
//! an overlap only where it costs no more than the cut. A copy is a few levels deep at most, so the
//! time is linear even where the graph's paths are exponentially many.

use burg_grammar::tables::{Leaf, Nonterminal};

use super::{Boundary, Cuts, Dag, Place};
use crate::budget::Budget;
use crate::collections::{Id, IdVec};
use crate::tile::{Forest, NodeId, Uncovered};

/// The depth of a base with a scaled index and an offset, which is the deepest usual operand.
const DEEPEST_COPY: u8 = 3;

/// A tree, by what stands at its root.
#[derive(Clone, Copy)]
pub(crate) enum Root<V> {
    Value(V),
    /// The end of a block, which has this operand.
    Exit(V),
}

/// Tiles one tree after another with the optimum's costs, and emits nothing.
pub(crate) trait Trials<'a, V> {
    /// Builds a tree and labels it. Gives its root and its goal.
    fn label(
        &mut self,
        root: Root<V>,
        boundary: impl Boundary<V>,
    ) -> Result<(NodeId, Nonterminal), Uncovered>;

    fn forest(&self) -> &Forest;

    /// The value that a node of the tree is a copy of.
    fn copy_of(&self, node: NodeId) -> Option<V>;

    /// Whether to derive `goal` from a value is to put it in a register.
    fn is_register(&self, value: V, goal: Nonterminal) -> bool;

    /// The cost and the leaves of the cheapest rule.
    fn rule(&mut self, node: NodeId, goal: Nonterminal) -> (u64, &'a [Leaf]);
}

/// The buffers of the choice.
pub(crate) struct Sharing<V> {
    /// What copying each value adds to its users' costs, by how often they run.
    overlap: IdVec<V, i64>,
    absorbed: Vec<V>,
    pending: Vec<(NodeId, Nonterminal)>,
    deepest: u8,
}

/// The choice for one graph. It hears of users first, so that a value is decided after them all.
pub(crate) struct Choice<'c, D: Dag, T> {
    sharing: &'c mut Sharing<D::Value>,
    dag: &'c D,
    trials: T,
    cuts: &'c mut Cuts<D::Value>,
    /// How often the current block runs.
    pub frequency: i64,
}

impl<V: Id> Sharing<V> {
    pub(crate) fn new(budget: Budget) -> Self {
        let deepest = budget.of(DEEPEST_COPY).min(DEEPEST_COPY);
        Sharing { overlap: IdVec::default(), absorbed: Vec::new(), pending: Vec::new(), deepest }
    }

    /// Begins on a graph of so many values, whose `cuts` are known.
    pub(crate) fn begin<'c, D: Dag<Value = V>, T>(
        &'c mut self,
        (dag, values): (&'c D, usize),
        trials: T,
        cuts: &'c mut Cuts<V>,
    ) -> Choice<'c, D, T> {
        self.overlap.refill(values, 0);
        Choice { sharing: self, dag, trials, cuts, frequency: 1 }
    }
}

impl<'a, D: Dag, T: Trials<'a, D::Value>> Choice<'_, D, T> {
    /// Decides the value that comes before the last one.
    #[inline]
    pub(crate) fn decide(&mut self, value: D::Value) -> Result<(), Uncovered> {
        let cut = &self.cuts[value];
        // What is folded into an argument, say, is the root of a tree too.
        let is_root = cut.place == Place::Root || cut.place == Place::Folded && cut.pinned;
        if !is_root || self.dag.is_opaque(value) {
            return Ok(());
        }
        if is_candidate(self.dag, self.cuts, value) && self.pays(value)? {
            self.copy_into_users(value);
            return Ok(());
        }
        self.offer(Root::Value(value))
    }

    /// Tiles a tree with the shared values below it copied in, and charges those that it absorbs.
    pub(crate) fn offer(&mut self, root: Root<D::Value>) -> Result<(), Uncovered> {
        let reaches = match root {
            Root::Value(value) => self.has_candidate(value),
            Root::Exit(value) => self.reaches_candidate(value),
        };
        if !reaches {
            return Ok(());
        }
        let with_copies = self.trial(root, true)?;
        let nodes = (1..self.trials.forest().size()).map(NodeId::new);
        let copies = nodes.filter_map(|node| self.trials.copy_of(node));
        let absorbed = &mut self.sharing.absorbed;
        absorbed.clear();
        absorbed.extend(copies.filter(|&value| is_candidate(self.dag, self.cuts, value)));
        absorbed.sort_unstable();
        absorbed.dedup();
        if !absorbed.is_empty() {
            let added = (with_copies - self.trial(root, false)?).saturating_mul(self.frequency);
            let Sharing { overlap, absorbed, .. } = self.sharing;
            absorbed
                .iter()
                .for_each(|&value| overlap[value] = overlap[value].saturating_add(added));
        }
        Ok(())
    }

    /// Whether the copies cost no more than the value does once. One that would be held in a
    /// register for long counts double.
    fn pays(&mut self, value: D::Value) -> Result<bool, Uncovered> {
        let overlap = self.sharing.overlap[value];
        if overlap <= 0 {
            return Ok(true);
        }
        let once = self.trial(Root::Value(value), false)?;
        Ok(overlap <= once.saturating_mul(self.frequency << u8::from(self.cuts[value].distant)))
    }

    /// The cost of a tree, with the candidates copied in or not. A copy that it puts in a register
    /// is not charged, but pinned.
    fn trial(&mut self, root: Root<D::Value>, copy: bool) -> Result<i64, Uncovered> {
        let Choice { sharing: Sharing { pending, deepest, .. }, dag, trials, cuts, .. } = self;
        let mut next =
            Some(trials.label(root, Trial { dag: *dag, cuts, copy, deepest: *deepest })?);
        let mut total = 0i64;
        while let Some((node, goal)) = next.take().or_else(|| pending.pop()) {
            if let Some(value) = trials.copy_of(node).filter(|&own| trials.is_register(own, goal)) {
                cuts[value].pinned = true;
                continue;
            }
            let (cost, leaves) = trials.rule(node, goal);
            total = total.saturating_add_unsigned(cost);
            for leaf in leaves.iter().filter(|leaf| !leaf.repeat) {
                pending
                    .extend(next.replace((trials.forest().at(node, leaf.path), leaf.nonterminal)));
            }
        }
        Ok(total)
    }

    /// What was folded into the value goes along, or else is computed once.
    fn copy_into_users(&mut self, value: D::Value) {
        self.cuts[value].place = Place::Copied;
        for &operand in self.dag.operands(value) {
            let cut = &mut self.cuts[operand];
            match cut.place {
                Place::Folded if !cut.pinned && self.dag.is_copyable(operand) => {
                    self.copy_into_users(operand);
                }
                Place::Folded => (cut.place, cut.pinned) = (Place::Root, true),
                _ => {}
            }
        }
    }

    fn has_candidate(&self, value: D::Value) -> bool {
        self.dag.operands(value).iter().any(|&operand| self.reaches_candidate(operand))
    }

    fn reaches_candidate(&self, value: D::Value) -> bool {
        match self.cuts[value].place {
            Place::Folded => self.has_candidate(value),
            _ => is_candidate(self.dag, self.cuts, value),
        }
    }
}

/// Whether a value may yet be copied.
#[inline]
fn is_candidate<D: Dag>(dag: &D, cuts: &Cuts<D::Value>, value: D::Value) -> bool {
    let cut = &cuts[value];
    cut.place == Place::Root && !cut.pinned && dag.is_absorbed(value) && dag.is_copyable(value)
}

/// The boundary of a trial tree, with the candidates copied in or not.
struct Trial<'t, D: Dag> {
    dag: &'t D,
    cuts: &'t mut Cuts<D::Value>,
    copy: bool,
    deepest: u8,
}

impl<D: Dag> Boundary<D::Value> for Trial<'_, D> {
    #[inline]
    fn enter(&mut self, value: D::Value, copies: u8) -> Option<u8> {
        let folded = self.cuts[value].place == Place::Folded;
        if folded && copies == 0 {
            return Some(0);
        }
        if self.copy && (folded || is_candidate(self.dag, self.cuts, value)) {
            if copies < self.deepest && self.dag.is_copyable(value) {
                return Some(copies + 1);
            }
            self.cuts[value].pinned = true;
        }
        None
    }

    fn cuts(&self) -> &Cuts<D::Value> {
        self.cuts
    }
}
