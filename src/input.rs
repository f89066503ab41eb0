//! Reads files of IL.

use std::io::Read;
use std::path::{Path, PathBuf};

use burg_core::ir::Module;

use crate::failure::{Failure, Result};

/// Past this, offsets into the text would not fit the reader's 32 bits.
const MOST_BYTES: u64 = u32::MAX as u64;

/// A module for each file. `-`, or no file at all, is standard input.
pub fn modules(files: &[PathBuf]) -> Result<Vec<Module>> {
    if files.is_empty() {
        return Ok(vec![module(Path::new("-"))?]);
    }
    files.iter().map(|file| module(file)).collect()
}

fn module(file: &Path) -> Result<Module> {
    let name = if file == "-" { "<stdin>".into() } else { file.display().to_string() };
    let bytes =
        read(file).map_err(|cause| Failure::Fault(format!("cannot read `{name}`: {cause}")))?;
    Ok(burg_core::qbe::read(&name, &bytes)?)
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
        return Err(std::io::Error::other("a file of IL must be smaller than 4 GiB"));
    }
    Ok(bytes)
}
