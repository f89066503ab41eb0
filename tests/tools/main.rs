//! The subcommands other than `verify`, run as a user runs them.

mod browser;
mod check;
mod compare;
mod compile;
mod coverage;
mod explain;
mod fmt;
mod import;
mod interrupt;
mod linking;
mod lsp;
#[path = "../missing/mod.rs"]
mod missing;
mod sharing;
mod support;
