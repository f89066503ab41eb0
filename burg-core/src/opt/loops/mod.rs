//! The passes that work on loops.

pub(super) mod carry;
mod counter;
pub(super) mod fuse;
pub(super) mod hoist;
pub(super) mod induction;
mod polling;
pub(super) mod preheaders;
pub(super) mod rebase;
pub(super) mod rotate;
pub(super) mod steps;
pub(super) mod unroll;
