//! The optimiser.

mod alias;
mod block_layout;
mod callgraph;
mod constant_data;
mod copy_propagation;
mod cross_jumping;
mod dead_code;
mod dead_stores;
mod divide;
mod duplicate;
mod edge_evaluation;
mod edit;
mod escape;
mod extending_loads;
mod growth;
mod if_conversion;
mod inline;
mod jump_threading;
mod library;
mod loops;
mod pipeline;
mod promote;
mod realign;
mod recursion;
mod reinterpret;
mod setjmp;
mod simplify;
mod simplify_cfg;
mod sink;
mod switch;
#[cfg(test)]
mod tests;
mod value_numbering;
mod volatile;
mod watch;

use rayon::prelude::*;

use self::constant_data::ConstantData;
use self::growth::Growth;
use self::library::Library;
pub(crate) use self::pipeline::quick;
pub(crate) use self::realign::realign;
pub(crate) use self::watch::{Watch, lock};
use crate::Level;
use crate::budget::Budget;
use crate::collections::{IdSet, IdVec};
use crate::ir::{AbiType, Aggregate, AggregateId, Function, Module, Symbol, Type};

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

/// The names of the passes, in order.
pub(crate) fn passes() -> impl Iterator<Item = &'static str> {
    let names = "inline tidy rotate promote number sweep recursion thread switch choose loops fuse \
                 hoist carry unroll induction stores widen crossjump sink steps layout";
    names.split(' ')
}

/// The passes that may not be skipped.
pub(crate) const NEEDED_PASSES: &[&str] = &["tidy", "promote", "number", "sweep", "loops"];

/// Optimises the functions of a module, in parallel in the current rayon pool, and drops local
/// ones that are no longer used. Afterwards every block is reachable, and comes after its dominator.
/// At `-O0` that is left for [`quick`] to do, and every function stays, as assembly may name it.
pub(crate) fn optimise(module: &mut Module, settings: Settings, watch: &Watch) {
    if settings.level == Level::Quick {
        return;
    }
    let locals = module.definitions().filter(|(_, linkage)| !linkage.export && !linkage.common);
    let is_local: IdSet<_> = locals.map(|(name, _)| name).collect();
    // From here on, only an address that is reached directly is known to be the module's own.
    let Module { functions, symbols, .. } = module;
    functions.par_iter_mut().for_each(|function| function.route(symbols, |name| is_local[name]));
    let (library, data_sizes) = (Library::new(module, settings), module.data_sizes());
    let (constant_data, aggregates) = (ConstantData::new(module), module.aggregates.clone());
    let context = Context { settings, watch, library, aggregates, data_sizes, constant_data };
    inline::bottom_up(module, &context);
}

/// Whether `function` takes, gives or passes an aggregate by value.
pub(crate) fn has_aggregates(function: &Function) -> bool {
    function.abi_types().any(|ty| matches!(ty, AbiType::Aggregate(_)))
}

/// Promotes the slots of aggregates, once the calling convention has put them in registers.
pub(crate) fn promote_aggregates(function: &mut Function, budget: Budget) {
    if promote::promote(function, &mut Growth::new(function, budget)).is_some() {
        dead_code::eliminate(function);
    }
}

/// What the passes know beyond the function at hand.
struct Context<'a> {
    settings: Settings,
    watch: &'a Watch,
    library: Library,
    aggregates: IdVec<AggregateId, Aggregate>,
    /// Zero for what the module does not define as data.
    data_sizes: IdVec<Symbol, u64>,
    constant_data: ConstantData,
}
