//! `burg verify` runs each rule of a machine's grammar, and reports those that are wrong.

mod tools;

use std::path::PathBuf;

use burg_verify::{HighHalf, Report, Settings};

use crate::failure::{self, Failure, Result};
use crate::output::counted;
use crate::toolchain::{ToolArgs, Toolchain};
use crate::{grammar, output};
use tools::Workshop;

const EXAMPLES: &str = "\
Examples:
  burg verify mine.burg
  burg verify mine.burg --line 120
  burg verify aarch64 --cc 'clang --target=aarch64-linux-gnu'

It runs the compiler and the runner that the grammar names, and shows them first.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A machine's grammar, or the name of a shipped target
    #[arg(value_name = "GRAMMAR")]
    grammar: PathBuf,
    /// Test only the rules that start on these lines of GRAMMAR itself
    #[arg(long = "line", value_name = "N", value_delimiter = ',')]
    lines: Vec<u32>,
    /// Another seed gives other constants, registers and inputs
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,
    #[command(flatten)]
    tools: ToolArgs,
}

pub fn run(args: Args) -> Result {
    let target = match grammar::shipped(&args.grammar) {
        Some(target) => target,
        None => grammar::machine(grammar::generator().file(&args.grammar), &args.grammar)?,
    };
    let settings = Settings { seed: args.seed, lines: args.lines };
    if let Some(stray) = settings.stray_line(target) {
        return Err(Failure::Usage(format!("no rule starts on line {stray}")));
    }
    let toolchain = args.tools.toolchain(target)?;
    output::print(&commands(&toolchain))?;
    let report = burg_verify::verify(target, &settings, &mut Workshop::new(toolchain)?)?;
    for fault in &report.faults {
        let _ = Failure::fault(fault).report();
        failure::say("\n");
    }
    for (place, reason) in &report.untested {
        failure::warn(format!("{place} was not tested: {reason}"));
    }
    let printed = output::print(&summary(&report));
    if report.faults.is_empty() { printed } else { Err(Failure::Reported) }
}

fn commands(toolchain: &Toolchain) -> String {
    let line = |words: &[String], rest: &str| {
        words.iter().map(|word| format!("{} ", word.escape_debug())).collect::<String>() + rest
    };
    let build = line(&toolchain.compiler, "-o tests tests.s driver.o");
    format!("building  {build}\nrunning   {}\n", line(&toolchain.runner, "./tests"))
}

fn summary(report: &Report) -> String {
    if report.stopped {
        return "every test needs that rule, so no other was tested\n".into();
    }
    let high = match report.high {
        HighHalf::Ignored => "anything",
        HighHalf::Cleared => "anything in an input, and zero in a result",
        HighHalf::Sign => "its sign",
        HighHalf::Zero => "zero",
    };
    let bits = match report.lines {
        0 => String::new(),
        lines => format!(
            "the assembler agrees on the bits of {}, in {}\n",
            counted(report.instructions, "instruction"),
            counted(lines, "line")
        ),
    };
    format!(
        "{bits}the high half of an i32 is {high}\n{} and {} in {} of {}: {} wrong, {} not tested\n",
        counted(report.rules, "rule"),
        counted(report.peepholes, "peephole rule"),
        counted(report.tests, "test"),
        counted(report.cases, "case"),
        report.faults.len(),
        report.untested.len(),
    )
}
