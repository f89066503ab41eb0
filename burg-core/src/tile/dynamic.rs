//! Labelling by dynamic programming, as iburg does it: the least cost of each nonterminal at each node.

use burg_grammar::tables::{Element, Nonterminal, RuleId};

use super::chains::Chains;
use super::host::holds;
use super::{Forest, Grammar, Host, NodeId, Step};

const UNDERIVED: u64 = u64::MAX;

/// A row for each node, and a column for each named nonterminal.
#[derive(Debug)]
pub(crate) struct Costs<'a> {
    grammar: Grammar<'a>,
    chains: Chains,
    width: usize,
    costs: Vec<u64>,
    rules: Vec<RuleId>,
    pending: Vec<NodeId>,
    /// The nonterminals that got cheaper at this node, whose chain rules must be tried again.
    improved: Vec<Nonterminal>,
}

impl<'a> Costs<'a> {
    pub(crate) fn new(grammar: Grammar<'a>) -> Self {
        Costs {
            grammar,
            chains: Chains::new(grammar.tables),
            width: grammar.tables.nonterminals.len(),
            costs: Vec::new(),
            rules: Vec::new(),
            pending: Vec::new(),
            improved: Vec::new(),
        }
    }

    pub(crate) fn label(&mut self, forest: &Forest, host: &mut impl Host) {
        self.costs.clear();
        self.costs.resize(forest.size() * self.width, UNDERIVED);
        self.rules.resize(self.costs.len(), RuleId(0));
        for node in (1..forest.size()).map(NodeId::new) {
            self.fill(forest, host, node, |_| true);
        }
    }

    #[inline]
    pub(crate) fn cost(&self, node: NodeId, goal: Nonterminal) -> Option<u64> {
        Some(self.costs[node.index() * self.width + goal.index()]).filter(|&cost| cost != UNDERIVED)
    }

    #[inline]
    pub(crate) fn rule(&self, node: NodeId, goal: Nonterminal) -> Option<RuleId> {
        self.cost(node, goal).map(|_| self.rules[node.index() * self.width + goal.index()])
    }

    /// The rule that would win if that of `step` were not allowed at its node, and the subtree's cost.
    pub(crate) fn runner_up(
        &mut self,
        forest: &Forest,
        host: &mut impl Host,
        Step { rule, node }: Step,
    ) -> Option<(RuleId, u64)> {
        let rules = &self.grammar.tables.rules;
        let taken = &rules[rule.index()];
        self.refill(forest, host, node, |other| rules[other.index()].origin != taken.origin);
        let found = self.rule(node, taken.lhs).zip(self.cost(node, taken.lhs));
        self.refill(forest, host, node, |_| true);
        found
    }

    fn refill(
        &mut self,
        forest: &Forest,
        host: &mut impl Host,
        node: NodeId,
        allowed: impl Fn(RuleId) -> bool,
    ) {
        self.costs[node.index() * self.width..][..self.width].fill(UNDERIVED);
        self.fill(forest, host, node, allowed);
    }

    /// Offers each of the `allowed` rules that matches at a node, and closes over chain rules.
    fn fill(
        &mut self,
        forest: &Forest,
        host: &mut impl Host,
        node: NodeId,
        allowed: impl Fn(RuleId) -> bool,
    ) {
        let tables = self.grammar.tables;
        let productions = tables.normal.productions[forest.symbol(node).index()].iter();
        for rule in productions.filter_map(|found| found.rule).filter(|&rule| allowed(rule)) {
            if let Some(below) = self.matches(&tables.rules[rule.index()].pattern, forest, node) {
                self.offer(forest, host, Step { rule, node }, below);
            }
        }
        let mut next = 0;
        while let Some(&from) = self.improved.get(next) {
            let below = self.costs[node.index() * self.width + from.index()];
            for at in 0..self.chains.above(from).len() {
                let rule = self.chains.above(from)[at].rule;
                if allowed(rule) {
                    self.offer(forest, host, Step { rule, node }, below);
                }
            }
            next += 1;
        }
        self.improved.clear();
    }

    /// The cost of the leaves of a pattern, if it matches at `root`.
    fn matches(&mut self, pattern: &[Element], forest: &Forest, root: NodeId) -> Option<u64> {
        let mut total = 0u64;
        self.pending.clear();
        self.pending.extend(forest.children(root).rev());
        for element in &pattern[1..] {
            let node = self.pending.pop()?;
            match element {
                Element::Leaf(leaf) => total = total.saturating_add(self.cost(node, *leaf)?),
                Element::Node(symbols) => {
                    symbols.binary_search(&forest.symbol(node)).ok()?;
                    self.pending.extend(forest.children(node).rev());
                }
            }
        }
        Some(total)
    }

    /// Takes a rule that matches if it is the cheapest so far, and its guard holds.
    #[inline]
    fn offer(&mut self, forest: &Forest, host: &mut impl Host, step: Step, below: u64) {
        let Grammar { tables, costing } = self.grammar;
        let rule = &tables.rules[step.rule.index()];
        let at = step.node.index() * self.width + rule.lhs.index();
        let total = |own: u64| below.saturating_add(own).min(UNDERIVED - 1);
        let mut cost = total(costing.costs[step.rule.index()]);
        if cost >= self.costs[at]
            || rule.guard.is_some_and(|guard| !holds(tables, forest, host, guard, step.node))
        {
            return;
        }
        if rule.computed {
            cost = host.cost(forest, step.rule, step.node).map_or(UNDERIVED, total);
        }
        if cost < self.costs[at] {
            (self.costs[at], self.rules[at]) = (cost, step.rule);
            self.improved.push(rule.lhs);
        }
    }
}
