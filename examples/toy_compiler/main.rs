//! A compiler for a small language of integers, arrays, loops and functions, on Appel's trees.
//!
//!     cargo run --example toy_compiler -- examples/toy_compiler/sample.toy
//!
//! That compiles and runs a program. A second argument names an executable to leave instead.

mod lexer;
mod parser;
mod runtime;
#[cfg(test)]
mod tests;
mod translate;

use std::path::Path;
use std::process::{Command, ExitCode};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let outcome = match &arguments[..] {
        [source] => run(source.as_ref()),
        [source, executable] => {
            build(source.as_ref(), executable.as_ref()).map(|()| ExitCode::SUCCESS)
        }
        _ => Err("usage: toy_compiler SOURCE [EXECUTABLE]".into()),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("{error}");
        ExitCode::FAILURE
    })
}

fn run(source: &Path) -> Result<ExitCode> {
    let folder = tempfile::tempdir()?;
    let executable = folder.path().join("program");
    build(source, &executable)?;
    let status = Command::new(executable).status()?;
    Ok(ExitCode::from(status.code().ok_or(format!("the program ended with {status}"))? as u8))
}

fn build(source: &Path, executable: &Path) -> Result<()> {
    let name = source.display();
    let bytes = std::fs::read(source).map_err(|error| format!("{name}: {error}"))?;
    let text = burg_grammar::text::decode(bytes);
    let module = parser::parse(&text).map_err(|fault| format!("{name}:{fault}"))?;

    let target = burg_targets::named(std::env::consts::ARCH).ok_or("no target for this machine")?;
    let assembly = tempfile::NamedTempFile::with_suffix(".s")?;
    std::fs::write(&assembly, target.compile(module, &burg_core::Options::new())?)?;
    let linked = Command::new("cc").arg(assembly.path()).arg("-o").arg(executable).status();
    match linked.map_err(|error| format!("cannot run cc: {error}"))? {
        status if status.success() => Ok(()),
        status => Err(format!("cc ended with {status}").into()),
    }
}
