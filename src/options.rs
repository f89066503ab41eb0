//! The options that several subcommands share: the machine, the costs, the level and the tiler.

use std::path::PathBuf;

use burg_core::{Level, Options, Strategy, Target};
use burg_grammar::Generator;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::clang::ClangArgs;
use crate::failure::{Failure, Result};
use crate::grammar;

#[derive(clap::Args)]
pub struct MachineArgs {
    /// The machine: x86_64, aarch64, riscv64 or riscv64_zb, or QBE's name for it [default: this one]
    #[arg(short, long, value_parser = shipped, conflicts_with = "grammar", overrides_with = "target")]
    target: Option<&'static Target>,
    /// A grammar, read now; for files of IL, a machine's
    #[arg(long, value_name = "FILE")]
    pub grammar: Option<PathBuf>,
    #[command(flatten)]
    pub costs: WeightArgs,
}

impl MachineArgs {
    pub fn target(&self) -> Result<&'static Target> {
        if let Some(path) = &self.grammar {
            return grammar::machine(self.costs.generator().file(path), path);
        }
        let target = self.target.map_or_else(host, Ok)?;
        if self.costs.weights.is_none() {
            return Ok(target);
        }
        let outcome = grammar::reread(&self.costs.generator(), target);
        Ok(Box::leak(Box::new(Target::load(outcome, burg_targets::PLATFORMS)?)))
    }

    /// `programs`, and then the grammar with all that it includes.
    pub fn inputs(&self, programs: &[PathBuf]) -> impl Iterator<Item = PathBuf> {
        let grammars = self.grammar.iter().flat_map(|path| grammar::generator().paths(path));
        programs.iter().cloned().chain(grammars)
    }
}

#[derive(clap::Args)]
pub struct WeightArgs {
    /// What a cycle, a byte and a memory reference each cost, as in 4,1,2
    #[arg(long, value_name = "C,B,M", value_parser = weights)]
    weights: Option<[u16; 3]>,
}

impl WeightArgs {
    pub fn generator(&self) -> Generator {
        match self.weights {
            Some([cycles, bytes, references]) => {
                grammar::generator().weights(cycles, bytes, references)
            }
            None => grammar::generator(),
        }
    }
}

/// The target for the machine that the command runs on.
fn host() -> Result<&'static Target> {
    let name = std::env::consts::ARCH;
    let unknown = || Failure::Usage(format!("there is no target for {name}; name one with `-t`"));
    burg_targets::named(name).ok_or_else(unknown)
}

fn shipped(name: &str) -> Result<&'static Target, String> {
    let unknown = || format!("the targets are {}", burg_targets::NAMES.join(", "));
    burg_targets::named(name).ok_or_else(unknown)
}

fn weights(text: &str) -> Result<[u16; 3], &'static str> {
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
    /// Keep no chain of frame records, and use the frame pointer for other values
    #[arg(long)]
    omit_frame_pointer: bool,
    /// Cut the graph at every shared value, to measure what covering it as a graph gains
    #[arg(long)]
    cut_shared: bool,
    /// Keep every access that reaches outside the function's private slots, in order and at its width
    #[arg(long)]
    volatile: bool,
    /// Assume nothing of names such as memcpy, abs and exit
    #[arg(long)]
    pub freestanding: bool,
    #[command(flatten)]
    pub c: ClangArgs,
    /// Scale every limit on the compiler's effort, to test what it does past them
    #[arg(long, value_name = "PERCENT", default_value_t = 100)]
    budget: u16,
    /// Have the compiler check its own work
    #[arg(long)]
    checked: bool,
}

impl BuildArgs {
    /// Starts the threads, too.
    pub fn options(&self) -> Result<Options> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.jobs.map_or(0, usize::from));
        let started = pool.use_current_thread().build_global();
        started.map_err(|cause| Failure::Fault(format!("cannot start the threads: {cause}")))?;
        let options = Options::new()
            .level(self.level)
            .omit_frame_pointer(self.omit_frame_pointer)
            .volatile(self.volatile)
            .freestanding(self.freestanding)
            .cut_shared(self.cut_shared);
        Ok(options.budget(self.budget).checked(self.checked))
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

#[derive(clap::Args)]
pub struct TilerArgs {
    /// Which tiler chooses the instructions
    #[arg(long, value_name = "NAME", default_value_t, value_parser = tiler())]
    pub tiler: Strategy,
}

/// Parses the name of a tiler.
pub fn tiler() -> impl TypedValueParser<Value = Strategy> {
    let names = Strategy::ALL.iter().map(|strategy| strategy.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Strategy>())
}
