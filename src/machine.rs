//! The options that choose a machine, and how to compile for it.

use std::path::{Path, PathBuf};

use burg_core::{Level, Options, Strategy, Target};
use burg_grammar::{Generator, Outcome};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::failure::{self, Failure, Result};

#[derive(clap::Args)]
pub struct MachineArgs {
    /// The machine: x86_64, aarch64, riscv64 or riscv64_zb, or QBE's name for it [default: this one]
    #[arg(short, long, value_parser = shipped, conflicts_with = "grammar")]
    target: Option<&'static Target>,
    /// A machine's grammar, read now
    #[arg(long, value_name = "FILE")]
    pub grammar: Option<PathBuf>,
    /// What a cycle, a byte and a memory reference each cost, as in 4,1,2
    #[arg(long, value_name = "C,B,M", value_parser = weights)]
    weights: Option<[u16; 3]>,
}

impl MachineArgs {
    pub fn target(&self) -> Result<&'static Target> {
        if let Some(path) = &self.grammar {
            return load(self.generator().file(path), path);
        }
        let host = std::env::consts::ARCH;
        let unknown =
            || Failure::Usage(format!("there is no target for {host}; name one with `-t`"));
        let target = self.target.or_else(|| burg_targets::named(host)).ok_or_else(unknown)?;
        match (self.weights, target.machine().sources.first()) {
            (Some(_), Some((file, text))) => {
                let outcome = self.generator().text(file_name(file), text);
                Ok(Box::leak(Box::new(Target::load(outcome, burg_targets::PLATFORMS)?)))
            }
            _ => Ok(target),
        }
    }

    /// `programs`, and then the grammar with all that it includes.
    pub fn inputs(&self, programs: &[PathBuf]) -> impl Iterator<Item = PathBuf> {
        let grammars = self.grammar.iter().flat_map(|path| generator().paths(path));
        programs.iter().cloned().chain(grammars)
    }

    pub fn generator(&self) -> Generator {
        self.weights.into_iter().fold(generator(), |generator, [cycles, bytes, references]| {
            generator.weights(cycles, bytes, references)
        })
    }
}

/// A generator with which a grammar can `use` the shipped ones.
pub fn generator() -> Generator {
    let targets = burg_targets::NAMES.iter().filter_map(|name| burg_targets::named(name));
    let sources = targets.filter_map(|target| target.machine().sources.first());
    sources
        .fold(Generator::new(), |generator, (file, text)| generator.library(file_name(file), text))
}

/// Shows a grammar's errors and warnings, and fails if there are errors.
pub fn checked(outcome: Outcome) -> Result<Outcome> {
    failure::say(outcome.diagnostics(true));
    if outcome.succeeded() { Ok(outcome) } else { Err(Failure::Reported) }
}

/// The machine of the grammar that was read from `path`. It lasts as long as the command.
pub fn load(outcome: Outcome, path: &Path) -> Result<&'static Target> {
    let target = Target::load(checked(outcome)?, burg_targets::PLATFORMS);
    let target =
        target.map_err(|cause| Failure::Fault(format!("{}:1:1: {cause}", path.display())))?;
    Ok(Box::leak(Box::new(target)))
}

pub fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

fn shipped(name: &str) -> Result<&'static Target, String> {
    let unknown = || format!("the targets are {}", burg_targets::NAMES.join(", "));
    burg_targets::named(name).ok_or_else(unknown)
}

pub fn weights(text: &str) -> Result<[u16; 3], &'static str> {
    let numbers: Option<Vec<u16>> =
        text.split(',').map(|number| number.trim().parse().ok()).collect();
    numbers.and_then(|numbers| numbers.try_into().ok()).ok_or("give three numbers from 0 to 65535")
}

#[derive(clap::Args)]
pub struct BuildArgs {
    /// 0 compiles quickly, 1 makes fast code, 2 runs every pass, s makes small code
    #[arg(short = 'O', value_name = "LEVEL", default_value = "1", value_parser = level(), overrides_with = "level")]
    pub level: Level,
    /// How many threads to use [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// Cut the graph at every shared value, to measure what covering it as a graph gains
    #[arg(long)]
    cut_shared: bool,
}

impl BuildArgs {
    /// Starts the threads, too.
    pub fn options(&self) -> Result<Options> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.jobs.map_or(0, usize::from));
        let started = pool.use_current_thread().build_global();
        started.map_err(|cause| Failure::Fault(format!("cannot start the threads: {cause}")))?;
        Ok(Options::new().level(self.level).cut_shared(self.cut_shared))
    }
}

fn level() -> impl TypedValueParser<Value = Level> {
    PossibleValuesParser::new(["0", "1", "2", "s"]).map(|name| match name.as_str() {
        "0" => Level::Quick,
        "1" => Level::Speed,
        "2" => Level::Full,
        _ => Level::Size,
    })
}

/// Parses the value of `--tiler`.
pub fn tiler() -> impl TypedValueParser<Value = Strategy> {
    let names = Strategy::ALL.iter().map(|strategy| strategy.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Strategy>())
}
