//! `burg compile` turns files of IL into one file of assembly, or one object.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::builder::PossibleValuesParser;

use crate::failure::{self, Failure, Result};
use crate::options::{BuildArgs, MachineArgs, TilerArgs};
use crate::{input, output};

const EXAMPLES: &str = "\
Examples:
  burg compile -o a.s a.ssa && cc a.s
  burg compile --emit obj -o a.o a.ssa start.s && cc a.o
  burg compile -t riscv64 -Os a.ssa
  burg compile -t aarch64 -I include -D NDEBUG -o a.s a.c
  burg compile --grammar mine.burg --tiler munch a.ssa
  burg compile --dump promote -o a.s a.ssa";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Files of QBE IL, LLVM IR (.ll), C (.c) or assembly (.s), each with its own local symbols; - or none is standard input
    #[arg(value_name = "FILE.ssa")]
    pub files: Vec<PathBuf>,
    /// Where the result goes
    #[arg(short, long, value_name = "OUT", default_value = "-", overrides_with = "output")]
    output: PathBuf,
    /// What to write
    #[arg(long, value_name = "KIND", value_enum, default_value_t = Emit::Asm, overrides_with = "emit")]
    emit: Emit,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    build: BuildArgs,
    #[command(flatten)]
    selection: TilerArgs,
    /// Show the time of each pass on standard error
    #[arg(long)]
    time: bool,
    /// Show each function on standard error, as it is after a pass
    #[arg(long, value_name = "PASS", value_parser = PossibleValuesParser::new(burg_core::compile::passes()))]
    dump: Option<String>,
    /// Leave out passes of the optimiser
    #[arg(long, value_name = "PASS", value_delimiter = ',', value_parser = PossibleValuesParser::new(burg_core::compile::optional_passes()))]
    skip: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Emit {
    /// Assembly for the GNU assembler
    Asm,
    /// An ELF object, made with no assembler
    Obj,
}

pub fn run(args: Args) -> Result {
    if args.emit == Emit::Obj && args.output == *"-" && std::io::stdout().is_terminal() {
        return Err(Failure::Usage(
            "an object is not for a terminal; name a file with `-o`".into(),
        ));
    }
    output::keep_apart(&args.output, args.machine.inputs(&args.files))?;
    let target = args.machine.target()?;
    let options = args
        .build
        .options()?
        .strategy(args.selection.tiler)
        .time(args.time)
        .dump(args.dump.clone())
        .skip(args.skip);
    let start = Instant::now();
    let (modules, sources) = input::mixed(&args.files, target, &args.build)?;
    let reading = start.elapsed();
    let (object, compiled) = match args.emit {
        Emit::Obj => target.object_of_units(modules, &sources, &options)?,
        Emit::Asm => (Vec::new(), target.assembly_of_units(modules, &sources, &options)?),
    };
    match &args.dump {
        Some(pass) if compiled.dump.is_empty() => {
            failure::warn(format!("`{pass}` ran on no function"))
        }
        _ => failure::say(&compiled.dump),
    }
    match args.emit {
        Emit::Obj => output::write(&args.output, &[object])?,
        Emit::Asm => output::write(&args.output, &compiled.assembly)?,
    }
    if args.time {
        show_times(&[&[("read", reading)], &compiled.times[..]].concat(), start.elapsed());
    }
    Ok(())
}

/// The passes are summed over the threads, so they can come to more than the whole.
fn show_times(times: &[(&str, Duration)], elapsed: Duration) {
    let total: Duration = times.iter().map(|&(_, time)| time).sum();
    let milliseconds = |time: Duration| time.as_secs_f64() * 1e3;
    for &(pass, time) in times {
        let share = 100.0 * time.div_duration_f64(total);
        failure::say(format_args!("{pass:<10} {:>9.2} ms {share:>5.1}%\n", milliseconds(time)));
    }
    failure::say(format_args!("{:<10} {:>9.2} ms\n", "elapsed", milliseconds(elapsed)));
}
