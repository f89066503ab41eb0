//! Splits each operator's integers into disjoint classes, so that a range is a set of symbols.

use std::collections::BTreeSet;

use crate::check::{Pattern, Schema};
use crate::diagnostic::Result;
use crate::limits;
use crate::syntax::ast::Ranges;
use crate::tables::{Operator, OperatorId, Symbol};

#[derive(Debug, Default)]
pub(crate) struct Symbols {
    pub operators: Vec<Operator>,
    /// By symbol.
    pub operator_of: Vec<OperatorId>,
    pub arities: Vec<u8>,
}

impl Symbols {
    /// The symbols that `patterns` can tell apart.
    pub(crate) fn new<'a>(
        schema: &Schema,
        patterns: impl Iterator<Item = &'a Pattern>,
    ) -> Result<Symbols> {
        let mut symbols = Symbols::default();
        for ((name, info), cuts) in schema.operators.iter().zip(cuts(schema, patterns)) {
            let (first, arity) = (symbols.operator_of.len(), info.children().min(2) as u8);
            let end = first + cuts.len() + 1;
            limits::SYMBOLS.at(info.span, end)?;
            symbols.operator_of.resize(end, OperatorId::new(symbols.operators.len()));
            symbols.arities.resize(end, arity);
            symbols.operators.push(Operator {
                name: name.to_string().into(),
                arity,
                first: Symbol::new(first),
                cuts: cuts.into_iter().collect(),
                valued: info.value.is_some(),
                unsigned: info.is_unsigned(),
                marks: info.marks,
            });
        }
        Ok(symbols)
    }

    /// The symbols, in order, of any of `operators` with an integer in `ranges`.
    pub(crate) fn matching(
        &self,
        operators: &[OperatorId],
        ranges: Option<&Ranges>,
    ) -> Vec<Symbol> {
        let everything = vec![(i64::MIN..=i64::MAX).into()];
        let mut symbols = Vec::new();
        for operator in operators.iter().map(|id| &self.operators[id.index()]) {
            let ranges = ranges.unwrap_or(&everything).iter();
            for range in ranges.flat_map(|range| range.parts(operator.unsigned)) {
                let [low, high] = [*range.start(), *range.end()].map(|end| operator.symbol(end).0);
                symbols.extend((low..=high).map(Symbol));
            }
        }
        symbols.sort_unstable();
        symbols.dedup();
        symbols
    }
}

/// For each operator, the values at which some pattern's range starts or stops.
fn cuts<'a>(schema: &Schema, patterns: impl Iterator<Item = &'a Pattern>) -> Vec<BTreeSet<i64>> {
    let mut cuts = vec![BTreeSet::new(); schema.operators.len()];
    for node in patterns.flat_map(Pattern::nodes) {
        let Some(ranges) = node.ranges() else { continue };
        for &id in node.operators() {
            let parts =
                ranges.iter().flat_map(|range| range.parts(schema.operator(id).is_unsigned()));
            let ends = parts.flat_map(|part| [*part.start(), part.end().wrapping_add(1)]);
            cuts[id.index()].extend(ends.filter(|&cut| cut != i64::MIN));
        }
    }
    cuts
}
