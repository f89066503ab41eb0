//! Graham and Glanville's tiler: an LR parse of the tree in prefix form.
//!
//! The grammar is ambiguous. The parser shifts where it can, and otherwise takes the longest
//! reduction, and of those the cheapest. Chain rules are applied only on the way to a state that
//! can do something else, so they cannot loop. It never backs up, so it can block.

mod blocks;
mod samples;
mod table;

use burg_grammar::tables::{Nonterminal, RuleId, Symbol};

pub use blocks::{Block, blocks};
use table::{StateId, Table};

use super::{Forest, Grammar, NodeId, Step};

#[derive(Debug)]
pub(super) struct Parser<'a> {
    table: Table<'a>,
    /// Each state, with the root of what was read to reach it.
    stack: Vec<(StateId, NodeId)>,
    /// The subtrees not yet read, the next on top.
    input: Vec<NodeId>,
    /// The rules of the last parse, each after those of its leaves.
    pub reductions: Vec<RuleId>,
}

#[derive(Clone, Copy)]
struct Reduction {
    rule: RuleId,
    /// Where its pattern starts on the stack.
    base: usize,
    route: usize,
    cost: u64,
}

impl<'a> Parser<'a> {
    pub(super) fn new(grammar: Grammar<'a>) -> Self {
        Parser { table: Table::new(grammar), stack: vec![], input: vec![], reductions: vec![] }
    }

    /// Whether the tree parses. `applies` is asked about conditional rules whose patterns match.
    pub(super) fn parse(
        &mut self,
        forest: &Forest,
        (root, goal): (NodeId, Nonterminal),
        mut applies: impl FnMut(Step) -> bool,
    ) -> bool {
        let grammar = self.table.grammar;
        let mut applies = |step: Step| !grammar.is_conditional(step.rule) || applies(step);
        let mut top = (self.table.start(goal), NodeId::NONE);
        self.reductions.clear();
        self.stack.clear();
        self.input.clear();
        self.input.push(root);
        while !self.table.state(top.0).accepts {
            self.stack.push(top);
            let next = self.input.last().map(|&node| forest.symbol(node));
            if let Some(state) = next.and_then(|symbol| self.table.shift(top.0, symbol)) {
                top = (state, self.input.pop().unwrap_or_default());
                self.input.extend(forest.children(top.1).rev());
            } else if let Some(reduction) = self.best_reduction(top.0, next, &mut applies) {
                let route = &self.table.routes[reduction.route];
                self.reductions.push(reduction.rule);
                self.reductions.extend(&route.chains);
                top = (route.to, self.stack[reduction.base].1);
                self.stack.truncate(reduction.base);
            } else {
                return false;
            }
        }
        true
    }

    fn best_reduction(
        &mut self,
        state: StateId,
        next: Option<Symbol>,
        applies: &mut impl FnMut(Step) -> bool,
    ) -> Option<Reduction> {
        let mut best: Option<Reduction> = None;
        for at in 0..self.table.state(state).complete.len() {
            let (rule, length) = self.table.state(state).complete[at];
            let (base, own) =
                (self.stack.len() - length, self.table.grammar.costing.costs[rule.index()]);
            if best.is_some_and(|best| best.base < base || best.cost <= own)
                || !applies(Step { rule, node: self.stack[base].1 })
            {
                continue;
            }
            let lhs = self.table.grammar.tables.rules[rule.index()].lhs;
            let mut routes = self.table.goto(self.stack[base - 1].0, lhs);
            if let Some(route) = routes.find(|&route| self.leads_on(route, base, next, applies)) {
                let cost = own + self.table.routes[route].cost;
                if best.is_none_or(|best| cost < best.cost) {
                    best = Some(Reduction { rule, base, route, cost });
                }
            }
        }
        best
    }

    /// Whether a route is open to the subtree at `base` on the stack, and has a move after it.
    fn leads_on(
        &mut self,
        route: usize,
        base: usize,
        next: Option<Symbol>,
        applies: &mut impl FnMut(Step) -> bool,
    ) -> bool {
        let (route, stack) = (&self.table.routes[route], &self.stack);
        let (to, state) = (route.to, self.table.state(route.to));
        route.chains.iter().all(|&rule| applies(Step { rule, node: stack[base].1 }))
            && (state.accepts
                || state.complete.iter().any(|&(rule, length)| {
                    applies(Step { rule, node: stack[base + 1 - length].1 })
                })
                || next.is_some_and(|symbol| self.table.shift(to, symbol).is_some()))
    }
}
