//! Promotion: slots whose address does not escape become values.
//!
//! The method is that of Cytron and others, "Efficiently Computing Static Single Assignment Form
//! and the Control Dependence Graph". A slot is cut into one variable wherever a store starts or
//! ends, so small aggregates and unions are split too.

mod pieces;
mod place;
mod rename;

use self::pieces::Pieces;
use super::edit;
use crate::cfg::{Cfg, Dominators};
use crate::ir::Function;

id! {
    /// A piece of a slot that every store writes whole or not at all.
    Variable
}

/// Promotes what it can, and says whether there was any. It may leave dead nodes and parameters.
pub(crate) fn promote(function: &mut Function) -> bool {
    if function.slots.is_empty() {
        return false;
    }
    let cfg = Cfg::new(function);
    let Some(mut pieces) = Pieces::find(function, &cfg) else { return false };
    edit::clear_unreachable(function, &cfg);
    let dominators = Dominators::new(&cfg);
    let joins = place::place(function, &cfg, &dominators, &mut pieces);
    rename::rename(function, &dominators, &pieces, &joins);
    true
}
