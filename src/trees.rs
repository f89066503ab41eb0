//! Tiles trees that are given as text, with any grammar.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::Path;

use burg_core::explain::{Explainer, Payloads, TextTree, Tiling};
use burg_core::tile::{Cover, Engine, Grammar, Uncovered};
use burg_core::{Level, Strategy};
use burg_grammar::tables::{Machine, Nonterminal, RuleId, Tables};

use crate::commands::explain::assembly;
use crate::failure::{self, Failure, Result};
use crate::options::{BuildArgs, MachineArgs};
use crate::{grammar, input};

#[derive(clap::Args)]
pub struct TreeArgs {
    /// What a tree must derive [default: the first goal that it can]
    #[arg(long, value_name = "NONTERMINAL", conflicts_with = "files")]
    pub goal: Option<String>,
    /// Take the grammar's guards in Rust or C to hold, not to fail
    #[arg(long, conflicts_with = "files")]
    pub assume: bool,
}

/// The name of a file, and the line that a tree starts on.
type Place<'a> = (&'a str, usize);

/// A file with one tree a line. Blank lines, and those that start with `//` or `#`, are passed over.
pub struct File {
    pub name: String,
    text: String,
}

impl File {
    pub fn read(path: &Path) -> Result<File> {
        let (name, bytes) = input::named(path)?;
        Ok(File { name, text: burg_grammar::text::decode(bytes).replace("\r\n", "\n") })
    }

    pub fn trees(&self) -> impl Iterator<Item = (&str, Place<'_>)> {
        let is_tree =
            |line: &str| !line.is_empty() && !line.starts_with('#') && !line.starts_with("//");
        let lines =
            self.text.split(['\n', '\r']).zip(1..).filter(move |(line, _)| is_tree(line.trim()));
        lines.map(|(line, number)| (line, (&*self.name, number)))
    }
}

/// A grammar that is ready for such trees.
pub struct Rules {
    grammar: Grammar<'static>,
    machine: Option<Machine>,
    goals: Vec<Nonterminal>,
    assume: bool,
    /// One for each tiler so far. Some build tables as they go.
    engines: RefCell<Vec<(Strategy, Engine<'static>)>>,
    /// The rules whose Rust a tiler has asked for.
    asked: RefCell<BTreeSet<RuleId>>,
}

impl Rules {
    pub fn load(machine: &MachineArgs, build: &BuildArgs, args: &TreeArgs) -> Result<Rules> {
        let (tables, machine) = load(machine)?;
        let tables: &Tables = Box::leak(tables.into());
        let last = tables.costings.len() - 1;
        let costing = &tables.costings[if build.level == Level::Size { last } else { 0 }];
        let (grammar, (engines, asked)) = (Grammar { tables, costing }, Default::default());
        Ok(Rules {
            grammar,
            machine,
            goals: goals(args, tables)?,
            assume: args.assume,
            engines,
            asked,
        })
    }

    pub fn grammar(&self) -> Grammar<'static> {
        self.grammar
    }

    pub fn explain(&self, tiler: Strategy, text: &str, (file, line): Place) -> Result<Tiling> {
        let fault = |at: usize, cause: String| {
            let (line, before) =
                (line + text[..at].matches('\n').count(), text[..at].chars().rev());
            let column = before.take_while(|&c| c != '\n').count() + 1;
            Failure::Fault(format!("{file}:{line}:{column}: {cause}"))
        };
        let tables = self.grammar.tables;
        let mut tree = TextTree::parse(tables, text)
            .map_err(|error| fault(error.bytes.start, error.message))?;
        tree.payloads.assume = self.assume;
        let cover = self.cover(tiler, &mut tree);
        self.asked.borrow_mut().extend(&tree.payloads.asked);
        let cover = cover.map_err(|uncovered| fault(0, uncovered.to_string()))?;
        let lines =
            self.machine.as_ref().map(|machine| assembly::lines(tables, machine, &tree, &cover));
        let lines = |step: usize| lines.as_ref().map_or(Vec::new(), |lines| lines[step].clone());
        let mut explainer = Explainer::new(self.grammar, &tree.forest, &mut tree.payloads);
        Ok(explainer.tiling(&cover, Payloads::written, lines))
    }

    /// For the first goal that the tree derives. If there is none, the first is blamed.
    fn cover(&self, tiler: Strategy, tree: &mut TextTree) -> Result<Cover, Uncovered> {
        let mut engines = self.engines.borrow_mut();
        let at = engines.iter().position(|&(known, _)| known == tiler).unwrap_or_else(|| {
            engines.push((tiler, Engine::new(self.grammar, tiler)));
            engines.len() - 1
        });
        let (TextTree { forest, root, payloads, .. }, mut cover) = (tree, Cover::default());
        engines[at].1.label(forest, payloads);
        let mut reduce = |goal| engines[at].1.reduce(forest, (*root, goal), payloads, &mut cover);
        match reduce(self.goals[0]) {
            Err(uncovered) if self.goals[1..].iter().all(|&goal| reduce(goal).is_err()) => {
                Err(uncovered)
            }
            _ => Ok(cover),
        }
    }

    pub fn warn_of_guesses(&self) {
        let (tables, mut asked) = (self.grammar.tables, Vec::from_iter(self.asked.take()));
        asked.dedup_by_key(|rule| tables.rules[rule.index()].origin);
        for rule in asked {
            let guess = match (tables.rules[rule.index()].computed, self.assume) {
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
}

fn load(args: &MachineArgs) -> Result<(Tables, Option<Machine>)> {
    let Some(path) = &args.grammar else {
        let target = args.target()?;
        return Ok((target.tables().clone(), Some(target.machine().clone())));
    };
    let loaded = grammar::checked(args.costs.generator().file(path))?.into_tables();
    let usable = loaded.filter(|(tables, _)| !tables.costings.is_empty());
    usable.ok_or_else(|| grammar::fault(path, "this grammar has no rules to tile with"))
}

fn goals(args: &TreeArgs, tables: &Tables) -> Result<Vec<Nonterminal>> {
    let Some(name) = &args.goal else { return Ok(tables.goals.to_vec()) };
    let found = tables.nonterminals.iter().position(|known| known == name);
    found.map(|at| vec![Nonterminal::new(at)]).ok_or_else(|| {
        let (name, known) = (name.escape_debug(), tables.nonterminals.join(", "));
        Failure::Fault(format!("undefined nonterminal `{name}`; the grammar has {known}"))
    })
}
