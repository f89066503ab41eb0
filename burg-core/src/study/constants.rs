//! The integers that are worth trying in a made-up tree.

use std::collections::BTreeSet;

use burg_grammar::tables::{Condition, Expr, OperatorId, Postfix, Symbol, Tables};
use rustc_hash::FxHashSet;

/// For how many outcomes of the guards one class of constants has a value.
const OUTCOMES: usize = 12;

fn guards(tables: &Tables) -> impl Iterator<Item = &Expr> {
    tables.guards.iter().filter_map(|guard| match &guard.condition {
        Some(Condition::Integer(expr)) => Some(expr),
        _ => None,
    })
}

/// The numbers in guards, and their halves, for a guard that adds two constants.
fn literals(guard: &Expr) -> impl Iterator<Item = i64> {
    let written = guard
        .0
        .iter()
        .filter_map(|own| if let Postfix::Integer(value) = own { Some(*value) } else { None });
    written.flat_map(|value| [value, value / 2])
}

/// Where a class or a guard may change its answer, with the number on each side, and the ends of
/// the operator's type. They are in rising order.
pub(super) fn notable(tables: &Tables, operator: OperatorId) -> Vec<i64> {
    let (least, most) = tables.trees.values[operator.index()];
    let cuts = tables.operators[operator.index()].cuts.iter().copied();
    let points = cuts.chain(guards(tables).flat_map(literals)).chain([least, most]);
    let points = points
        .chain((0..64).map(|bit| 1 << bit))
        .flat_map(|point: i64| [point, point.wrapping_neg()]);
    let near = points.flat_map(|point| [point.saturating_sub(1), point, point.saturating_add(1)]);
    near.filter(|value| (least..=most).contains(value))
        .collect::<BTreeSet<_>>()
        .into_iter()
        .collect()
}

/// Values of a symbol's class that the guards tell apart, the plainest first. One is enough unless
/// some guard `reads` it. A class that the operator's type cannot hold has none.
pub(super) fn distinct(tables: &Tables, symbol: Symbol, reads: bool) -> Vec<i64> {
    let operator = tables.operator(symbol);
    if !operator.valued {
        return vec![0];
    }
    let mut values = notable(tables, tables.symbols[symbol.index()]);
    values.retain(|&value| operator.symbol(value) == symbol);
    values.sort_by_key(|&value| (value.unsigned_abs(), value < 0));
    let mut seen = FxHashSet::default();
    let outcomes =
        |value| guards(tables).map(|guard| guard.evaluate(|_| value) != 0).collect::<Vec<_>>();
    values
        .into_iter()
        .filter(|&value| seen.insert(outcomes(value)))
        .take(if reads { OUTCOMES } else { 1 })
        .collect()
}
