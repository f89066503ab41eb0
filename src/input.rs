//! Reads files of IL and of assembly.

use std::io::Read;
use std::path::{Path, PathBuf};

use burg_core::compile::Source;
use burg_core::ir::Module;
use burg_core::qbe::Linker;

use crate::failure::{self, Failure, Result};

/// Past this, offsets into the text would not fit the reader's 32 bits.
const MOST_BYTES: u64 = u32::MAX as u64;

/// A module for each file of one program.
pub fn program(files: &[PathBuf]) -> Result<Vec<Module>> {
    let mut linker = Linker::default();
    paths(files).map(|file| module(file, &mut linker)).collect()
}

/// The modules of one program, and those of its files that are assembly.
pub fn mixed(files: &[PathBuf]) -> Result<(Vec<Module>, Vec<Source>)> {
    let is_assembly = |file: &PathBuf| file.extension().is_some_and(|end| end == "s");
    let (assembly, rest): (Vec<_>, Vec<_>) = files.iter().cloned().partition(is_assembly);
    let modules =
        if rest.is_empty() && !assembly.is_empty() { Vec::new() } else { program(&rest)? };
    let source = |file: &PathBuf| named(file).map(|(name, bytes)| Source::new(&name, &bytes));
    Ok((modules, assembly.iter().map(source).collect::<Result<_>>()?))
}

/// A module for each file, of any number of programs.
pub fn modules(files: &[PathBuf]) -> Result<Vec<Module>> {
    paths(files).map(|file| module(file, &mut Linker::default())).collect()
}

/// `-`, or no file at all, is standard input.
fn paths(files: &[PathBuf]) -> impl Iterator<Item = &Path> {
    files.iter().map(PathBuf::as_path).chain(files.is_empty().then_some(Path::new("-")))
}

/// What messages call a file, and its bytes.
pub fn named(file: &Path) -> Result<(String, Vec<u8>)> {
    let name = if file == "-" { "<stdin>".into() } else { file.display().to_string() };
    let bytes =
        read(file).map_err(|cause| Failure::Fault(format!("cannot read `{name}`: {cause}")))?;
    Ok((name, bytes))
}

fn module(file: &Path, linker: &mut Linker) -> Result<Module> {
    let (name, bytes) = named(file)?;
    let module = linker.read(&name, &bytes)?;
    module.warnings().for_each(failure::warn);
    Ok(module)
}

fn read(file: &Path) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if file == "-" {
        std::io::stdin().take(MOST_BYTES).read_to_end(&mut bytes)?;
    } else {
        let file = std::fs::File::open(file)?;
        bytes.reserve_exact(file.metadata()?.len().min(MOST_BYTES) as usize + 1);
        file.take(MOST_BYTES).read_to_end(&mut bytes)?;
    }
    if bytes.len() as u64 == MOST_BYTES {
        return Err(std::io::Error::other("a file must be smaller than 4 GiB"));
    }
    Ok(bytes)
}
