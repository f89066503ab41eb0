//! What the analyses found, in short.

use crate::Outcome;
use crate::diagnostic::Cause;

/// What `burg check` says of a grammar that has no errors.
#[derive(Clone, Copy, Debug)]
pub struct Findings {
    /// Whether it declares trees, all of which are then proved to have covers.
    pub proved: bool,
    /// How many rules were warned of as never chosen.
    pub dead_rules: usize,
    /// Whether it describes a machine.
    pub machine: bool,
}

impl Outcome {
    #[doc(hidden)]
    pub fn findings(&self) -> Findings {
        let causes = self.report.found.iter().map(|diagnostic| &diagnostic.cause);
        Findings {
            proved: self.grammar.goals.iter().any(|goal| !goal.sorts.is_empty()),
            dead_rules: causes.filter(|cause| **cause == Cause::DeadRule).count(),
            machine: self.machine.is_some(),
        }
    }
}
