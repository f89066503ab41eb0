//! The cheapest rule for each nonterminal at one node, chain rules included.

use super::{Cost, Problem, UNDERIVED};
use crate::tables::{Automaton, Chain, GuardId, Nonterminal, RuleId};

/// A production that matches, and what it costs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Item {
    pub nonterminal: Nonterminal,
    pub rule: Option<RuleId>,
    pub cost: Cost,
}

pub(super) struct Closure<'a> {
    problem: &'a Problem<'a>,
    /// By the nonterminal on their right.
    chains: Vec<Vec<Chain>>,
    /// By nonterminal.
    pub costs: Vec<Cost>,
    winners: Vec<Option<RuleId>>,
    /// Each time that a nonterminal got cheaper.
    improved: Vec<Nonterminal>,
}

impl<'a> Closure<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        let count = usize::from(problem.normal.nonterminals);
        let mut chains = vec![Vec::new(); count];
        problem.normal.chains.iter().for_each(|&chain| chains[chain.from.index()].push(chain));
        Closure {
            problem,
            chains,
            costs: vec![UNDERIVED; count],
            winners: vec![None; count],
            improved: vec![],
        }
    }

    /// Drops the items that an unguarded one beats, and makes costs relative, so that more nodes
    /// look alike.
    pub(super) fn prune(&mut self, items: &mut Vec<Item>) {
        self.clear();
        for &item in items.iter() {
            if self.guard(item.rule).is_none() {
                self.offer(item);
            }
        }
        items.retain(|item| match self.guard(item.rule) {
            None => self.winners[item.nonterminal.index()] == item.rule,
            Some(_) => item.cost <= self.costs[item.nonterminal.index()],
        });
        let least = items.iter().map(|item| item.cost).min().unwrap_or(0);
        items.iter_mut().for_each(|item| item.cost -= least);
    }

    /// Takes the items and the chain rules whose guards are not known to fail, and gives how many
    /// it tried. Of two that cost the same, the first wins.
    pub(super) fn close(&mut self, items: &[Item], known: &[(GuardId, bool)]) -> usize {
        self.clear();
        let guards = self.problem.guards;
        let allowed = |rule: Option<RuleId>| {
            rule.and_then(|rule| guards[rule.index()])
                .is_none_or(|guard| !known.contains(&(guard, false)))
        };
        items.iter().filter(|item| allowed(item.rule)).for_each(|&item| self.offer(item));
        let (mut next, mut tried) = (0, items.len());
        while let Some(&from) = self.improved.get(next) {
            for at in 0..self.chains[from.index()].len() {
                let Chain { lhs, rule, .. } = self.chains[from.index()][at];
                if allowed(Some(rule)) {
                    let cost = self.costs[from.index()] + self.problem.costs[rule.index()];
                    self.offer(Item { nonterminal: lhs, rule: Some(rule), cost });
                }
                tried += 1;
            }
            next += 1;
        }
        tried
    }

    /// The guard of a winning rule that is not among `known`.
    pub(super) fn untested(&self, known: &[(GuardId, bool)]) -> Option<GuardId> {
        let mut guards = self.improved.iter().filter_map(|at| self.guard(self.winners[at.index()]));
        guards.find(|&guard| !known.contains(&(guard, true)))
    }

    /// The winner for each named nonterminal.
    pub(super) fn rules(&self) -> Vec<u16> {
        let named = &self.winners[..self.problem.named];
        named.iter().map(|rule| rule.map_or(Automaton::NO_RULE, |rule| rule.0)).collect()
    }

    fn guard(&self, rule: Option<RuleId>) -> Option<GuardId> {
        self.problem.guards[rule?.index()]
    }

    fn offer(&mut self, item: Item) {
        let at = item.nonterminal.index();
        if item.cost < self.costs[at] {
            (self.costs[at], self.winners[at]) = (item.cost, item.rule);
            self.improved.push(item.nonterminal);
        }
    }

    fn clear(&mut self) {
        for nonterminal in self.improved.drain(..) {
            (self.costs[nonterminal.index()], self.winners[nonterminal.index()]) =
                (UNDERIVED, None);
        }
    }
}
