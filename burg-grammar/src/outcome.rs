//! What a run of the generator gives: its messages, and its tables.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use annotate_snippets::Renderer;

use crate::check::Grammar;
use crate::diagnostic::{Cause, Diagnostic, Diagnostics, Severity};
use crate::lower::Lowered;
use crate::source::{Sources, Span};
use crate::tables::{Machine, RegisterBank, Tables};
use crate::{axiom, rewrite};

/// What came of a grammar: its diagnostics, and its tables if none is an error.
#[derive(Debug, Default)]
pub struct Outcome {
    pub(crate) sources: Sources,
    pub(crate) report: Diagnostics,
    pub(crate) grammar: Grammar,
    pub(crate) lowered: Option<Lowered>,
    pub(crate) machine: Option<Machine>,
    pub(crate) bank: Option<RegisterBank>,
    pub(crate) rewrites: rewrite::Compiled,
    /// By origin, the rules that beat it somewhere.
    pub(crate) rivals: Vec<BTreeSet<usize>>,
}

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// Which of the two it is.
    pub severity: Severity,
    /// What is wrong, in one line. The wording may change between releases.
    pub text: String,
    /// None for a file that cannot be read.
    pub place: Option<Place>,
    /// Further facts.
    pub notes: Vec<String>,
    /// What to do about it.
    pub help: Option<String>,
    /// For a tree with no cover, a rule to add, whose action or instructions are yet to be written.
    pub missing_rule: Option<String>,
}

/// A stretch of one of a grammar's files.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// What messages call the file.
    pub file: String,
    /// Where the file is, if it is on disk.
    pub path: Option<PathBuf>,
    /// The line that it starts on, from 1.
    pub line: u32,
    /// The character of that line, from 1.
    pub column: u32,
    /// Its bytes in the file's text, once that is [decoded](crate::text::decode).
    pub bytes: Range<usize>,
}

/// What the analyses found, in short.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// Whether the grammar declares trees. With no error, each is then proved to have a cover.
    pub proved: bool,
    /// How many rules were warned of as never chosen.
    pub dead_rules: usize,
    /// Whether it describes a machine.
    pub machine: bool,
}

impl Outcome {
    /// Whether the grammar has no errors. It may have warnings.
    pub fn succeeded(&self) -> bool {
        !self.report.failed()
    }

    /// Every error and warning, in rustc's form and with ANSI colours if asked.
    pub fn diagnostics(&self, colour: bool) -> String {
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        let all = self.report.sorted();
        all.iter().map(|diagnostic| diagnostic.render(&self.sources, &renderer) + "\n\n").collect()
    }

    /// Every error and warning as data, in the order of the source.
    pub fn messages(&self) -> Vec<Message> {
        let message = |Diagnostic { severity, message: text, span, notes, help, cause }| Message {
            severity,
            text,
            place: span.map(|span| self.place(span)),
            notes,
            help,
            missing_rule: if let Cause::Uncovered(rule) = cause { rule } else { None },
        };
        self.report.sorted().into_iter().cloned().map(message).collect()
    }

    pub(crate) fn place(&self, span: Span) -> Place {
        let (file, (line, column)) = (self.sources.file(span.file), self.sources.position(span));
        let bytes = span.start as usize..span.end as usize;
        Place { file: file.name.clone(), path: file.path.clone(), line, column, bytes }
    }

    /// The files that were read, but for the built-in ones.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.sources.files.iter().filter_map(|file| file.path.as_deref())
    }

    /// What the analyses found.
    pub fn summary(&self) -> Summary {
        Summary {
            proved: self.grammar.goals.iter().any(|goal| !goal.sorts.is_empty()),
            dead_rules: self.report.found.iter().filter(|own| own.cause == Cause::DeadRule).count(),
            machine: self.machine.is_some(),
        }
    }

    /// Both sides of each axiom in each direction that it is used, for a test to judge. They are
    /// patterns with one operator at each node, and a sort after each name: `Neg.i32(v2: i32)`.
    pub fn axioms(&self) -> Vec<[String; 2]> {
        axiom::spelt_out(&self.grammar)
    }

    /// For `burg-core`: the tables, and the rest of the description if the grammar is a machine's.
    #[doc(hidden)]
    pub fn into_tables(self) -> Option<(Tables, Option<Machine>)> {
        let succeeded = self.succeeded();
        self.lowered.filter(|_| succeeded).map(|lowered| (lowered.tables, self.machine))
    }
}
