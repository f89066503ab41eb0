//! Finds whole trees whose cheapest covers use a given rule.
//!
//! The enumeration gives subtrees at which each rule wins, and whole trees with a place for each
//! nonterminal. One is put into the other, and a judge says whether the rule is still used.

use burg_grammar::tables::{Condition, Nonterminal, OperatorId, RuleId, Tables};
use indexmap::IndexMap;

use super::constants;
use super::enumerate::{Enumerator, Label};
use super::sample::{self, Route, Sample};
use crate::tile::{Grammar, NodeId};

/// How many subtrees are kept for a rule, and how many places for a nonterminal under each rule.
const KEPT: usize = 4;
/// How many different values a node with no integer is given.
const OTHER_VALUES: i64 = 8;
/// Operands that no rule treats specially, so that a wrong action gives a wrong result.
const ORDINARY: [i64; 8] = [5, 3, 7, 11, 13, 6, 10, 12];

/// Says whether the cheapest cover of a tree uses the rule.
pub(super) type Judge<'j> = &'j mut dyn FnMut(&Sample) -> bool;

/// A whole tree, and the way to one of its subtrees.
type Place = (Sample, Route);

pub(super) struct Forcer<'a> {
    tables: &'a Tables,
    /// By origin.
    subtrees: Vec<Vec<Sample>>,
    /// By a nonterminal and the rule that it is a leaf of, where such a leaf is.
    places: IndexMap<(Nonterminal, Option<RuleId>), Vec<Place>>,
}

impl<'a> Forcer<'a> {
    pub(super) fn new(grammar: Grammar<'a>) -> Self {
        let tables = grammar.tables;
        let mut forcer = Forcer {
            tables,
            subtrees: vec![Vec::new(); tables.origins.len()],
            places: IndexMap::new(),
        };
        let has_rust = tables.as_written().any(|id| is_in_rust(tables, id));
        let repeats = tables.guards.iter().any(|guard| !guard.same.is_empty());
        let more = [has_rust.then_some((true, false)), repeats.then_some((false, true))];
        for (assume, all_differ) in [(false, false)].into_iter().chain(more.into_iter().flatten()) {
            let holds = |_| assume;
            let mut trees = Enumerator::new(grammar, &holds, false);
            trees.pool.host.all_differ = all_differ;
            while trees.grow(|trees, node, label| forcer.note(trees, node, label)).is_ok() {}
        }
        forcer
    }

    fn note(&mut self, trees: &Enumerator, node: NodeId, label: &Label) {
        let (tables, goal) = (self.tables, self.tables.goals[0]);
        let named =
            label.items.iter().filter(|item| item.nonterminal.index() < tables.nonterminals.len());
        let winners = named.filter_map(|item| trees.costs.rule(node, item.nonterminal));
        let asked = &trees.pool.host.asked;
        let here = asked[asked.partition_point(|step| step.node < node)..]
            .iter()
            .take_while(|step| step.node == node);
        for rule in winners.chain(here.map(|step| step.rule)) {
            let subtrees = &mut self.subtrees[tables.rules[rule.index()].origin as usize];
            if subtrees.len() < KEPT {
                subtrees.push(trees.pool.sample(node, tables));
            }
        }
        if trees.goal(label).is_none_or(|item| item.nonterminal != goal) {
            return;
        }
        let mut pending = vec![(node, Route::new(), goal, None)];
        while let Some((at, route, nonterminal, user)) = pending.pop() {
            let Some(rule) = trees.costs.rule(at, nonterminal) else { continue };
            for leaf in tables.rules[rule.index()].leaves.iter().filter(|leaf| !leaf.repeat) {
                let route =
                    leaf.path.follow(route.clone(), |route, kid| [route, vec![kid]].concat());
                pending.push((
                    trees.pool.forest.at(at, leaf.path),
                    route,
                    leaf.nonterminal,
                    Some(rule),
                ));
            }
            let places = self.places.entry((nonterminal, user)).or_default();
            if places.len() < KEPT {
                places.push((trees.pool.sample(node, tables), route));
            }
        }
    }

    /// One tree with ordinary constants, and then the same with each constant in turn at each of its
    /// boundaries. None if no tree was found.
    pub(super) fn force(&self, rule: RuleId, judge: Judge) -> Vec<Sample> {
        let Some(mut base) = self.first(rule, judge) else { return Vec::new() };
        let routes = self.variables(&base);
        for (at, route) in routes.iter().enumerate() {
            let ordinary = (0..ORDINARY.len()).map(|next| ORDINARY[(at + next) % ORDINARY.len()]);
            let operator = base.at(route).operator;
            let values = ordinary.filter(|&value| self.can_hold(operator, value));
            base = values.map(|value| with(&base, route, value)).find(&mut *judge).unwrap_or(base);
        }
        let mut trees = vec![base.clone()];
        for route in &routes {
            let values = self.values(&base, route);
            let used: Vec<_> =
                values.iter().map(|&value| judge(&with(&base, route, value))).collect();
            let is_edge = |at: usize| {
                [at.wrapping_sub(1), at + 1].iter().any(|&next| used.get(next) != Some(&true))
            };
            let wanted = (0..values.len())
                .filter(|&at| used[at] && (is_edge(at) || (-1..=1).contains(&values[at])));
            let new: Vec<_> = wanted
                .map(|at| with(&base, route, values[at]))
                .filter(|tree| *tree != base)
                .collect();
            trees.extend(new);
        }
        trees
    }

    fn first(&self, id: RuleId, judge: Judge) -> Option<Sample> {
        let (tables, rule) = (self.tables, &self.tables.rules[id.index()]);
        let places = self.places.iter().filter(|((nonterminal, _), _)| *nonterminal == rule.lhs);
        let trees = places.flat_map(|(_, places)| places).flat_map(|(whole, route)| {
            self.subtrees[rule.origin as usize].iter().map(|subtree| {
                let mut tree = whole.clone();
                tree.at(route).clone_from(subtree);
                tree
            })
        });
        let trees =
            trees.filter(|tree| sample::is_declared(tables, tables.goals[0], &tree.sorts(tables)));
        // Nothing is known of what a guard in Rust wants, so each value is tried at each node.
        let varied = trees
            .clone()
            .take(if is_in_rust(tables, id) { 2 * KEPT } else { 0 })
            .flat_map(|tree| {
                let vary = |route: Route| {
                    self.values(&tree, &route)
                        .into_iter()
                        .map(|value| with(&tree, &route, value))
                        .collect::<Vec<_>>()
                };
                self.variables(&tree).into_iter().flat_map(vary).collect::<Vec<_>>()
            });
        let unequal = trees.clone().map(|tree| self.unequal(tree));
        trees.chain(unequal).chain(varied).find(judge)
    }

    /// With as many of its values different as their classes allow.
    fn unequal(&self, mut tree: Sample) -> Sample {
        for (route, value) in self.variables(&tree).iter().zip(ORDINARY.into_iter().cycle()) {
            let node = tree.at(route);
            let operator = &self.tables.operators[node.operator.index()];
            if operator.symbol(value) == operator.symbol(node.value)
                && self.can_hold(node.operator, value)
            {
                node.value = value;
            }
        }
        tree
    }

    /// The nodes that have a value to vary: leaves, and any other with an integer.
    fn variables(&self, tree: &Sample) -> Vec<Route> {
        let varies = |node: &Sample| {
            !node.operator.is_hidden()
                && (node.kids.is_empty() || self.tables.operators[node.operator.index()].valued)
        };
        tree.nodes().into_iter().filter(|(_, node)| varies(node)).map(|(route, _)| route).collect()
    }

    fn values(&self, tree: &Sample, route: &Route) -> Vec<i64> {
        match tree.clone().at(route).operator {
            id if self.tables.operators[id.index()].valued => constants::notable(self.tables, id),
            _ => (0..OTHER_VALUES).collect(),
        }
    }

    fn can_hold(&self, operator: OperatorId, value: i64) -> bool {
        let (least, most) = self.tables.trees.values[operator.index()];
        (least..=most).contains(&value)
    }
}

fn with(tree: &Sample, route: &Route, value: i64) -> Sample {
    let mut tree = tree.clone();
    tree.at(route).value = value;
    tree
}

fn is_in_rust(tables: &Tables, id: RuleId) -> bool {
    let rule = &tables.rules[id.index()];
    let condition = rule.guard.and_then(|guard| tables.guards[guard.index()].condition.as_ref());
    rule.computed || matches!(condition, Some(Condition::Rust(_)))
}
