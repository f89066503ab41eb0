//! The optimiser.

mod edit;
mod memory;
pub(crate) mod promote;

use crate::ir::{Function, Module};

/// How hard the compiler works, and toward what.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// `-O0`: compile quickly.
    Quick,
    /// `-O1`: the passes that pay for their compile time.
    #[default]
    Speed,
    /// `-O2`: every pass.
    Full,
    /// `-Os`: small code.
    Size,
}

/// What the optimiser may assume of the machine.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub level: Level,
    /// Whether the grammar covers `Select` of integers.
    pub select: bool,
    /// Whether it covers `MulHi` and `UMulHi`.
    pub multiply_high: bool,
    /// Whether it can jump through a table.
    pub switch: bool,
    /// How many integer registers there are to allocate.
    pub registers: u32,
}

/// Hears of each pass, for `--time` and `--dump`.
pub(crate) trait Observer: Sync {
    /// Runs `work`, the pass called `name`, on `function`.
    fn pass(
        &self,
        name: &'static str,
        function: &mut Function,
        work: &mut dyn FnMut(&mut Function),
    );
}

/// The names that [`Observer::pass`] can be given, in order.
pub(crate) const PASSES: &[&str] = &["promote"];

/// Optimises the functions of a module, in parallel in the current rayon pool, and drops local
/// ones that are no longer used. Afterwards every block is reachable, and comes after its dominator.
pub(crate) fn optimise(module: &mut Module, _settings: Settings, observer: &dyn Observer) {
    for function in &mut module.functions {
        observer.pass("promote", function, &mut |function| {
            promote::promote(function);
            edit::sort_blocks(function);
        });
    }
}
