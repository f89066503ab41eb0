//! Reads grammars, from files or from the shipped targets.

use std::path::Path;

use burg_core::Target;
use burg_grammar::{Generator, Outcome};

use crate::failure::{self, Failure, Result};

/// A generator with which a grammar can `use` the shipped ones.
pub fn generator() -> Generator {
    let targets = burg_targets::NAMES.iter().filter_map(|name| burg_targets::named(name));
    targets
        .flat_map(sources)
        .fold(Generator::new(), |generator, (name, text)| generator.library(name, text))
}

/// The shipped target that an argument names. A file of that name comes first.
pub fn shipped(argument: &Path) -> Option<&'static Target> {
    argument.to_str().filter(|_| !argument.is_file()).and_then(burg_targets::named)
}

/// Reads a shipped target's grammar afresh.
pub fn reread(generator: &Generator, target: &'static Target) -> Outcome {
    let (name, text) = sources(target).next().expect("a derived target keeps its text");
    generator.text(name, text)
}

/// The name and the text of a shipped target's grammar, and then of each file that it includes.
fn sources(target: &'static Target) -> impl Iterator<Item = (&'static str, &'static str)> {
    let sources = &target.machine().sources;
    let folder = sources.first().and_then(|(path, _)| path.rfind('/')).map_or(0, |at| at + 1);
    sources.iter().map(move |(path, text)| (&path[folder..], &**text))
}

/// Shows a grammar's errors and warnings, and fails if there are errors.
pub fn checked(outcome: Outcome) -> Result<Outcome> {
    failure::say(outcome.diagnostics(true));
    if outcome.succeeded() { Ok(outcome) } else { Err(Failure::Reported) }
}

/// The machine of the grammar that was read from `path`. It lasts as long as the command.
pub fn machine(outcome: Outcome, path: &Path) -> Result<&'static Target> {
    let target = Target::load(checked(outcome)?, burg_targets::PLATFORMS);
    Ok(Box::leak(Box::new(target.map_err(|cause| fault(path, cause))?)))
}

/// A fault of a grammar as a whole, which is put at its start.
pub fn fault(path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::Fault(format!("{}:1:1: {cause}", path.display()))
}
