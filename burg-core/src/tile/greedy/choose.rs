//! The largest or the smallest tile for each nonterminal at one node.
//!
//! A tile is a whole instruction: a rule with the rules for its operands, such as an addressing
//! mode or an immediate, down to the registers. Its size is the number of nodes that it covers.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use burg_grammar::tables::{Nonterminal, Production, RuleId, Symbol};

use super::registers::registers;
use crate::tile::Grammar;
use crate::tile::chains::Chains;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tile) enum Appetite {
    Largest,
    Smallest,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Extent {
    size: u32,
    cost: u64,
}

/// The nonterminals that a node derives, and what each adds to the tile that takes it.
pub(super) type View = BTreeMap<Nonterminal, Extent>;

/// A way to derive a nonterminal. The least is the best.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    rank: (i64, bool, u64),
    rule: Option<RuleId>,
    lhs: Nonterminal,
    extent: Extent,
}

#[derive(Debug)]
pub(super) struct Chooser<'a> {
    grammar: Grammar<'a>,
    appetite: Appetite,
    chains: Chains,
    /// By nonterminal, named or not.
    registers: Vec<bool>,
}

impl<'a> Chooser<'a> {
    pub(super) fn new(grammar: Grammar<'a>, appetite: Appetite) -> Self {
        let (chains, registers) = (Chains::new(grammar.tables), registers(grammar.tables));
        Chooser { grammar, appetite, chains, registers }
    }

    /// The view of a node, and its rule for each named nonterminal. Offers are taken best first
    /// and are never undone, so chain rules cannot form a loop.
    pub(super) fn choose(
        &self,
        symbol: Symbol,
        kids: [&View; 2],
        mut applies: impl FnMut(RuleId) -> bool,
    ) -> (View, Vec<Option<RuleId>>) {
        let tables = self.grammar.tables;
        let kids = &kids[..tables.operator(symbol).arity.into()];
        let productions = tables.normal.productions[symbol.index()].iter();
        let mut offers: BinaryHeap<_> =
            productions.filter_map(|at| self.matched(at, kids)).collect();
        let (mut view, mut rules) = (View::new(), vec![None; tables.nonterminals.len()]);
        while let Some(Reverse(Offer { rule, lhs, extent, .. })) = offers.pop() {
            let refused = |rule| self.grammar.is_conditional(rule) && !applies(rule);
            if view.contains_key(&lhs) || rule.is_some_and(refused) {
                continue;
            }
            let shown = if self.registers[lhs.index()] { Extent::default() } else { extent };
            view.insert(lhs, shown);
            if rule.is_some() {
                rules[lhs.index()] = rule;
            }
            offers.extend(self.chains.above(lhs).iter().map(|chain| {
                // A move between registers is judged by the tile that it moves from.
                let below = if self.registers[chain.lhs.index()] { extent } else { shown };
                self.offer(chain.lhs, Some(chain.rule), below)
            }));
        }
        (view, rules)
    }

    fn matched(&self, production: &Production, kids: &[&View]) -> Option<Reverse<Offer>> {
        let mut extent = Extent { size: 1, cost: 0 };
        for (view, wanted) in kids.iter().zip(&production.kids) {
            let kid = view.get(wanted)?;
            extent.size = extent.size.saturating_add(kid.size);
            extent.cost = extent.cost.saturating_add(kid.cost);
        }
        Some(self.offer(production.lhs, production.rule, extent))
    }

    fn offer(&self, lhs: Nonterminal, rule: Option<RuleId>, mut extent: Extent) -> Reverse<Offer> {
        let own = rule.map_or(0, |rule| self.grammar.costing.costs[rule.index()]);
        extent.cost = extent.cost.saturating_add(own);
        let rank = match self.appetite {
            Appetite::Largest => (-i64::from(extent.size), false, extent.cost),
            // Registers go first, so that an operand can be just a register.
            Appetite::Smallest => (extent.size.into(), !self.registers[lhs.index()], extent.cost),
        };
        Reverse(Offer { rank, rule, lhs, extent })
    }
}
