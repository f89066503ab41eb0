//! The `burg` command.

mod clang;
mod commands;
mod failure;
mod grammar;
mod input;
mod interrupt;
mod options;
mod output;
mod recorded;
mod toolchain;
mod trees;

use std::process::ExitCode;

/// Compiling makes many small, short-lived blocks, which this serves faster than the C library's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    commands::run().unwrap_or_else(failure::Failure::report)
}
