//! Labelling by dynamic programming, as iburg does it: the least cost of each nonterminal at each node.

use burg_grammar::tables::{Element, Nonterminal, RuleId};

use super::host::holds;
use super::{Forest, Grammar, Host, NodeId};

const UNDERIVED: u64 = u64::MAX;

/// A row for each node, and a column for each named nonterminal.
#[derive(Debug, Default)]
pub(super) struct Costs {
    width: usize,
    costs: Vec<u64>,
    rules: Vec<RuleId>,
    pending: Vec<NodeId>,
}

impl Costs {
    pub(super) fn label(&mut self, grammar: Grammar, forest: &Forest, host: &mut impl Host) {
        let normal = &grammar.tables.normal;
        self.width = grammar.tables.nonterminals.len();
        self.costs.clear();
        self.costs.resize(forest.size() * self.width, UNDERIVED);
        self.rules.resize(self.costs.len(), RuleId(0));
        for node in (1..forest.size()).map(NodeId::new) {
            for rule in normal.productions[forest.symbol(node).index()]
                .iter()
                .filter_map(|found| found.rule)
            {
                if let Some(below) =
                    self.matches(&grammar.tables.rules[rule.index()].pattern, forest, node)
                {
                    self.offer(grammar, forest, host, rule, node, below);
                }
            }
            let mut improved = true;
            while std::mem::take(&mut improved) {
                for chain in normal.chains.iter() {
                    if let Some(below) = self.cost(node, chain.from) {
                        improved |= self.offer(grammar, forest, host, chain.rule, node, below);
                    }
                }
            }
        }
    }

    pub(super) fn cost(&self, node: NodeId, goal: Nonterminal) -> Option<u64> {
        Some(self.costs[node.index() * self.width + goal.index()]).filter(|&cost| cost != UNDERIVED)
    }

    pub(super) fn rule(&self, node: NodeId, goal: Nonterminal) -> Option<RuleId> {
        self.cost(node, goal).map(|_| self.rules[node.index() * self.width + goal.index()])
    }

    /// The cost of the leaves of a pattern, if it matches at `root`.
    fn matches(&mut self, pattern: &[Element], forest: &Forest, root: NodeId) -> Option<u64> {
        let mut total = 0u64;
        self.pending.clear();
        self.pending.push(root);
        for element in pattern {
            let node = self.pending.pop()?;
            match element {
                Element::Leaf(nonterminal) => {
                    total = total.saturating_add(self.cost(node, *nonterminal)?)
                }
                Element::Node(symbols) => {
                    symbols.binary_search(&forest.symbol(node)).ok()?;
                    self.pending.extend(
                        forest.kids(node).into_iter().rev().filter(|&kid| kid != NodeId::NONE),
                    );
                }
            }
        }
        Some(total)
    }

    /// Takes a rule that matches if it is the cheapest so far, and its guard holds.
    fn offer(
        &mut self,
        grammar: Grammar,
        forest: &Forest,
        host: &mut impl Host,
        id: RuleId,
        node: NodeId,
        below: u64,
    ) -> bool {
        let rule = &grammar.tables.rules[id.index()];
        let at = node.index() * self.width + rule.lhs.index();
        let total = |own: u64| below.saturating_add(own).min(UNDERIVED - 1);
        let mut cost = total(grammar.costing.costs[id.index()]);
        if cost >= self.costs[at]
            || rule.guard.is_some_and(|guard| !holds(grammar.tables, forest, host, guard, node))
        {
            return false;
        }
        if rule.computed {
            cost = host.cost(forest, id, node).map_or(UNDERIVED, total);
        }
        let cheaper = cost < self.costs[at];
        if cheaper {
            (self.costs[at], self.rules[at]) = (cost, id);
        }
        cheaper
    }
}
