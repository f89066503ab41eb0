//! Warnings for what a grammar can never use: rules that always lose, nonterminals that no goal
//! needs, and chain rules that go round for nothing.

use std::collections::BTreeSet;

use super::reached;
use crate::automaton::Builder;
use crate::check::Grammar;
use crate::diagnostic::{Cause, Diagnostic, Diagnostics};
use crate::set::IdSet;
use crate::source::Sources;
use crate::tables::{Chain, Nonterminal, RuleId, State, Tables};

/// Which written rules win somewhere, under any weighting, and what beats the others.
pub(crate) struct Choices {
    chosen: IdSet<usize>,
    pub beaten_by: Vec<BTreeSet<usize>>,
    /// Whether to note what beats those that win somewhere too, under the first weighting.
    all: bool,
}

impl Choices {
    pub(crate) fn new(tables: &Tables, all: bool) -> Choices {
        let count = tables.origins.len();
        Choices { chosen: IdSet::new(count), beaten_by: vec![BTreeSet::new(); count], all }
    }

    pub(crate) fn record(&mut self, tables: &Tables, builder: &Builder) {
        let origin = |rule: RuleId| tables.rules[rule.index()].origin as usize;
        let winners = builder.states.keys().flat_map(|state| &state.rules);
        for rule in winners.filter_map(|&rule| tables.rules.get(usize::from(rule))) {
            self.chosen.insert(rule.origin as usize);
        }
        let all = std::mem::take(&mut self.all);
        let mut lost = |rule: RuleId, state: State| {
            let winner = builder.rule(state, tables.rules[rule.index()].lhs);
            self.beaten_by[origin(rule)].extend(winner.map(origin));
        };
        for chain in
            tables.normal.chains.iter().filter(|chain| all || !self.chosen[origin(chain.rule)])
        {
            let states = (0..builder.states.len()).map(State::new);
            states
                .filter(|&state| builder.rule(state, chain.from).is_some())
                .for_each(|state| lost(chain.rule, state));
        }
        for table in &builder.tables {
            for &(production, places) in &table.productions {
                let Some(rule) = production.rule.filter(|&rule| all || !self.chosen[origin(rule)])
                else {
                    continue;
                };
                let [rows, columns] = [0, 1].map(|kid| {
                    let projection = &builder.projections[table.projections[kid]];
                    let derives =
                        |&at: &usize| kid >= table.arity || projection.derives(at, places[kid]);
                    (0..projection.len()).filter(derives).collect::<Vec<_>>()
                });
                let cells = rows
                    .iter()
                    .flat_map(|&row| columns.iter().map(move |&column| table.cells[row][column]));
                builder.targets(cells).into_iter().for_each(|state| lost(rule, state));
            }
        }
    }

    pub(crate) fn report(
        &self,
        grammar: &Grammar,
        tables: &Tables,
        sources: &Sources,
        report: &mut Diagnostics,
    ) {
        for (origin, rule) in grammar.rules.iter().enumerate() {
            // To outdo the rules of an included file is what an extension is for, and no one wrote
            // a derived rule.
            let file = |rule| grammar.span(rule).file;
            let excuses = |&winner: &usize| {
                grammar.rules.get(winner).is_none_or(|winner| file(winner) < file(rule))
            };
            let excused = self.beaten_by[origin].iter().any(excuses);
            if self.chosen[origin] || excused || rule.allows("never_chosen") {
                continue;
            }
            let text = &tables.origins[origin].text;
            let mut warning =
                Diagnostic::warning(grammar.span(rule), format!("rule `{text}` is never chosen"));
            for &winner in self.beaten_by[origin].iter().take(8) {
                let place = sources.place(grammar.span(&grammar.rules[winner]));
                warning =
                    warning.note(format!("`{}` at {place} beats it", tables.origins[winner].text));
            }
            if self.beaten_by[origin].is_empty() {
                warning = warning.note("no tree matches its pattern");
            }
            report.push(Diagnostic { cause: Cause::DeadRule, ..warning });
        }
    }
}

pub(crate) fn unreachable(grammar: &Grammar, tables: &Tables, report: &mut Diagnostics) {
    let mut edges = vec![Vec::new(); tables.nonterminals.len()];
    for rule in tables.rules.iter() {
        edges[rule.lhs.index()].extend(rule.leaves.iter().map(|leaf| leaf.nonterminal));
    }
    let excused =
        grammar.rules.iter().filter(|rule| rule.written.is_some() && rule.allows("unreachable"));
    let starts: Vec<_> = excused.map(|rule| rule.lhs).chain(tables.goals.iter().copied()).collect();
    let fine = reached(&edges, &starts);
    for (at, (name, info)) in grammar.nonterminals.iter().enumerate() {
        if fine[Nonterminal::new(at)] || info.each.is_some() {
            continue;
        }
        let goal = grammar.name(tables.goals[0]);
        let warning =
            Diagnostic::warning(info.span, format!("nonterminal `{name}` is unreachable"));
        let warning = warning.note(format!("no cover for the goal `{goal}` can use it"));
        report.push(
            warning
                .suggest(name, fine.iter().filter(|_| name.len() > 2).map(|at| grammar.name(at))),
        );
    }
}

/// One warning for each set of nonterminals that derive one another at no cost.
pub(crate) fn chain_cycles(grammar: &Grammar, tables: &Tables, report: &mut Diagnostics) {
    let written = |chain: &Chain| &grammar.rules[tables.rules[chain.rule.index()].origin as usize];
    let free = tables.normal.chains.iter().filter(|chain| {
        let free = tables.costings.iter().all(|costing| costing.costs[chain.rule.index()] == 0);
        free && !tables.rules[chain.rule.index()].computed && !written(chain).allows("chain_cycle")
    });
    let count = tables.nonterminals.len();
    let (mut down, mut up) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for chain in free.clone() {
        down[chain.lhs.index()].push(chain.from);
        up[chain.from.index()].push(chain.lhs);
    }
    let mut seen = IdSet::new(count);
    for start in free.clone().map(|chain| chain.lhs) {
        if !seen.insert(start) {
            continue;
        }
        let [below, above] = [&down, &up].map(|edges| reached(edges, &edges[start.index()]));
        let cycle: Vec<_> = below.iter().filter(|&at| above[at]).collect();
        let inside = |chain: &&Chain| chain.lhs == start && cycle.contains(&chain.from);
        let Some(chain) = free.clone().find(inside) else { continue };
        seen.extend(cycle.iter().copied());
        let names: Vec<_> = cycle.iter().map(|&at| format!("`{}`", grammar.name(at))).collect();
        let message = format!("chain rules form a zero-cost cycle through {}", names.join(", "));
        report.push(Diagnostic::warning(grammar.span(written(chain)), message));
    }
}
