//! Lists the rules to try in each state, and finds those that no state tries.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::{Rule, Rules, sections};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::set::IdSet;
use crate::source::{Sources, Span};
use crate::tables::rewrite::{Alternative, Attribute, Group, Rewriting, Set};
use crate::tables::{Automaton, Nonterminal, State};

pub(super) struct Groups<'a> {
    rules: &'a Rules,
    alternatives: &'a [Alternative],
    automaton: &'a Automaton,
    /// The nonterminal of the first alternative.
    first: usize,
    pub starts: Vec<u16>,
    pub lists: Vec<u16>,
    /// Where each distinct list starts in `lists`.
    known: FxHashMap<Vec<u16>, u16>,
    /// The rules that apply wherever they match.
    certain: IdSet<usize>,
    /// The rules that some state tries.
    tried: IdSet<usize>,
    /// By rule: those that apply first in some state where it matches.
    shadows: Vec<BTreeSet<usize>>,
}

impl<'a> Groups<'a> {
    pub(super) fn new(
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
            certain: (0..rules.rules.len()).filter(|&at| rules.rules[at].is_certain()).collect(),
            tried: IdSet::default(),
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

    pub(super) fn sets(&mut self) -> Vec<Set> {
        let rules = self.rules;
        let set = |set: &sections::Set| {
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

    pub(super) fn attributes(&mut self) -> Vec<Attribute> {
        let rules = self.rules;
        let attribute = |own: &sections::Attribute| {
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
                        self.tried.insert(rule);
                        if let Some(winner) = winner {
                            *winner = self.certain[rule].then_some(rule);
                        }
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
    pub(super) fn report_shadowed(&self, sources: &Sources, report: &mut Diagnostics) {
        let rules = &self.rules.rules;
        let tried = (0..rules.len()).filter(|&at| self.tried[at] || rules[at].allows("shadowed"));
        let mut settled: BTreeSet<Span> = tried.map(|at| rules[at].span).collect();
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
            report.push(warning.help("`#[allow(shadowed)]` before the rule turns this off"));
        }
    }
}
