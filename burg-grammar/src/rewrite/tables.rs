//! Builds the automaton, lists the rules that each state can fire, and finds those that none can.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::lower::{Inner, Lowering, orders};
use super::{Effect, Lowered, Pattern, Rule, Rules};
use crate::automaton::{Builder, Overflow, Problem};
use crate::check::{Field, OperatorInfo, Schema};
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::limits::{self, Limit};
use crate::lower::Symbols;
use crate::source::{Sources, Span};
use crate::syntax::ast::Ranges;
use crate::tables::rewrite::{Alternative, Attribute, FieldKind, Group, Rewriting, Set};
use crate::tables::{Automaton, Nonterminal, OperatorId, Origin, State};

const CANDIDATES: Limit = Limit { what: "rules to try, over all states", most: 60_000 };
const CHOICES: Limit = Limit { what: "pairs of a state and a pattern", most: 20_000_000 };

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
    let problem =
        Problem { normal: &normal, named, arities: &symbols.arities, costs: &[0], guards: &[None] };
    let mut builder = Builder::new(&problem);
    builder.build().map_err(|overflow| too_large(whole, overflow))?;
    let automaton = builder.pack();
    CHOICES.at(whole, usize::from(automaton.states) * (named + rules.names().count()))?;

    let mut groups = Groups::new(rules, &alternatives, &automaton, asked);
    let (sets, attributes) = (groups.sets(), groups.attributes());
    CANDIDATES.at(whole, groups.lists.len())?;
    groups.report_shadowed(sources, report);
    let tables = Rewriting {
        layouts: schema.operators.values().map(|info| layout(info).into()).collect(),
        starts: groups.starts.into_iter().collect(),
        lists: groups.lists.into_iter().collect(),
        automaton: narrowed(automaton, asked),
        alternatives: alternatives.into(),
        parts: lowering.parts.into(),
        origins: rules.rules.iter().map(|rule| origin(rule, sources)).collect(),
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

fn layout(info: &OperatorInfo) -> Vec<FieldKind> {
    let kind = |(at, field): (usize, &Field)| match field {
        Field::Child => FieldKind::Child,
        Field::List => FieldKind::List,
        Field::Payload(_) if info.value == Some(at) => FieldKind::Integer,
        Field::Payload(_) => FieldKind::Value,
    };
    info.fields.iter().enumerate().map(kind).collect()
}

fn origin(rule: &Rule, sources: &Sources) -> Origin {
    let (file, (line, column)) = (&sources.file(rule.span.file).name, sources.position(rule.span));
    Origin { file: file.clone().into(), line, column, text: rule.text.clone().into() }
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
            for pattern in if planned { vec![rule.pattern.clone()] } else { orders(&rule.pattern) }
            {
                let matcher = lowering.add(&pattern, planned, rule.span)?;
                let (part, target, local) =
                    (planned.then_some(matcher.part), rule.target(), rule.is_local(rules));
                all.alternatives.push(Alternative { rule: index as u16, part, target, local });
                all.patterns.push(pattern);
                all.roots.push(matcher.derives);
            }
            limits::RULES.at(rule.span, all.roots.len())?;
        }
        Ok(all)
    }
}

struct Groups<'a> {
    rules: &'a Rules,
    alternatives: &'a [Alternative],
    automaton: &'a Automaton,
    /// The nonterminal of the first alternative.
    first: usize,
    starts: Vec<u16>,
    lists: Vec<u16>,
    known: FxHashMap<Vec<u16>, u16>,
    /// By rule.
    certain: Vec<bool>,
    tried: Vec<bool>,
    shadows: Vec<BTreeSet<usize>>,
}

impl<'a> Groups<'a> {
    fn new(
        rules: &'a Rules,
        alternatives: &'a [Alternative],
        automaton: &'a Automaton,
        first: usize,
    ) -> Self {
        Groups {
            rules,
            alternatives,
            automaton,
            first,
            starts: Vec::new(),
            lists: vec![Rewriting::END],
            known: FxHashMap::from_iter([(Vec::new(), 0)]),
            certain: rules.rules.iter().map(Rule::is_certain).collect(),
            tried: vec![false; rules.rules.len()],
            shadows: vec![BTreeSet::new(); rules.rules.len()],
        }
    }

    /// The alternatives of some consecutive rules, each with its rule.
    fn members(
        &self,
        rules: &std::ops::Range<usize>,
    ) -> impl Iterator<Item = (usize, &'a Rule)> + use<'a> {
        let (alternatives, all) = (self.alternatives, &self.rules.rules);
        let [start, end] = [rules.start, rules.end]
            .map(|at| alternatives.partition_point(|own| usize::from(own.rule) < at));
        (start..end).map(move |id| (id, &all[usize::from(alternatives[id].rule)]))
    }

    fn sets(&mut self) -> Vec<Set> {
        let rules = self.rules;
        let set = |set: &super::sections::Set| {
            let mut classes: BTreeMap<i64, Vec<usize>> = BTreeMap::new();
            self.members(&set.rules)
                .for_each(|(id, rule)| classes.entry(rule.priority).or_default().push(id));
            let local = self
                .members(&set.rules)
                .all(|(id, rule)| self.alternatives[id].local && !rule.looks_around(self.rules));
            let mut winners = vec![None; self.automaton.states.into()];
            let classes =
                classes.values().map(|class| self.group(class, Some(&mut winners))).collect();
            Set {
                name: set.name.text.to_string().into(),
                order: set.order,
                once: set.once,
                classes,
                local,
            }
        };
        rules.sets.iter().map(set).collect()
    }

    fn attributes(&mut self) -> Vec<Attribute> {
        let rules = self.rules;
        let attribute = |own: &super::sections::Attribute| {
            let [synthesized, inherited] = [false, true].map(|inherits| {
                let members = self
                    .members(&own.rules)
                    .filter(|(_, rule)| rule.target().is_some() == inherits);
                members.map(|(id, _)| id).collect::<Vec<_>>()
            });
            let mut winners = vec![None; self.automaton.states.into()];
            Attribute {
                name: own.name.text.to_string().into(),
                synthesized: self.group(&synthesized, (!own.all).then_some(&mut winners)),
                inherited: (!inherited.is_empty()).then(|| self.group(&inherited, None)),
            }
        };
        rules.attributes.iter().map(attribute).collect()
    }

    /// With `winners`, which has by state the rule that is certain to apply, none is tried after that.
    fn group(&mut self, members: &[usize], mut winners: Option<&mut [Option<usize>]>) -> Group {
        let group = Group::new(self.starts.len() / usize::from(self.automaton.states));
        for state in (0..self.automaton.states).map(State) {
            let mut list = Vec::new();
            for &id in members {
                if self.automaton.rule(state, Nonterminal::new(self.first + id)).is_none() {
                    continue;
                }
                let rule = usize::from(self.alternatives[id].rule);
                match winners.as_deref_mut().map(|winners| &mut winners[state.index()]) {
                    Some(&mut Some(winner)) => _ = self.shadows[rule].insert(winner),
                    winner => {
                        list.push(id as u16);
                        self.tried[rule] = true;
                        winner
                            .into_iter()
                            .for_each(|winner| *winner = self.certain[rule].then_some(rule));
                    }
                }
            }
            let start = self.known.entry(list).or_insert_with_key(|list| {
                let start = self.lists.len();
                self.lists.extend(list.iter().chain(&[Rewriting::END]));
                start as u16
            });
            self.starts.push(*start);
        }
        group
    }

    /// A family is reported only if none of its members is ever tried.
    fn report_shadowed(&self, sources: &Sources, report: &mut Diagnostics) {
        let rules = &self.rules.rules;
        let tried =
            rules.iter().zip(&self.tried).filter(|&(rule, &tried)| tried || rule.may_be_shadowed);
        let mut settled: BTreeSet<Span> = tried.map(|(rule, _)| rule.span).collect();
        for (rule, shadows) in
            rules.iter().zip(&self.shadows).filter(|(rule, _)| settled.insert(rule.span))
        {
            let message = match shadows.len() {
                0 => "no tree matches this pattern",
                _ => "this rule is shadowed: wherever it matches, another applies first",
            };
            let notes = shadows
                .iter()
                .take(3)
                .map(|&by| format!("{}: {}", sources.place(rules[by].span), rules[by].text));
            let warning = notes.fold(Diagnostic::warning(rule.span, message), Diagnostic::note);
            report.push(
                warning.help("move it up or remove it, or write `#[allow(shadowed)]` before it"),
            );
        }
    }
}
