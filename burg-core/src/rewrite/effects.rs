//! Keeps a rule from dropping, repeating or reordering the effects in what its names stand for.
//!
//! An operator that a pattern spells out is the rule's to change, effects and all.

use burg_grammar::tables::rewrite::{AlternativeId, Rewriting};
use burg_grammar::tables::{Effects, Path};
use rustc_hash::FxHashSet;

use super::store::{Node, Store};

/// The rule that is being tried.
#[derive(Clone, Copy)]
pub(super) struct Attempt {
    pub alternative: AlternativeId,
    pub node: Node,
    /// The nodes from this one on are the replacement's.
    pub first_new: usize,
}

impl Store {
    /// Those of a node and all below it.
    pub(super) fn effects(&self, node: Node) -> Effects {
        self.effects.get(node.index()).copied().unwrap_or_default()
    }

    fn own_effects(&self, node: Node) -> Effects {
        self.tables.operators[self.operator(node).index()].marks.effects()
    }

    /// Brings a node's effects up to date with its children's, and says whether they changed.
    #[inline(always)]
    pub(super) fn update_effects(&mut self, tables: &Rewriting, node: Node) -> bool {
        tables.has_effects() && self.sum_effects(node)
    }

    fn sum_effects(&mut self, node: Node) -> bool {
        let sum =
            self[node].children().fold(self.own_effects(node), |sum, kid| sum | self.effects(kid));
        self.effects.resize(self.terms.len(), Effects::default());
        std::mem::replace(&mut self.effects[node.index()], sum) != sum
    }

    pub(super) fn keeps_effects(&self, attempt: Attempt, new: Node) -> bool {
        if !self.effects(attempt.node).must_happen() {
            return true;
        }
        let after = self.reused(new, attempt.first_new);
        let Some(before) = self.matched(attempt, &after.iter().copied().collect()) else {
            return false;
        };
        let must_happen = |node: &&Node| self.effects(**node).must_happen();
        let reads: FxHashSet<_> = self.with_writes_before(&before).collect();
        before.iter().filter(must_happen).eq(after.iter().filter(must_happen))
            && self.with_writes_before(&after).all(|read| reads.contains(&read))
    }

    /// The old subtrees with effects that a replacement uses, from left to right.
    fn reused(&self, new: Node, first_new: usize) -> Vec<Node> {
        let (mut pending, mut found) = (vec![new], Vec::new());
        while let Some(node) = pending.pop() {
            match node.index() >= first_new {
                true => pending.extend(self[node].children().rev()),
                false => found.extend(self.effects(node).any().then_some(node)),
            }
        }
        found
    }

    /// Where the `reused` subtrees are in the match, from left to right. None if the rest of it has
    /// an effect that must happen, and that the pattern does not spell out.
    fn matched(&self, attempt: Attempt, reused: &FxHashSet<Node>) -> Option<Vec<Node>> {
        let spelt = &self.tables.spelt_effects[attempt.alternative.index()];
        let (mut pending, mut found, mut seen) =
            (vec![(attempt.node, Some(Path::ROOT))], vec![], FxHashSet::default());
        while let Some((node, path)) = pending.pop() {
            if reused.contains(&node) {
                found.push(node);
            } else if self.effects(node).any() && seen.insert(node) {
                let is_spelt = |&(at, id): &(Option<Path>, _)| {
                    id == self.operator(node) && at.is_none_or(|at| Some(at) == path)
                };
                if self.own_effects(node).must_happen() && !spelt.iter().any(is_spelt) {
                    return None;
                }
                let below = |kid| path.filter(|path| path.depth() < 62).map(|path| path.child(kid));
                pending.extend([1, 0].map(|kid| (self[node].kids[kid], below(kid))));
            }
        }
        Some(found)
    }

    /// Each subtree, with how many of those before it write.
    fn with_writes_before(&self, subtrees: &[Node]) -> impl Iterator<Item = (Node, u32)> {
        subtrees.iter().scan(0, |writes, &node| {
            let before = *writes;
            *writes += u32::from(self.effects(node).writes);
            Some((node, before))
        })
    }
}
