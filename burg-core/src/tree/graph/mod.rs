//! A user's IR as a graph with effects: read it, cut it into trees, and cover each.

mod plan;
mod trees;
mod values;
mod views;

pub use plan::{Plan, Request};
pub use views::{Handle, Viewed, Views};
