//! Derives the rules that a grammar lacks from the identities that it states, after Cattell's
//! "Automatic Derivation of Code Generators from Machine Descriptions".
//!
//! Each declared operator, over operands in registers, is a *need*. Where the written rules do not
//! meet one, axioms rewrite it until they cover the result, and the cheapest such cover becomes a
//! rule of its own. A complete grammar has no open need, so it pays for no search and no states.

mod cover;
mod install;
mod needs;
mod parse;
mod plan;
mod search;
mod sorts;
mod term;

use cover::Coverer;
use search::Search;
use sorts::Sorts;
use term::Terms;

use crate::check::Grammar;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::lower::{Lowered, Weights};
use crate::source::Sources;
use crate::tables::Machine;

/// Adds the derived rules to `lowered`, and to the machine if the grammar has one.
pub(crate) fn derive(
    grammar: &Grammar,
    (lowered, machine): (&mut Lowered, Option<&mut Machine>),
    weights: Weights,
    sources: &Sources,
    report: &mut Diagnostics,
) {
    let Some(first) = grammar.sections("axiom").next() else { return };
    if grammar.schema.sorts.is_empty() {
        let error = Diagnostic::error(first.span, "axioms need declared trees");
        return report
            .push(error.help("say with `tree` what may arrive, so that a missing rule shows"));
    }
    let (sorts, mut terms) = (Sorts::new(grammar), Terms::default());
    let axioms = parse::axioms(grammar, &sorts, &mut terms, sources, report);
    if report.failed() {
        return;
    }
    let needs = needs::all(grammar, &lowered.tables, &sorts, &mut terms);
    let coverer = Coverer::new(grammar, lowered, &sorts, weights, terms);
    let zeroing = machine.as_ref().is_some_and(|machine| machine.convention.zeroing);
    let (terms, solutions) = Search::new(coverer, &axioms, zeroing).solve(needs);
    let installer = install::Installer { grammar, sorts: &sorts, terms: &terms, axioms: &axioms };
    report.keep(
        installer
            .install(solutions, lowered, machine)
            .map_err(|limit| Diagnostic::error(first.span, limit)),
    );
}

/// Both sides of each axiom, in each direction that it is used, with nothing left to inference.
pub(crate) fn spelt_out(grammar: &Grammar, sources: &Sources) -> Vec<[String; 2]> {
    let (sorts, mut terms) = (Sorts::new(grammar), Terms::default());
    let axioms = parse::axioms(grammar, &sorts, &mut terms, sources, &mut Diagnostics::default());
    let variable = |term::Variable { path, sort }| {
        let sort = sort.and_then(|sort| grammar.schema.sorts.get_index(sort.0));
        format!("v{}: {}", path.0, sort.map_or("_", |(name, _)| name))
    };
    let show = |side| terms.show(side, &grammar.schema, &variable);
    axioms.iter().map(|axiom| [axiom.pattern, axiom.replacement].map(show)).collect()
}
