//! The commands that look at grammars and at covers, run as a user runs them.

mod browser;
mod check;
mod compare;
mod compile;
mod coverage;
mod explain;
mod import;
mod sharing;
mod support;
