//! Rewrite rules and attributes: check them, and put all their patterns in one automaton.

mod captures;
mod groups;
mod lower;
mod replacement;
mod rule;
mod sections;
mod tables;
mod template;

pub(crate) use captures::{Expected, Target};
pub(crate) use rule::{Effect, Guard, Rule};
pub(crate) use sections::Rules;
pub(crate) use template::{Build, Head, Template};

use crate::check::{Grammar, Pattern};
use crate::diagnostic::Diagnostics;
use crate::source::Sources;
use crate::tables::rewrite::Rewriting;

/// The `rewrite` and `attribute` sections of a grammar.
#[derive(Debug, Default)]
pub(crate) struct Compiled {
    pub rules: Rules,
    /// None if there are no such sections, or the grammar has an error.
    pub lowered: Option<Lowered>,
}

#[derive(Debug)]
pub(crate) struct Lowered {
    pub tables: Rewriting,
    /// By alternative.
    pub patterns: Vec<Pattern>,
    /// The patterns in normal form. Its last named nonterminals are the alternatives.
    pub normal: crate::tables::Normal,
}

pub(crate) fn compile(
    grammar: &mut Grammar,
    sources: &Sources,
    report: &mut Diagnostics,
) -> Compiled {
    let rules = Rules::check(grammar, report);
    let wanted = !rules.is_empty() && !report.failed();
    let lowered = wanted.then(|| tables::build(grammar, &rules, sources, report));
    Compiled { lowered: lowered.and_then(|lowered| report.keep(lowered)), rules }
}
