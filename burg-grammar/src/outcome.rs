//! What a run of the generator gives: its messages, and its tables.

use annotate_snippets::Renderer;

use crate::check::Grammar;
use crate::diagnostic::Diagnostics;
use crate::lower::Lowered;
use crate::source::Sources;
use crate::tables::{Machine, Tables};
use crate::{axiom, rewrite};

/// What came of a grammar: its diagnostics, and its tables if none is an error.
#[derive(Debug, Default)]
pub struct Outcome {
    pub(crate) sources: Sources,
    pub(crate) report: Diagnostics,
    pub(crate) grammar: Grammar,
    pub(crate) lowered: Option<Lowered>,
    pub(crate) machine: Option<Machine>,
    pub(crate) rewrites: rewrite::Compiled,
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

    /// Both sides of each axiom, with the type of every operator and name, for testing them.
    #[doc(hidden)]
    pub fn axioms(&self) -> Vec<[String; 2]> {
        axiom::spelt_out(&self.grammar)
    }

    /// The tables, and the rest of the description if the grammar is a machine's.
    #[doc(hidden)]
    pub fn into_tables(self) -> Option<(Tables, Option<Machine>)> {
        let succeeded = self.succeeded();
        self.lowered.filter(|_| succeeded).map(|lowered| (lowered.tables, self.machine))
    }
}
