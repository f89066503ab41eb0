//! Rewrite rules and attributes.

use crate::check::Grammar;
use crate::diagnostic::Diagnostics;
use crate::source::Sources;

/// The `rewrite` and `attribute` sections of a grammar.
#[derive(Debug, Default)]
pub(crate) struct Compiled {}

pub(crate) fn compile(_grammar: &mut Grammar, _sources: &Sources, _report: &mut Diagnostics) -> Compiled {
    Compiled {}
}
