//! Promotion to SSA form ("mem2reg"): slots whose address does not escape become values.
//!
//! The method is that of Cytron and others, "Efficiently Computing Static Single Assignment Form
//! and the Control Dependence Graph". A slot is cut into one variable wherever a store starts or
//! ends, so small aggregates and unions are split too.

mod placement;
mod renaming;
mod variables;

use self::variables::Variables;
use crate::flow::{Cfg, Dominators};
use crate::ir::Function;
use crate::opt::growth::Growth;

id! {
    /// A piece of a slot that every store writes whole or not at all.
    Variable
}

/// Promotes what it can, in a function whose blocks are in order. If that is anything, it gives the
/// dominators that it needed. It may leave dead nodes and parameters.
pub(super) fn promote(function: &mut Function, growth: &mut Growth) -> Option<Dominators> {
    debug_assert!(crate::opt::edit::is_in_order(function));
    if function.slots.is_empty() {
        return None;
    }
    let mut variables = Variables::find(function, growth.budget)?;
    let cfg = Cfg::new(function);
    let dominators = Dominators::new(&cfg);
    let joins = placement::place(function, &cfg, &dominators, &mut variables, growth);
    renaming::rename(function, &dominators, &variables, &joins);
    Some(dominators)
}
