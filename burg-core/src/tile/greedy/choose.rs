//! The largest or the smallest tile for each nonterminal at one node.
//!
//! A tile is a whole instruction: a rule with the rules for its operands, such as an addressing
//! mode or an immediate, down to the registers. Its size is the number of nodes that it covers.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use burg_grammar::tables::{Nonterminal, Production, RuleId, Symbol};

use super::registers::registers;
use crate::collections::IdSet;
use crate::tile::Grammar;
use crate::tile::chains::Chains;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tile) enum TileSize {
    Largest,
    Smallest,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Extent {
    pub size: u32,
    pub cost: u64,
}

/// The nonterminals that a node derives, and what each adds to the tile that takes it.
pub(super) type Derivable = BTreeMap<Nonterminal, Extent>;

/// A way to derive a nonterminal. The least is the best.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    rank: (i64, bool, u64),
    rule: Option<RuleId>,
    lhs: Nonterminal,
    extent: Extent,
}

#[derive(Debug)]
pub(super) struct Chooser<'a> {
    grammar: Grammar<'a>,
    preferred: TileSize,
    chains: Chains,
    registers: IdSet<Nonterminal>,
}

impl<'a> Chooser<'a> {
    pub(super) fn new(grammar: Grammar<'a>, preferred: TileSize) -> Self {
        let (chains, registers) = (Chains::new(grammar.tables), registers(grammar.tables));
        Chooser { grammar, preferred, chains, registers }
    }

    /// What a node derives, and its rule for each named nonterminal. Candidates are taken best first
    /// and are never undone, so chain rules cannot form a loop.
    pub(super) fn choose(
        &self,
        symbol: Symbol,
        kids: [&Derivable; 2],
        mut applies: impl FnMut(RuleId) -> bool,
    ) -> (Derivable, Vec<Option<RuleId>>) {
        let tables = self.grammar.tables;
        let kids = &kids[..tables.operator(symbol).arity.into()];
        let productions = tables.normal.productions[symbol.index()].iter();
        let mut candidates: BinaryHeap<_> =
            productions.filter_map(|at| self.matched(at, kids)).collect();
        let (mut derivable, mut rules) = (Derivable::new(), vec![None; tables.nonterminals.len()]);
        while let Some(Reverse(Candidate { rule, lhs, extent, .. })) = candidates.pop() {
            let refused = |rule| self.grammar.is_conditional(rule) && !applies(rule);
            if derivable.contains_key(&lhs) || rule.is_some_and(refused) {
                continue;
            }
            let shown = if self.registers[lhs] { Extent::default() } else { extent };
            derivable.insert(lhs, shown);
            if rule.is_some() {
                rules[lhs.index()] = rule;
            }
            candidates.extend(self.chains.above(lhs).iter().map(|chain| {
                // A move between registers is judged by the tile that it moves from.
                let below = if self.registers[chain.lhs] { extent } else { shown };
                self.candidate(chain.lhs, Some(chain.rule), below)
            }));
        }
        (derivable, rules)
    }

    fn matched(&self, production: &Production, kids: &[&Derivable]) -> Option<Reverse<Candidate>> {
        let mut extent = Extent { size: 1, cost: 0 };
        for (derivable, wanted) in kids.iter().zip(&production.kids) {
            let kid = derivable.get(wanted)?;
            extent.size = extent.size.saturating_add(kid.size);
            extent.cost = extent.cost.saturating_add(kid.cost);
        }
        Some(self.candidate(production.lhs, production.rule, extent))
    }

    fn candidate(
        &self,
        lhs: Nonterminal,
        rule: Option<RuleId>,
        mut extent: Extent,
    ) -> Reverse<Candidate> {
        let own = rule.map_or(0, |rule| self.grammar.costing.costs[rule.index()]);
        extent.cost = extent.cost.saturating_add(own);
        let rank = match self.preferred {
            TileSize::Largest => (-i64::from(extent.size), false, extent.cost),
            // Registers go first, so that an operand can be just a register.
            TileSize::Smallest => (extent.size.into(), !self.registers[lhs], extent.cost),
        };
        Reverse(Candidate { rank, rule, lhs, extent })
    }
}
