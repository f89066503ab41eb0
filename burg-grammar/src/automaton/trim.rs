//! Proebsting's triangle trimming: hides from an operand position the nonterminals that cannot be
//! part of a cheapest cover there, so that states which differ only in those look alike.

use rustc_hash::FxHashMap;

use super::{Cost, Problem, UNDERIVED};
use crate::tables::{Chain, Nonterminal, Production};

/// Trimming compares productions in pairs. It is only a saving, so it stops after this many,
/// which is every pair of 2,000 productions of one operator.
const MOST_PAIRS: usize = 4_000_000;

/// Another nonterminal of the same child, by its place in the projection, and how much more the
/// parent then costs, at most.
type Rival = (usize, i64);

/// For each nonterminal of a projection and each production that uses it, that production's rivals.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Rivals(Vec<(usize, Vec<Vec<Rival>>)>);

impl Rivals {
    /// A nonterminal goes only if every use of it loses outright, so ties break as they did.
    pub(super) fn trim(&self, costs: &[Cost]) -> Vec<Cost> {
        let mut trimmed = costs.to_vec();
        for (place, uses) in &self.0 {
            let wins = |&(rival, extra): &Rival| {
                costs[rival] != UNDERIVED
                    && i128::from(costs[rival]) + i128::from(extra) < i128::from(costs[*place])
            };
            if uses.iter().all(|rivals| rivals.iter().any(wins)) {
                trimmed[*place] = UNDERIVED;
            }
        }
        trimmed
    }
}

pub(super) struct Trimmer<'a> {
    problem: &'a Problem<'a>,
    /// The cost of the unguarded chain rules that lead from one nonterminal to another.
    distances: FxHashMap<(Nonterminal, Nonterminal), Cost>,
    budget: usize,
}

impl<'a> Trimmer<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        let mut trimmer = Trimmer { problem, distances: FxHashMap::default(), budget: MOST_PAIRS };
        let mut chains = vec![Vec::new(); problem.normal.nonterminals.into()];
        for chain in problem.normal.chains.iter() {
            if problem.guards[chain.rule.index()].is_none() {
                chains[chain.from.index()].push(*chain);
            }
        }
        (0..chains.len()).for_each(|from| trimmer.follow(Nonterminal::new(from), &chains));
        trimmer
    }

    fn follow(&mut self, start: Nonterminal, chains: &[Vec<Chain>]) {
        let mut pending = vec![(start, 0)];
        while let Some((from, so_far)) = pending.pop().filter(|_| self.spend(1)) {
            for chain in chains[from.index()].iter().filter(|chain| chain.lhs != start) {
                let cost = so_far + self.problem.costs[chain.rule.index()];
                let known = self.distances.entry((start, chain.lhs)).or_insert(UNDERIVED);
                if cost < *known {
                    *known = cost;
                    pending.push((chain.lhs, cost));
                }
            }
        }
    }

    fn spend(&mut self, work: usize) -> bool {
        self.budget.checked_sub(work).inspect(|&left| self.budget = left).is_some()
    }

    /// The rivals at child `kid` of a binary operator, whose projection has the nonterminals `used`.
    pub(super) fn rivals(
        &mut self,
        productions: &[Production],
        kid: usize,
        used: &[Nonterminal],
    ) -> Rivals {
        if !self.spend(productions.len().pow(2)) {
            return Rivals::default();
        }
        let rivals_of = |production: &Production| {
            let rival = |other: &Production| {
                let place = used.binary_search(&other.kids[kid]).ok()?;
                Some((place, self.extra(production, other, kid)?))
            };
            let others = productions.iter().filter(|other| other.kids[kid] != production.kids[kid]);
            Some(others.filter_map(rival).collect::<Vec<_>>()).filter(|rivals| !rivals.is_empty())
        };
        let uses = used.iter().enumerate().filter_map(|(place, &nonterminal)| {
            let users = productions.iter().filter(|production| production.kids[kid] == nonterminal);
            Some((place, users.map(rivals_of).collect::<Option<_>>()?))
        });
        Rivals(uses.collect())
    }

    /// What it costs to use `other` in place of `production`, with chain rules above it and at the
    /// other child, less what `production` costs.
    fn extra(&self, production: &Production, other: &Production, kid: usize) -> Option<i64> {
        let own = |production: &Production| Some(self.problem.costs[production.rule?.index()]);
        if self.problem.guards[other.rule?.index()].is_some() {
            return None;
        }
        let above = self.distance(other.lhs, production.lhs)?;
        let beside = self.distance(production.kids[1 - kid], other.kids[1 - kid])?;
        (own(other)? + above + beside).checked_signed_diff(own(production)?)
    }

    fn distance(&self, from: Nonterminal, to: Nonterminal) -> Option<Cost> {
        if from == to { Some(0) } else { self.distances.get(&(from, to)).copied() }
    }
}
