//! Runs the tests of the classic examples with those of the workspace.

// Each example has its own `main`, and two of them share a file.
#![allow(dead_code, clippy::duplicate_mod)]

#[path = "../examples/aho_johnson.rs"]
mod aho_johnson;
#[path = "../examples/jouette.rs"]
mod jouette;
#[path = "../examples/pdp11.rs"]
mod pdp11;
#[path = "../examples/schizo_jouette.rs"]
mod schizo_jouette;
#[path = "../examples/vax.rs"]
mod vax;
