//! The constants at the edges of what a rule's pattern and guard admit.

use crate::isa::skeleton::{INTEGER, REGISTER, SYMBOL};
use crate::tables::{Condition, Element, Path, RuleId, Symbol, Tables};

/// A pattern with more constants than a machine's rule ever has is not tried in full.
const MOST_CASES: usize = 256;
/// An end of a range is also tried rounded to these, for a guard that wants a multiple.
const STEPS: [i64; 3] = [1, 16, 4096];

pub(super) struct Constants<'a> {
    tables: &'a Tables,
    /// Each node of the pattern that has a value, with the symbols that it can be.
    leaves: Vec<(Path, &'a [Symbol])>,
    guard: Option<&'a Condition>,
}

impl<'a> Constants<'a> {
    pub(super) fn of(tables: &'a Tables, rule: RuleId) -> Constants<'a> {
        let rule = &tables.rules[rule.index()];
        let (mut leaves, mut pending) = (Vec::new(), vec![Path::ROOT]);
        for element in rule.pattern.iter() {
            let (Some(path), Element::Node(symbols)) = (pending.pop(), element) else { continue };
            let arity = symbols.first().map_or(0, |&symbol| tables.operator(symbol).arity);
            pending.extend((0..arity.into()).rev().map(|at| path.child(at)));
            leaves.extend((arity == 0 && !symbols.is_empty()).then_some((path, &**symbols)));
        }
        let guard = rule.guard.and_then(|id| tables.guards[id.index()].condition.as_ref());
        Constants { tables, leaves, guard }
    }

    /// The kind of hole that the node at `path` fills.
    pub(super) fn hole(&self, path: Path) -> char {
        let leaf = self.leaves.iter().find(|(own, _)| *own == path);
        match leaf.map_or("", |(_, symbols)| &self.tables.operator(symbols[0]).name) {
            name if name.starts_with("Const") => INTEGER,
            name if name == "Frame" || name.starts_with("Reg") => REGISTER,
            _ => SYMBOL,
        }
    }

    /// What `field` gives in each case. It gets the value of a node from its path.
    pub(super) fn values(&self, field: impl Fn(&dyn Fn(u64) -> i64) -> i64) -> Vec<i64> {
        let mut cases: Vec<Vec<(u64, i64)>> = vec![Vec::new()];
        for &(path, symbols) in self.leaves.iter().filter(|(path, _)| self.hole(*path) == INTEGER) {
            let edges = self.edges(symbols);
            let each = cases
                .iter()
                .flat_map(|case| edges.iter().map(move |&k| [case, &[(path.0, k)][..]].concat()));
            cases = each.take(MOST_CASES).collect();
        }
        let value = |case: Vec<(u64, i64)>| {
            let node = |path| case.iter().find(|(own, _)| *own == path).map_or(0, |&(_, k)| k);
            let is_refused =
                matches!(self.guard, Some(Condition::Integer(guard)) if guard.evaluate(node) == 0);
            (!is_refused).then(|| field(&node))
        };
        let mut values: Vec<_> = cases.into_iter().filter_map(value).collect();
        values.sort_unstable();
        values.dedup();
        values
    }

    fn edges(&self, symbols: &[Symbol]) -> Vec<i64> {
        let range = |&symbol: &Symbol| {
            let operator = self.tables.operator(symbol);
            let (low, high) = operator.class(symbol);
            // A narrower constant is held sign-extended.
            let bits = operator.name.rsplit(['i', 'f']).next().and_then(|bits| bits.parse().ok());
            let spare = 64u32.saturating_sub(bits.unwrap_or(64)) % 64;
            (low.max(i64::MIN >> spare), high.min(i64::MAX >> spare))
        };
        let mut ranges: Vec<_> =
            symbols.iter().map(range).filter(|(low, high)| low <= high).collect();
        ranges.sort_unstable();
        ranges.dedup_by(|next, joined| {
            let touches = next.0 <= joined.1.saturating_add(1);
            joined.1 = if touches { joined.1.max(next.1) } else { joined.1 };
            touches
        });
        let steps = &STEPS[..if self.guard.is_some() { STEPS.len() } else { 1 }];
        let rounded = |&(low, high): &(i64, i64)| {
            let ends = steps
                .iter()
                .flat_map(move |step| [low.saturating_add(step - 1) & -step, high & -step]);
            ends.filter(move |k| (low..=high).contains(k))
        };
        ranges.iter().flat_map(rounded).collect()
    }
}
