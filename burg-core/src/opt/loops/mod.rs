//! The passes that work on loops.

mod counted;
pub(super) mod fusion;
pub(super) mod increments;
pub(super) mod induction;
pub(super) mod invariant_motion;
mod polling;
pub(super) mod preheaders;
pub(super) mod rotation;
pub(super) mod scalar_replacement;
pub(super) mod unrolling;
