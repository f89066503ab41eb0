//! Reads programs: QBE IL, LLVM IR, C by way of clang, and assembly.

use std::io::Read;
use std::path::{Path, PathBuf};

use burg_core::compile::Source;
use burg_core::ir::Module;
use burg_core::qbe::Linker;
use burg_core::{Target, llvm};

use crate::failure::{self, Failure, Result};
use crate::options::BuildArgs;

/// Past this, offsets into the text would not fit the reader's 32 bits.
const MOST_BYTES: u64 = u32::MAX as u64;

/// A module for each file of one program.
pub fn program(files: &[PathBuf], target: &Target, build: &BuildArgs) -> Result<Vec<Module>> {
    let mut linker = Linker::default();
    paths(files).map(|file| module(file, target, build, &mut linker)).collect()
}

/// The modules of one program, and those of its files that are assembly.
pub fn mixed(
    files: &[PathBuf],
    target: &Target,
    build: &BuildArgs,
) -> Result<(Vec<Module>, Vec<Source>)> {
    let is_assembly = |file: &PathBuf| file.extension().is_some_and(|end| end == "s");
    let (assembly, rest): (Vec<_>, Vec<_>) = files.iter().cloned().partition(is_assembly);
    let modules = if rest.is_empty() && !assembly.is_empty() {
        Vec::new()
    } else {
        program(&rest, target, build)?
    };
    let source = |file: &PathBuf| named(file).map(|(name, bytes)| Source::new(&name, &bytes));
    Ok((modules, assembly.iter().map(source).collect::<Result<_>>()?))
}

/// A module for each file, of any number of programs.
pub fn modules(files: &[PathBuf], target: &Target, build: &BuildArgs) -> Result<Vec<Module>> {
    paths(files).map(|file| module(file, target, build, &mut Linker::default())).collect()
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

fn module(file: &Path, target: &Target, build: &BuildArgs, linker: &mut Linker) -> Result<Module> {
    let (name, bytes) = named(file)?;
    let module = match file.extension().and_then(|end| end.to_str()) {
        Some("c") => {
            let layout = target.data_layout();
            let text = build.c.translate(file, layout.triple(), build.level, build.freestanding)?;
            llvm::read(&format!("{name} (as LLVM IR)"), &text, &layout)?
        }
        end if matches!(end, Some("ll" | "bc")) || end != Some("ssa") && is_llvm(&bytes) => {
            llvm::read(&name, &bytes, &target.data_layout())?
        }
        _ => linker.read(&name, &bytes)?,
    };
    module.warnings().for_each(failure::warn);
    Ok(module)
}

/// Whether a text starts as LLVM IR may, and as QBE IL may not.
fn is_llvm(text: &[u8]) -> bool {
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text).trim_ascii_start();
    let starts = [";", "@", "%", "source_filename", "target ", "define ", "declare ", "BC"];
    starts.iter().any(|start| text.starts_with(start.as_bytes()))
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
