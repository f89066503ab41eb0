//! Derives the rules that a grammar lacks from the identities that it states, after Cattell's
//! "Automatic Derivation of Code Generators from Machine Descriptions".
//!
//! Each declared operator, over operands in registers, is a *need*. Where the written rules do not
//! meet one, axioms rewrite it until they cover the result, and the cheapest such cover becomes a
//! rule of its own. A complete grammar has no open need, so it pays for no search and no states.

mod cover;
mod install;
mod needs;
mod plan;
mod read;
mod search;
mod sorts;
mod term;

use cover::Coverer;
pub(crate) use read::{Identity, resolve};
use search::Search;
pub(crate) use sorts::Sorts;
use term::Terms;

use crate::check::Grammar;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::limits;
use crate::lower::{Lowered, Weights};
use crate::tables::Machine;

/// Adds the derived rules to `lowered`, and to the machine if the grammar has one. If the search
/// was cut short, gives a warning to go with any tree that is then uncovered.
pub(crate) fn derive(
    grammar: &Grammar,
    lowered: &mut Lowered,
    machine: Option<&mut Machine>,
    weights: Weights,
    report: &mut Diagnostics,
) -> Option<Diagnostic> {
    let first = grammar.identities.first()?.span;
    if grammar.schema.sorts.is_empty() {
        let help = "say with `tree` what may arrive, so that a missing rule shows";
        report.push(error!(first, "axioms need declared trees").help(help));
        return None;
    }
    let (sorts, mut terms) = (Sorts::new(grammar), Terms::default());
    let mut open = needs::all(grammar, &lowered.tables, &sorts, &mut terms);
    let mut coverer = Coverer::new(grammar, lowered, &sorts, weights, terms);
    open.retain(|need| {
        !report.failed() && !coverer.is_spent() && coverer.cost(need.term, need.goal).is_none()
    });
    // A user's axioms are always checked, but the standard ones are read only if there is a gap.
    let axioms = read::axioms(grammar, !open.is_empty(), &sorts, &mut coverer.terms, report);
    if report.failed() {
        return None;
    }
    let zeroing = machine.as_ref().is_some_and(|machine| machine.convention.zeroing);
    let Coverer { terms, solutions, work, .. } = Search::new(coverer, &axioms, zeroing).solve(open);
    let installer = install::Installer { grammar, sorts: &sorts, terms: &terms, axioms: &axioms };
    let installed = installer.install(solutions, lowered, machine);
    report.keep(installed.map_err(|limit| Diagnostic::error(first, limit)));
    limits::SEARCH.check(work).err().map(|limit| Diagnostic::warning(first, limit))
}

/// Reports the faults in the axioms of a grammar that has no rules to derive from.
pub(crate) fn check(grammar: &Grammar, report: &mut Diagnostics) {
    read::axioms(grammar, false, &Sorts::new(grammar), &mut Terms::default(), report);
}

/// Both sides of each axiom, in each direction that it is used, with nothing left to inference.
pub(crate) fn spelt_out(grammar: &Grammar) -> Vec<[String; 2]> {
    let (sorts, mut terms) = (Sorts::new(grammar), Terms::default());
    let axioms = read::axioms(grammar, true, &sorts, &mut terms, &mut Diagnostics::default());
    let variable = |term::Variable { path, sort }| {
        let sort = sort.and_then(|sort| grammar.schema.sorts.get_index(sort.0));
        format!("v{}: {}", path.0, sort.map_or("_", |(name, _)| name))
    };
    let show = |side| terms.show(side, &grammar.schema, &variable);
    axioms.iter().map(|axiom| [axiom.pattern, axiom.replacement].map(show)).collect()
}
