//! The one bound on how much a function may grow.
//!
//! Each pass has a limit for one copy, but their product has none: a copied block needs parameters
//! in the blocks after it, and SSA form can be quadratic. So all passes draw on one allowance, which
//! is set from the size that the function first had.

use crate::budget::Budget;
use crate::ir::{Block, Function};

/// The allowance, in nodes and arguments of edges, for any function and for each node and block.
/// The first is far more than ordinary functions need, and the second keeps the shapes of the
/// scaling benchmark within 4 kB a line.
const BASE: usize = 1 << 16;
const PER_ITEM: usize = 4;

/// What is left of a function's allowance.
pub(super) struct Growth {
    /// What this, and every other limit, is scaled by.
    pub budget: Budget,
    left: usize,
    /// Copies leave this much for the parameters that promotion will need because of them.
    reserve: usize,
}

impl Growth {
    pub(super) fn new(function: &Function, budget: Budget) -> Growth {
        let left = budget.of(BASE + PER_ITEM * function.size());
        Growth { budget, left, reserve: left / 2 }
    }

    /// Adds the allowance of `size` nodes that move here from a function that then goes.
    pub(super) fn adopt(&mut self, size: usize) {
        self.left += self.budget.of(PER_ITEM * size);
    }

    /// Whether `size` nodes may be copied. If so, they are counted.
    pub(super) fn take_copy(&mut self, size: usize) -> bool {
        self.left >= self.reserve + size && self.take_arguments(size)
    }

    /// Whether edges may get `count` more arguments. If so, they are counted.
    pub(super) fn take_arguments(&mut self, count: usize) -> bool {
        self.left.checked_sub(count).inspect(|&left| self.left = left).is_some()
    }
}

impl Block {
    /// What a copy of it takes of the allowance.
    pub(super) fn weight(&self) -> usize {
        let arguments: usize = self.exit.edges().iter().map(|edge| edge.args.len()).sum();
        self.params.len() + self.body.len() + 1 + arguments
    }
}
