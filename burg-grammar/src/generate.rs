//! The whole pipeline: load, check, lower, build the automaton, analyse.

use std::path::{Path, PathBuf};

use crate::analysis::{self, Choices};
use crate::automaton::{Builder, Problem};
use crate::check::{self, Grammar};
use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::load::{self, Loader};
use crate::lower::{self, Lowered, Weights};
use crate::source::{FileId, Sources, Span};
use crate::tables::{Costing, Rule};
use crate::{Outcome, axiom, import, machine, rewrite};

/// Turns a grammar into tables.
#[derive(Clone, Debug, Default)]
pub struct Generator {
    files: load::Files,
    /// Whether to note what beats each rule, and not only each that is never chosen.
    rivals: bool,
    weights: Option<Weights>,
    pub(crate) engine: Engine,
    pub(crate) input: Input,
    /// Whether the actions will be compiled.
    pub(crate) derives: bool,
}

/// What the tables will be used on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Input {
    #[default]
    Trees,
    /// Trees, unless an operator has an effect. A tree must then be cut, as a graph is.
    ByEffects,
    Graphs,
}

/// Which tiler the tables must serve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Engine {
    /// The automaton if it can be built; otherwise a warning, and the dynamic tiler.
    #[default]
    Either,
    /// The automaton, or else an error that says how to ask a derive for the dynamic tiler.
    Automaton,
    Dynamic,
}

impl Generator {
    /// A generator with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets a grammar write `use NAME;` for the text of the file `NAME.burg`.
    pub fn library(mut self, file_name: &str, text: &str) -> Self {
        self.files.library.push((file_name.into(), text.into()));
        self
    }

    /// Reads `text` in place of the file at `path`, as an editor needs.
    pub fn unsaved(mut self, path: impl AsRef<Path>, text: &str) -> Self {
        self.files.unsaved.insert(load::real(path.as_ref()), text.into());
        self
    }

    /// Also works out which rules beat each, for [`Outcome::describe_rule`].
    pub fn for_editing(self) -> Self {
        Generator { rivals: true, ..self }
    }

    /// Weighs cycles, bytes and memory references thus, whatever the grammar says.
    pub fn weights(mut self, cycles: u16, bytes: u16, references: u16) -> Self {
        self.weights = Some(Weights([cycles, bytes, references]));
        self
    }

    /// Reads a grammar file: burg's own, iburg's `.brg` or lburg's `.md`.
    pub fn file(&self, path: impl AsRef<Path>) -> Outcome {
        self.file_named(path.as_ref(), &path.as_ref().display().to_string())
    }

    /// Reads a grammar that messages call `name`.
    pub fn text(&self, name: &str, text: &str) -> Outcome {
        self.source(name, None, text.into())
    }

    /// The files that [`Generator::file`] would read. It builds no tables.
    pub fn paths(&self, path: &Path) -> Vec<PathBuf> {
        let (mut sources, mut report) = (Sources::default(), Diagnostics::default());
        if let Ok(text) = self.files.read(path, "") {
            let root = sources.add(path.display().to_string(), Some(path.into()), text);
            self.program(root, &mut sources, &mut report);
        }
        sources.files.into_iter().filter_map(|file| file.path).collect()
    }

    pub(crate) fn file_named(&self, path: &Path, name: &str) -> Outcome {
        let mut unread = Outcome::default();
        match unread.report.keep(self.files.read(path, name)) {
            Some(text) => self.source(name, Some(path.into()), text),
            None => unread,
        }
    }

    /// Included files are looked for beside `path`.
    pub(crate) fn source(&self, name: &str, path: Option<PathBuf>, text: String) -> Outcome {
        let mut outcome = Outcome::default();
        let root = outcome.sources.add(name.into(), path, text);
        self.run(root, &mut outcome);
        outcome
    }

    fn program(
        &self,
        root: FileId,
        sources: &mut Sources,
        report: &mut Diagnostics,
    ) -> load::Program {
        match import::load(root, sources, report) {
            Some(program) => program,
            None => Loader::new(&self.files, sources, report).load(root),
        }
    }

    /// Fills in `outcome`. None if it stops with no tables to tile with.
    fn run(&self, root: FileId, outcome: &mut Outcome) -> Option<()> {
        let Outcome { sources, report, grammar, .. } = outcome;
        let mut program = self.program(root, sources, report);
        let tiles = !program.only_rewrites() || program.has_section(&machine::SECTIONS);
        let is_machine = tiles && machine::describe(&mut program, report);
        *grammar = check::check(program, report);
        grammar.check_result_types(
            if self.derives { Severity::Error } else { Severity::Warning },
            report,
        );
        outcome.rewrites = rewrite::compile(grammar, sources, report);
        axiom::resolve(grammar, sources, report);
        if !tiles {
            // A tiler may share the file that has these, so they are allowed, but must be sound.
            report.keep(Weights::declared(grammar, None));
            axiom::check(grammar, report);
            return None;
        }
        if self.input == Input::Graphs
            || self.input == Input::ByEffects && grammar.schema.has_effects()
        {
            report.keep(grammar.add_kept_leaves());
        }
        let has_bank = !is_machine && !grammar.sections.classes.is_empty();
        if has_bank {
            machine::own::name_leaves(grammar);
        }
        let mut lowered = lower::lower(grammar, sources, report)?;
        outcome.bank =
            has_bank.then(|| machine::own::finish(grammar, &mut lowered, report)).flatten();
        outcome.machine = machine::finish(is_machine, grammar, &mut lowered, sources, report);
        let weightings = self.weightings(grammar, is_machine, report)?;
        if grammar.goals.is_empty() && !report.failed() {
            let start = Span::new(root, 0..0);
            report.push(error!(start, "this grammar has no rules").help(machine::FIRST_STEP));
        }
        let cut_short =
            axiom::derive(grammar, &mut lowered, outcome.machine.as_mut(), weightings[0], report);
        if !report.failed() && !grammar.goals.is_empty() {
            let mut choices = Choices::new(&lowered.tables, self.rivals);
            lowered.tables.costings =
                self.costings(grammar, &lowered, &weightings, &mut choices, report).into();
            if lowered.tables.costings.iter().all(|costing| costing.automaton.is_some()) {
                choices.report(grammar, &lowered.tables, sources, report);
            }
            outcome.rivals = choices.beaten_by;
            report.keep(lowered.add_trees(grammar));
            analysis::unreachable(grammar, &lowered.tables, report);
            analysis::mistyped(grammar, report);
            analysis::chain_cycles(grammar, &lowered.tables, report);
            analysis::prove_complete(grammar, &lowered, report);
            if report.failed() {
                report.extend(cut_short);
            }
        }
        outcome.lowered = Some(lowered);
        Some(())
    }

    /// A machine has two, for speed and for size.
    fn weightings(
        &self,
        grammar: &Grammar,
        machine: bool,
        report: &mut Diagnostics,
    ) -> Option<Vec<Weights>> {
        let declared =
            report.keep(Weights::declared(grammar, machine.then_some(machine::WEIGHTS)))?;
        let count = if machine && self.weights.is_none() { 2 } else { 1 };
        Some(self.weights.into_iter().chain(declared).take(count).collect())
    }

    /// The costs of the rules and their automaton, under each weighting.
    fn costings(
        &self,
        grammar: &Grammar,
        lowered: &Lowered,
        weightings: &[Weights],
        choices: &mut Choices,
        report: &mut Diagnostics,
    ) -> Vec<Costing> {
        let tables = &lowered.tables;
        let guards: Vec<_> = tables.rules.iter().map(|rule| rule.guard).collect();
        let mut wanted =
            self.engine != Engine::Dynamic && !tables.rules.iter().any(|rule| rule.computed);
        let mut costings = Vec::new();
        for &weights in weightings {
            let cost = |rule: &Rule| lowered.vectors[rule.origin as usize].weighted(weights);
            let costs: Vec<u64> = tables.rules.iter().map(cost).collect();
            let (named, arities) = (tables.nonterminals.len(), &lowered.symbols.arities);
            let problem =
                Problem { normal: &tables.normal, named, arities, costs: &costs, guards: &guards };
            let mut automaton = None;
            if wanted {
                let mut builder = Builder::new(&problem);
                if let Err(overflow) = builder.build() {
                    let why = analysis::explain_overflow(grammar, tables, &builder, overflow);
                    report.push(self.fall_back(why));
                    // What stopped one weighting would stop the next, as slowly.
                    wanted = false;
                } else {
                    choices.record(tables, &builder);
                    automaton = Some(builder.pack());
                }
            }
            costings.push(Costing { costs: costs.into(), automaton });
        }
        costings
    }

    fn fall_back(&self, warning: Diagnostic) -> Diagnostic {
        match self.engine {
            Engine::Automaton => warning
                .into_error()
                .help("add `dynamic` to `#[burg(..)]` to compare costs at run time"),
            _ => warning.note("the `dynamic` tiler is used instead"),
        }
    }
}
