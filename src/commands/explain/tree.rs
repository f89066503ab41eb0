//! The covers of a tree typed on the command line.

use burg_core::explain::{Explainer, Payloads, TextError, TextTree, Tiling};
use burg_core::tile::{Cover, Engine, Grammar};
use burg_core::{Level, Strategy};
use burg_grammar::tables::{Machine, Nonterminal, Tables};

use super::{Args, assembly};
use crate::failure::{self, Failure, Result};
use crate::grammar;

/// A tiling for each tiler.
pub(super) fn tile(args: &Args, text: &str, tilers: &[Strategy]) -> Result<Vec<Tiling>> {
    let (tables, machine) = load(args)?;
    let last = tables.costings.len() - 1;
    let costing = &tables.costings[if args.build.level == Level::Size { last } else { 0 }];
    let (grammar, goals) = (Grammar { tables: &tables, costing }, goals(args, &tables)?);
    let mut term = TextTree::parse(&tables, text).map_err(|error| misread(text, error))?;
    term.payloads.assume = args.assume;
    let covers: Result<Vec<_>> =
        tilers.iter().map(|&tiler| cover(Engine::new(grammar, tiler), &mut term, &goals)).collect();
    warn_of_guesses(&tables, &term.payloads);
    let describe = |cover: Cover| {
        let lines =
            machine.as_ref().map(|machine| assembly::lines(&tables, machine, &term, &cover));
        let lines = |step: usize| lines.as_ref().map_or(Vec::new(), |lines| lines[step].clone());
        Explainer::new(grammar, &term.forest, &mut term.payloads).tiling(
            &cover,
            Payloads::written,
            lines,
        )
    };
    Ok(covers?.into_iter().map(describe).collect())
}

fn load(args: &Args) -> Result<(Tables, Option<Machine>)> {
    let Some(path) = &args.machine.grammar else {
        let target = args.machine.target()?;
        return Ok((target.tables().clone(), Some(target.machine().clone())));
    };
    let loaded = grammar::checked(args.machine.costs.generator().file(path))?.into_tables();
    let usable = loaded.filter(|(tables, _)| !tables.costings.is_empty());
    usable.ok_or_else(|| grammar::fault(path, "this grammar has no rules to tile with"))
}

fn goals(args: &Args, tables: &Tables) -> Result<Vec<Nonterminal>> {
    let Some(name) = &args.goal else { return Ok(tables.goals.to_vec()) };
    let found = tables.nonterminals.iter().position(|known| known == name);
    found.map(|at| vec![Nonterminal::new(at)]).ok_or_else(|| {
        let (name, known) = (name.escape_debug(), tables.nonterminals.join(", "));
        Failure::Fault(format!("undefined nonterminal `{name}`; the grammar has {known}"))
    })
}

/// For the first of `goals` that the tree derives. If there is none, the first is blamed.
fn cover(mut engine: Engine, term: &mut TextTree, goals: &[Nonterminal]) -> Result<Cover> {
    let (TextTree { forest, root, payloads }, mut cover) = (term, Cover::default());
    engine.label(forest, payloads);
    let mut reduce = |goal| engine.reduce(forest, (*root, goal), payloads, &mut cover);
    match reduce(goals[0]) {
        Err(uncovered) if goals[1..].iter().all(|&goal| reduce(goal).is_err()) => {
            Err(Failure::Fault(format!("<tree>:1:1: {uncovered}")))
        }
        _ => Ok(cover),
    }
}

fn misread(text: &str, error: TextError) -> Failure {
    let before = &text[..error.bytes.start];
    let line = before.split('\n').count();
    let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
    Failure::Fault(format!("<tree>:{line}:{column}: {error}"))
}

fn warn_of_guesses(tables: &Tables, payloads: &Payloads) {
    let mut asked = payloads.asked.clone();
    asked.dedup_by_key(|rule| tables.rules[rule.index()].origin);
    for rule in asked {
        let guess = match (tables.rules[rule.index()].computed, payloads.assume) {
            (true, _) => "has a cost that cannot run here, so it is left out",
            (false, true) => "has a guard that cannot run here, and is taken to hold",
            (false, false) => {
                "has a guard that cannot run here, and is taken to fail; see `--assume`"
            }
        };
        let rule = tables.origin(rule);
        failure::warn(format!(
            "{}:{}:{}: `{}` {guess}",
            rule.file, rule.line, rule.column, rule.text
        ));
    }
}
