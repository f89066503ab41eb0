//! What the tilers ask of the owner of a forest.

use burg_grammar::tables::{Condition, Guard, GuardId, Path, RuleId, Tables};

use super::{Forest, NodeId, Step};

/// Knows what a forest's nodes stand for.
pub trait Host {
    /// The integer that a node carries, or 0.
    fn value(&self, node: NodeId) -> i64;

    /// Whether two subtrees are equal, for a name that a pattern uses twice.
    fn same(&self, forest: &Forest, a: NodeId, b: NodeId) -> bool;

    /// Runs the Rust guard of a rule whose pattern matches at `root`.
    fn guard(&mut self, _forest: &Forest, _rule: RuleId, _root: NodeId) -> bool {
        false
    }

    /// Runs the Rust cost of a rule whose pattern matches at `root`. None rules it out.
    fn cost(&mut self, _forest: &Forest, _rule: RuleId, _root: NodeId) -> Option<u64> {
        None
    }
}

/// Whether neither its guard nor its computed cost refuses a rule whose pattern matches.
pub(super) fn applies(tables: &Tables, forest: &Forest, host: &mut impl Host, step: Step) -> bool {
    let rule = &tables.rules[step.rule.index()];
    rule.guard.is_none_or(|guard| holds(tables, forest, host, guard, step.node))
        && (!rule.computed || host.cost(forest, step.rule, step.node).is_some())
}

/// Whether a guard holds where its rule's pattern matches at `root`.
pub(crate) fn holds(
    tables: &Tables,
    forest: &Forest,
    host: &mut impl Host,
    guard: GuardId,
    root: NodeId,
) -> bool {
    let guard = &tables.guards[guard.index()];
    guard.same.iter().all(|&(a, b)| host.same(forest, forest.at(root, a), forest.at(root, b)))
        && integer_or_rust(guard, |path| host.value(forest.at(root, path)))
            .unwrap_or_else(|rule| host.guard(forest, rule, root))
}

/// Whether a guard's condition holds, given the integer at each path, or else whose Rust must say.
pub(crate) fn integer_or_rust(guard: &Guard, value: impl Fn(Path) -> i64) -> Result<bool, RuleId> {
    match &guard.condition {
        None => Ok(true),
        Some(Condition::Integer(expr)) => Ok(expr.evaluate(|path| value(Path(path))) != 0),
        Some(Condition::Rust(rule)) => Err(*rule),
    }
}
