//! Builds the automaton for all the patterns, and the tables around it.

use super::groups::Groups;
use super::lower::{Inner, Lowering, orders};
use super::{Effect, Lowered, Pattern, Rules};
use crate::automaton::{Builder, Overflow, Problem};
use crate::check::Schema;
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::limits;
use crate::lower::Symbols;
use crate::source::{Sources, Span};
use crate::syntax::ast::Ranges;
use crate::tables::rewrite::{Alternative, Rewriting};
use crate::tables::{Automaton, OperatorId};

pub(super) fn build(
    schema: &Schema,
    rules: &Rules,
    sources: &Sources,
    report: &mut Diagnostics,
) -> Result<Lowered> {
    let whole = rules.names().next().map(|name| name.span).unwrap_or_default();
    let mut tested = Vec::new();
    let written =
        rules.rules.iter().map(|rule| &rule.pattern).chain(rules.types.values().flatten());
    written.for_each(|pattern| constants(pattern, &mut tested));
    let symbols = Symbols::with_ranges(schema, tested.into_iter())?;
    let mut lowering = Lowering::new(schema, &symbols, rules);
    let Alternatives { alternatives, patterns, roots } = Alternatives::of(rules, &mut lowering)?;
    let (normal, asked) = (lowering.normal(&roots), lowering.asked.len());
    let named = asked + roots.len();
    let problem = Problem::without_costs(&normal, named, &symbols.arities);
    let mut builder = Builder::new(&problem);
    builder.build().map_err(|overflow| too_large(whole, overflow))?;
    let automaton = builder.pack();
    limits::CHOICES.at(whole, usize::from(automaton.states) * (named + rules.names().count()))?;

    let mut groups = Groups::new(rules, &alternatives, &automaton, asked);
    let (sets, attributes) = (groups.sets(), groups.attributes());
    limits::CANDIDATES.at(whole, groups.lists.len())?;
    groups.report_shadowed(sources, report);
    let tables = Rewriting {
        layouts: schema.operators.values().map(|info| info.kinds().collect()).collect(),
        starts: groups.starts.into_iter().collect(),
        lists: groups.lists.into_iter().collect(),
        automaton: narrowed(automaton, asked),
        alternatives: alternatives.into(),
        parts: lowering.parts.into(),
        origins: rules
            .rules
            .iter()
            .map(|rule| sources.origin(rule.span, rule.text.clone()))
            .collect(),
        sets: sets.into(),
        attributes: attributes.into(),
        operators: symbols.operators.into(),
        symbols: symbols.operator_of.into(),
    };
    Ok(Lowered { tables, patterns, normal })
}

fn constants<'a>(pattern: &'a Pattern, tested: &mut Vec<(&'a [OperatorId], &'a Ranges)>) {
    if let Pattern::Node { operators, ranges: Some(ranges), .. } = pattern {
        tested.push((operators, ranges));
    }
    pattern.parts().iter().for_each(|part| constants(part, tested));
}

fn too_large(span: Span, overflow: Overflow) -> Diagnostic {
    let Overflow::Limit(message) = overflow else {
        unreachable!("with no costs, none can diverge")
    };
    Diagnostic::error(span, message).help("put unrelated rules in grammars of their own")
}

/// Keeps only the first `width` named nonterminals.
fn narrowed(automaton: Automaton, width: usize) -> Automaton {
    let rows =
        (0..automaton.states.into()).map(|state: usize| state * usize::from(automaton.width));
    let rules = rows.flat_map(|row| row..row + width).map(|at| automaton.rules.get(at)).collect();
    Automaton { width: width as u16, rules, ..automaton }
}

#[derive(Default)]
struct Alternatives {
    alternatives: Vec<Alternative>,
    patterns: Vec<Pattern>,
    roots: Vec<Inner>,
}

impl Alternatives {
    /// A rewrite rule with no iterator has one for each order of its operands.
    fn of(rules: &Rules, lowering: &mut Lowering) -> Result<Alternatives> {
        let mut all = Alternatives::default();
        for (index, rule) in rules.rules.iter().enumerate() {
            let iterates = rule.pattern.has(|part| matches!(part, Pattern::Repeat(..)));
            let planned = iterates || matches!(rule.effect, Effect::Define { .. });
            let patterns = if planned { vec![rule.pattern.clone()] } else { orders(&rule.pattern) };
            for pattern in patterns {
                let matcher = lowering.add(&pattern, planned, rule.span)?;
                let part = planned.then_some(matcher.part);
                let target = rule.target();
                let local = rule.is_local(rules);
                all.alternatives.push(Alternative { rule: index as u16, part, target, local });
                all.patterns.push(pattern);
                all.roots.push(matcher.derives);
            }
            limits::RULES.at(rule.span, all.roots.len())?;
        }
        Ok(all)
    }
}
