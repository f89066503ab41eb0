//! Covers a term by dynamic programming, with the written rules and those derived so far.

use rustc_hash::FxHashMap;

use super::needs::Need;
use super::plan::Plan;
use super::sorts::Sorts;
use super::term::{Node, Term, TermId, Terms};
use crate::check::Grammar;
use crate::limits;
use crate::lower::{Lowered, Target, Weights};
use crate::tables::{Condition, Element, Guard, Nonterminal, Path, Payload, RuleId};

pub(super) type Cost = u64;

#[derive(Clone)]
pub(super) struct Solution {
    pub need: Need,
    pub plan: Plan,
}

/// How a term derives a nonterminal.
#[derive(Clone, Copy)]
pub(super) enum Way {
    Operand(Path),
    Written(RuleId),
    /// By position among the solutions.
    Derived(usize),
}

/// By nonterminal.
type Label = Vec<Option<(Cost, Way)>>;

pub(super) struct Coverer<'a> {
    pub grammar: &'a Grammar,
    pub sorts: &'a Sorts,
    pub terms: Terms,
    pub solutions: Vec<Solution>,
    pub lowered: &'a Lowered,
    /// By rule. Of two covers that cost the same, the one with fewer rules is cheaper here.
    pub costs: Vec<Cost>,
    /// By the operator at the root.
    ways: Vec<Vec<Way>>,
    /// Whether the terms are made up, so that a rule can read only what an axiom gives.
    building: bool,
    labels: FxHashMap<TermId, Label>,
    /// The steps of the search so far.
    pub work: usize,
}

impl<'a> Coverer<'a> {
    pub(super) fn new(
        grammar: &'a Grammar,
        lowered: &'a Lowered,
        sorts: &'a Sorts,
        weights: Weights,
        terms: Terms,
    ) -> Self {
        let tables = &lowered.tables;
        let mut ways = vec![Vec::new(); tables.operators.len()];
        for (id, rule) in tables.rules.iter().enumerate() {
            let Element::Node(symbols) = &rule.pattern[0] else { continue };
            for run in
                symbols.chunk_by(|a, b| tables.symbols[a.index()] == tables.symbols[b.index()])
            {
                ways[tables.symbols[run[0].index()].index()].push(Way::Written(RuleId::new(id)));
            }
        }
        let weighted =
            tables.rules.iter().map(|rule| lowered.vectors[rule.origin as usize].weighted(weights));
        let costs =
            weighted.map(|cost| cost.saturating_mul(limits::STAGES.most as Cost) + 1).collect();
        let (solutions, labels) = Default::default();
        Coverer {
            grammar,
            sorts,
            terms,
            solutions,
            lowered,
            costs,
            ways,
            building: false,
            labels,
            work: 0,
        }
    }

    pub(super) fn is_spent(&self) -> bool {
        self.work > limits::SEARCH.most
    }

    /// Labels must be worked out again once there are new solutions.
    pub(super) fn start_round(&mut self) {
        self.building = true;
        self.labels.clear();
    }

    /// Keeps the solution in place of any earlier one of its need.
    pub(super) fn learn(&mut self, solution: Solution) {
        let Some(operator) = self.terms.operator(solution.need.term) else { return };
        let ways = &mut self.ways[operator.index()];
        let earlier = ways.iter().find_map(|way| match *way {
            Way::Derived(at) if self.solutions[at].need == solution.need => Some(at),
            _ => None,
        });
        match earlier {
            Some(at) => self.solutions[at] = solution,
            None => {
                ways.push(Way::Derived(self.solutions.len()));
                self.solutions.push(solution);
            }
        }
    }

    /// What the cheapest cover costs, if nothing in it is shared.
    pub(super) fn cost(&mut self, term: TermId, goal: Nonterminal) -> Option<Cost> {
        self.label(term);
        self.known(term, goal)
    }

    /// The root of that cover, once `term` or one above it has a cost.
    pub(super) fn way(&self, term: TermId, goal: Nonterminal) -> Option<Way> {
        self.labels[&term][goal.index()].map(|(_, way)| way)
    }

    fn known(&self, term: TermId, goal: Nonterminal) -> Option<Cost> {
        self.labels[&term][goal.index()].map(|(cost, _)| cost)
    }

    fn label(&mut self, term: TermId) {
        if self.labels.contains_key(&term) {
            return;
        }
        (0..self.terms.kids(term).len()).for_each(|at| self.label(self.terms.kids(term)[at]));
        let mut label: Label = vec![None; self.lowered.tables.nonterminals.len()];
        match &self.terms[term] {
            Term::Variable(variable) => {
                if let Some(home) = self.sorts.home(variable.sort) {
                    offer(&mut label, home, 0, Way::Operand(variable.path));
                }
            }
            Term::Node(node) => {
                for &way in &self.ways[node.operator.index()] {
                    if let Some((goal, cost)) = self.priced(way, term) {
                        offer(&mut label, goal, cost, way);
                    }
                }
                self.work += self.ways[node.operator.index()].len();
            }
        }
        self.work += label.len() + self.close(term, &mut label);
        self.labels.insert(term, label);
    }

    /// Applies chain rules until none helps, and gives how many it tried.
    fn close(&self, term: TermId, label: &mut Label) -> usize {
        let (chains, mut tried) = (&self.lowered.tables.normal.chains, 0);
        loop {
            let mut improved = false;
            for chain in chains.iter() {
                if let Some((below, _)) =
                    label[chain.from.index()].filter(|_| self.is_usable(chain.rule, term))
                {
                    let cost = below.saturating_add(self.costs[chain.rule.index()]);
                    improved |= offer(label, chain.lhs, cost, Way::Written(chain.rule));
                }
            }
            tried += chains.len();
            if !improved {
                return tried;
            }
        }
    }

    /// What a way derives at `term`, and for how much.
    fn priced(&self, way: Way, term: TermId) -> Option<(Nonterminal, Cost)> {
        let add = |sum: Cost, path, goal| {
            Some(sum.saturating_add(self.known(self.terms.at(term, path), goal)?))
        };
        match way {
            Way::Operand(_) => None,
            Way::Written(id) => {
                let rule = &self.lowered.tables.rules[id.index()];
                if !self.has_shape(term, &mut rule.pattern.iter()) || !self.is_usable(id, term) {
                    return None;
                }
                let cost = rule.leaves.iter().try_fold(self.costs[id.index()], |sum, leaf| {
                    add(sum, leaf.path, leaf.nonterminal)
                });
                Some((rule.lhs, cost?))
            }
            Way::Derived(at) => {
                let Solution { need, plan } = &self.solutions[at];
                if !self.terms.matches(need.term, term, |_, _| true) {
                    return None;
                }
                let mut operands = self.terms.variables(need.term);
                let cost = operands.try_fold(plan.cost, |sum, operand| {
                    add(sum, operand.path, self.sorts.home(operand.sort)?)
                });
                Some((need.goal, cost?))
            }
        }
    }

    fn has_shape(&self, term: TermId, pattern: &mut std::slice::Iter<Element>) -> bool {
        let Some(Element::Node(symbols)) = pattern.next() else { return true };
        let Term::Node(node) = &self.terms[term] else { return false };
        // A value that is not known must match whatever it is.
        let values = self.integer(node).map_or_else(
            || self.grammar.schema.operator(node.operator).values(),
            |value| value..=value,
        );
        let operator = &self.lowered.tables.operators[node.operator.index()];
        let [low, high] = [*values.start(), *values.end()].map(|value| operator.symbol(value));
        let within = symbols
            .binary_search(&low)
            .is_ok_and(|at| symbols.get(at + high.index() - low.index()) == Some(&high));
        within && node.kids.iter().all(|&kid| self.has_shape(kid, pattern))
    }

    fn integer(&self, node: &Node) -> Option<i64> {
        match node.payloads[self.grammar.schema.operator(node.operator).value?] {
            Payload::Integer(value) => Some(value),
            _ => None,
        }
    }

    /// Whether a rule whose pattern matches is sure to apply, and has all that it reads.
    fn is_usable(&self, id: RuleId, term: TermId) -> bool {
        let rule = &self.lowered.tables.rules[id.index()];
        if !self.building {
            return rule.guard.is_none();
        }
        let has_action = self.grammar.rules[rule.origin as usize]
            .written
            .as_ref()
            .is_some_and(|rule| rule.action.is_some());
        let is_given =
            self.lowered.variants[id.index()].bindings.iter().all(|bound| match bound.target {
                Target::Input(_) => true,
                Target::Subtree(_) => !has_action,
                Target::Field(ref operators, field) => {
                    self.terms.operator(self.terms.at(term, bound.path)).is_some_and(|id| {
                        let field = self.grammar.schema.own_field(id, operators, field);
                        self.terms.payload(term, bound.path, field) != Payload::Unknown
                    })
                }
            });
        is_given
            && !rule.computed
            && rule
                .guard
                .is_none_or(|guard| self.holds(&self.lowered.tables.guards[guard.index()], term))
    }

    /// Only an integer guard over the constants of an axiom can be tested now.
    fn holds(&self, guard: &Guard, term: TermId) -> bool {
        let (Some(Condition::Integer(expr)), true) = (&guard.condition, guard.same.is_empty())
        else {
            return false;
        };
        let mut known = true;
        let outcome = expr.evaluate(|path| {
            let value = if let Term::Node(node) = &self.terms[self.terms.at(term, Path(path))] {
                self.integer(node)
            } else {
                None
            };
            known &= value.is_some();
            value.unwrap_or(0)
        });
        known && outcome != 0
    }
}

/// Whether it is the cheapest so far.
fn offer(label: &mut Label, goal: Nonterminal, cost: Cost, way: Way) -> bool {
    let better = label[goal.index()].is_none_or(|(best, _)| cost < best);
    if better {
        label[goal.index()] = Some((cost, way));
    }
    better
}
