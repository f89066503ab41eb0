//! `burg compile` turns files of IL into one file of assembly.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::builder::PossibleValuesParser;

use crate::failure::{self, Result};
use crate::options::{BuildArgs, MachineArgs, TilerArgs};
use crate::{input, output};

const EXAMPLES: &str = "\
Examples:
  burg compile -o a.s a.ssa && cc a.s
  burg compile -t riscv64 -Os a.ssa
  burg compile --grammar mine.burg --tiler munch a.ssa
  burg compile --dump promote -o a.s a.ssa";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Files of QBE IL, each with its own local symbols; - or none is standard input
    #[arg(value_name = "FILE.ssa")]
    pub files: Vec<PathBuf>,
    /// Where the assembly goes
    #[arg(short, long, value_name = "OUT", default_value = "-", overrides_with = "output")]
    output: PathBuf,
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

pub fn run(args: Args) -> Result {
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
    let modules = input::program(&args.files)?;
    let reading = start.elapsed();
    let compiled = target.compile_units(modules, &options)?;
    match &args.dump {
        Some(pass) if compiled.dump.is_empty() => {
            failure::warn(format!("`{pass}` ran on no function"))
        }
        _ => failure::say(&compiled.dump),
    }
    output::write(&args.output, &compiled.assembly)?;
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
