//! Builds the automaton for all the patterns, and the tables around it.

use super::groups::Groups;
use super::lower::Lowering;
use super::{Effect, Lowered, Rules};
use crate::automaton::{Builder, Overflow, Problem};
use crate::check::{Grammar, Pattern, Schema, Shape};
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::lower::Symbols;
use crate::source::{Sources, Span};
use crate::tables::rewrite::{Alternative, Rewriting};
use crate::tables::{Automaton, Nonterminal, OperatorId, Path};
use crate::{analysis, limits};

pub(super) fn build(
    grammar: &Grammar,
    rules: &Rules,
    sources: &Sources,
    report: &mut Diagnostics,
) -> Result<Lowered> {
    let whole = rules.names().next().map(|name| name.span).unwrap_or_default();
    let (schema, written) = (&grammar.schema, rules.rules.iter().map(|rule| &rule.pattern));
    let symbols = Symbols::new(schema, written.chain(grammar.types.values().flatten()))?;
    let mut lowering = Lowering::new(grammar, &symbols);
    let Alternatives { alternatives, patterns, roots } = Alternatives::of(rules, &mut lowering)?;
    let (asked, named) = (lowering.asked.len(), lowering.asked.len() + roots.len());
    let normal =
        lowering.normaliser.finish(&lowering.asked.into_iter().chain(roots).collect::<Vec<_>>());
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
        spelt_effects: (patterns.iter().filter(|_| schema.has_effects()))
            .map(|pattern| spelt_effects(pattern, schema).into())
            .collect(),
        parts: lowering.parts.into(),
        origins: rules
            .rules
            .iter()
            .map(|rule| sources.origin(rule.span, rule.text.clone()))
            .collect(),
        misfits: analysis::misfits(schema, &rules.rules, report)
            .into_iter()
            .map(|at| at as u16)
            .collect(),
        sets: sets.into(),
        attributes: attributes.into(),
        operators: symbols.operators.into(),
        symbols: symbols.operator_of.into(),
    };
    Ok(Lowered { tables, patterns, normal })
}

fn spelt_effects(pattern: &Pattern, schema: &Schema) -> Vec<(Option<Path>, OperatorId)> {
    let (mut pending, mut found) = (vec![(pattern, Some(Path::ROOT))], Vec::new());
    while let Some((node, path)) = pending.pop() {
        let own = node.operators().iter().filter(|&&id| schema.operator(id).marks.effects().any());
        found.extend(own.map(|&id| (path, id)));
        let is_fixed = |_: &Path| !matches!(node.shape, Shape::Repeat(_)) && !node.swaps();
        let below = |at| path.filter(is_fixed).map(|path| path.child(at));
        pending.extend(node.kids.iter().enumerate().map(|(at, kid)| (kid, below(at))));
    }
    found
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
    roots: Vec<Nonterminal>,
}

impl Alternatives {
    /// A rewrite rule with no iterator has one for each order of its operands.
    fn of(rules: &Rules, lowering: &mut Lowering) -> Result<Alternatives> {
        let mut all = Alternatives::default();
        for (index, rule) in rules.rules.iter().enumerate() {
            let iterates = rule.pattern.nodes().any(|node| matches!(node.shape, Shape::Repeat(_)));
            let planned = iterates || matches!(rule.effect, Effect::Define { .. });
            let patterns = if planned { vec![rule.pattern.clone()] } else { rule.pattern.orders() };
            for pattern in patterns {
                let matcher = lowering.add(&pattern, planned)?;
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
