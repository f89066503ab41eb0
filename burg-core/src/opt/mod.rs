//! The optimiser.

mod alias;
mod callgraph;
mod choose;
mod copies;
mod crossjump;
mod divide;
mod duplicate;
mod edit;
mod escape;
mod growth;
mod inline;
mod layout;
mod library;
mod loops;
mod memory;
mod number;
mod params;
mod peek;
mod pipeline;
mod promote;
mod readonly;
mod realign;
mod recursion;
mod setjmp;
mod simplify;
mod sink;
mod stores;
mod sweep;
mod switch;
#[cfg(test)]
mod tests;
mod thread;
mod tidy;
mod volatile;
mod widen;

use rayon::prelude::*;

use self::growth::Growth;
use self::library::Library;
pub(crate) use self::pipeline::quick;
use self::readonly::ReadOnly;
pub(crate) use self::realign::realign;
use crate::Level;
use crate::budget::Budget;
use crate::collections::{IdSet, IdVec};
use crate::ir::{AbiType, Function, Module, Symbol, Type};

/// What the optimiser may assume of the machine.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub level: Level,
    pub budget: Budget,
    /// Whether every access outside private slots is volatile.
    pub volatile: bool,
    /// Whether the names of the C library mean nothing.
    pub freestanding: bool,
    /// Whether the grammar covers `Select`, by [`Type`](crate::ir::Type).
    pub select: [bool; Type::ALL.len()],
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
pub(crate) const PASSES: &[&str] = &[
    "inline",
    "tidy",
    "rotate",
    "promote",
    "number",
    "sweep",
    "recursion",
    "thread",
    "switch",
    "choose",
    "loops",
    "fuse",
    "hoist",
    "carry",
    "unroll",
    "induction",
    "stores",
    "widen",
    "crossjump",
    "sink",
    "steps",
    "layout",
];

/// The passes that an observer may not leave out.
pub(crate) const NEEDED_PASSES: &[&str] = &["tidy", "promote", "number", "sweep", "loops"];

/// Optimises the functions of a module, in parallel in the current rayon pool, and drops local
/// ones that are no longer used. Afterwards every block is reachable, and comes after its dominator.
/// At `-O0` that is left for [`quick`] to do, and every function stays, as assembly may name it.
pub(crate) fn optimise(module: &mut Module, settings: Settings, observer: &dyn Observer) {
    if settings.level == Level::Quick {
        return;
    }
    let locals = module.definitions().filter(|(_, linkage)| !linkage.export && !linkage.common);
    let is_local: IdSet<_> = locals.map(|(name, _)| name).collect();
    // From here on, only an address that is reached directly is known to be the module's own.
    let Module { functions, symbols, .. } = module;
    functions.par_iter_mut().for_each(|function| function.route(symbols, |name| is_local[name]));
    let (library, data_sizes) = (Library::new(module, settings), module.data_sizes());
    let read_only = ReadOnly::new(module);
    inline::bottom_up(module, &Context { settings, observer, library, data_sizes, read_only });
}

/// Whether `function` takes, gives or passes an aggregate by value.
pub(crate) fn has_aggregates(function: &Function) -> bool {
    function.abi_types().any(|ty| matches!(ty, AbiType::Aggregate(_)))
}

/// Promotes the slots of aggregates, once the calling convention has put them in registers.
pub(crate) fn promote_aggregates(function: &mut Function, budget: Budget) {
    if promote::promote(function, &mut Growth::new(function, budget), budget).is_some() {
        sweep::sweep(function);
    }
}

/// What the passes know beyond the function at hand.
struct Context<'a> {
    settings: Settings,
    observer: &'a dyn Observer,
    library: Library,
    /// Zero for what the module does not define as data.
    data_sizes: IdVec<Symbol, u64>,
    read_only: ReadOnly,
}
