//! The limits on each step that could take more than linear time.
//!
//! Each is far above what ordinary functions use, and low enough that 100,000 lines of the worst
//! shapes compile in seconds. Past one the code is worse, but still right.

use crate::budget::Budget;

/// All but `allowance` are for each instruction of the function.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budgets {
    /// The edges that liveness analysis may cross, for all temporaries together.
    pub(super) liveness: usize,
    /// The edges that it may cross for any one temporary, even when its budget is spent.
    pub(super) allowance: usize,
    /// The segments that may be moved as live intervals are merged, in each pass that does so.
    pub(super) merging: usize,
    /// The pairs of live values that may be looked at to build the interference graph.
    pub(super) interference: usize,
    /// The entries of adjacency lists and move lists that coalescing may look at.
    pub(super) coalescing: usize,
}

impl From<Budget> for Budgets {
    fn from(budget: Budget) -> Budgets {
        Budgets {
            liveness: budget.of(40),
            allowance: budget.of(32),
            merging: budget.of(1000),
            interference: budget.of(200),
            coalescing: budget.of(400),
        }
    }
}

impl Default for Budgets {
    fn default() -> Budgets {
        Budget::default().into()
    }
}
