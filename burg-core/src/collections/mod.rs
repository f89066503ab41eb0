//! Containers that are indexed by typed ids.

#[macro_use]
mod ids;
mod groups;
mod partition;

pub(crate) use burg_grammar::set::{Id, IdSet};
pub(crate) use groups::Groups;
pub(crate) use ids::{IdVec, refill};
pub(crate) use partition::Partition;
