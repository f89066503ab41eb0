//! Writes results, whole or not at all.

use std::fs;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::failure::{Failure, Result};

/// Writes to standard output, with colours only where they are wanted.
pub fn print(text: &str) -> Result {
    let mut out = anstream::stdout();
    let written = out.write_all(text.as_bytes()).and_then(|()| out.flush());
    written.map_err(|error| failure("standard output", error))
}

pub fn print_json(value: &serde_json::Value) -> Result {
    print(&format!("{value:#}\n"))
}

/// As in "1 rule" and "2 rules".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Writes the pieces to a file, or with `-` to standard output.
pub fn write(path: &Path, pieces: &[impl AsRef<[u8]>]) -> Result {
    if path == "-" {
        return pour(io::stdout().lock(), pieces)
            .map_err(|error| failure("standard output", error));
    }
    replace(path, pieces).map_err(|error| failure(&format!("`{}`", path.display()), error))
}

/// Refuses an output that would overwrite one of the inputs.
pub fn keep_apart(output: &Path, inputs: impl IntoIterator<Item = PathBuf>) -> Result {
    let real = |path: &Path| path.canonicalize().ok().filter(|real| real.is_file() && path != "-");
    let Some(written) = real(output) else { return Ok(()) };
    match inputs.into_iter().any(|input| real(&input).is_some_and(|read| read == written)) {
        true => {
            Err(Failure::Usage(format!("`{}` is both an input and the output", output.display())))
        }
        false => Ok(()),
    }
}

fn failure(what: &str, error: io::Error) -> Failure {
    match error.kind() {
        ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::Fault(format!("cannot write {what}: {error}")),
    }
}

fn pour(out: impl Write, pieces: &[impl AsRef<[u8]>]) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    pieces.iter().try_for_each(|piece| out.write_all(piece.as_ref()))?;
    out.flush()
}

/// A file is written beside its place and then renamed, and a symbolic link to it stays one. A
/// device, a pipe or an open descriptor is written as it is.
fn replace(path: &Path, pieces: &[impl AsRef<[u8]>]) -> io::Result<()> {
    let old = match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        found => Some(found?),
    };
    let is_descriptor = |link: PathBuf| link.starts_with("/dev/fd") || link.starts_with("/proc");
    if old.as_ref().is_some_and(|old| !old.is_file()) || links(path).any(is_descriptor) {
        return pour(fs::OpenOptions::new().append(true).open(path)?, pieces);
    }
    let path = links(path).last().unwrap_or_default();
    let create = |path: &Path| fs::File::create_new(path);
    let folder = path.parent().unwrap_or(Path::new(""));
    let new = tempfile::Builder::new().prefix(".burg").make_in(folder, create)?;
    pour(new.as_file(), pieces)?;
    if let Some(old) = old {
        new.as_file().set_permissions(old.permissions())?;
    }
    new.persist(path).map(drop).map_err(|failed| failed.error)
}

/// `path`, and each place to which its symbolic links lead in turn. The last may not exist yet.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    const MOST_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.with_file_name("").join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(1 + MOST_LINKS)
}
