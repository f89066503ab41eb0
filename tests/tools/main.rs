//! The subcommands other than `verify`, run as a user runs them.

mod browser;
mod check;
mod compare;
mod compile;
mod coverage;
mod explain;
mod import;
mod interrupt;
mod linking;
#[path = "../missing/mod.rs"]
mod missing;
mod sharing;
mod support;
