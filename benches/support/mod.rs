//! What the benchmarks share.

#![allow(dead_code, reason = "each benchmark uses only a part")]

pub mod process;

use std::path::{Path, PathBuf};

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

pub const BURG: &str = env!("CARGO_BIN_EXE_burg");

/// Whether `cargo bench` started this. `cargo test --all-targets` runs benchmarks too, and must not
/// wait for their measurements.
pub fn is_measuring() -> bool {
    std::env::args_os().any(|argument| argument == "--bench")
}

/// The files in a folder that have an extension, in order of name.
pub fn files(folder: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let entries =
        std::fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut files = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|end| end == extension));
    files.sort();
    Ok(files)
}
