//! The error for a tree that has no cover, which shows the subtree to blame.

use burg_grammar::tables::{Nonterminal, Production, RuleId, Shown, Tables};

use super::{Forest, Host, NodeId};
use crate::collections::IdSet;

/// No rule covers some part of a tree.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("no rule covers `{subtree}`{}", as_goal(goal))]
pub struct Uncovered {
    subtree: String,
    goal: Option<String>,
}

fn as_goal(goal: &Option<String>) -> String {
    goal.as_ref().map_or(String::new(), |goal| format!(" as `{goal}`"))
}

impl Uncovered {
    /// How many nodes of a subtree are written out.
    pub(crate) const SHOWN: usize = 40;

    /// For a subtree that no goal could use.
    pub(crate) fn new(subtree: String) -> Uncovered {
        Uncovered { subtree, goal: None }
    }

    /// The subtree, written as a pattern. A very large one is cut short with `..`.
    pub fn subtree(&self) -> &str {
        &self.subtree
    }

    /// Blames the first subtree that is part of no pattern, or else the whole tree.
    #[cold]
    pub(super) fn find(
        tables: &Tables,
        forest: &Forest,
        (root, goal): (NodeId, Nonterminal),
        host: &impl Host,
        rule: impl Fn(NodeId, Nonterminal) -> Option<RuleId>,
    ) -> Uncovered {
        let stuck = first_useless(tables, forest, root, rule);
        let subtree = tables.show(stuck.unwrap_or(root), Uncovered::SHOWN, |node| {
            let symbol = forest.symbol(node);
            let value = tables.operator(symbol).valued.then(|| host.value(node));
            Shown { symbol, kids: forest.kids(node), value }
        });
        let goal = stuck.is_none().then(|| tables.nonterminals[goal.index()].to_string());
        Uncovered { subtree, goal }
    }
}

/// The first node under `root` that derives nothing, and is no part of a larger pattern either.
fn first_useless(
    tables: &Tables,
    forest: &Forest,
    root: NodeId,
    rule: impl Fn(NodeId, Nonterminal) -> Option<RuleId>,
) -> Option<NodeId> {
    let named = tables.nonterminals.len();
    // By node, the unnamed nonterminals that it derives, which stand for parts of patterns.
    let mut parts: Vec<Vec<Nonterminal>> = vec![Vec::new(); root.index() + 1];
    IdSet::reachable(vec![root], |node| forest.children(node)).iter().find(|&node| {
        let derives = |node: NodeId, goal: Nonterminal| match goal.index() < named {
            true => rule(node, goal).is_some(),
            false => parts[node.index()].contains(&goal),
        };
        let matches = |production: &&Production| {
            let mut kids = forest.kids(node).into_iter().zip(production.kids);
            production.rule.is_none()
                && kids.all(|(kid, goal)| kid == NodeId::NONE || derives(kid, goal))
        };
        let symbol = forest.symbol(node).index();
        let productions = tables.normal.productions[symbol].iter();
        let found: Vec<_> = productions.filter(matches).map(|found| found.lhs).collect();
        let useless =
            found.is_empty() && !(0..named).any(|goal| derives(node, Nonterminal::new(goal)));
        parts[node.index()] = found;
        useless && !tables.symbols[symbol].is_hidden()
    })
}
