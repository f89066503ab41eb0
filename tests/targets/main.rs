//! The shipped machines: their limits, their calling conventions, and their grammars as files.

mod assumptions;
mod calls;
mod debugging;
mod grammars;
mod limits;
mod linking;
mod stack;
#[path = "../toolchain/mod.rs"]
mod toolchain;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A path in the repository.
fn ours(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Writes a file that outlives the test, so that a failure can be looked into.
fn scratch(name: &str, text: &str) -> PathBuf {
    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("targets-{name}"));
    std::fs::write(&file, text).unwrap();
    file
}

/// What a command prints. It must succeed, and with no warning.
fn printed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let [out, errors] = [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(
        output.status.success() && errors.is_empty(),
        "{command:?}: {}\n{errors}",
        output.status
    );
    out.into()
}

fn burg(arguments: &[&dyn AsRef<OsStr>]) -> String {
    printed(Command::new(env!("CARGO_BIN_EXE_burg")).args(arguments))
}
