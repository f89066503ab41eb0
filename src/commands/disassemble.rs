//! `burg disassemble` prints an object or a program as assembly.

use std::path::PathBuf;

use crate::failure::{Failure, Result};
use crate::options::MachineArgs;
use crate::{input, output};

const EXAMPLES: &str = "\
Examples:
  burg disassemble a.o
  burg disassemble -t riscv64 -o a.s a.o && burg compile -t riscv64 --emit obj -o b.o a.s";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// An ELF file, or else bare code; - is standard input
    file: PathBuf,
    /// Where the assembly goes
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
    #[command(flatten)]
    machine: MachineArgs,
}

pub fn run(args: Args) -> Result {
    output::keep_apart(&args.output, args.machine.inputs(std::slice::from_ref(&args.file)))?;
    let (target, (name, bytes)) = (args.machine.target()?, input::named(&args.file)?);
    let text =
        target.disassemble(&bytes).map_err(|cause| Failure::Fault(format!("`{name}`: {cause}")))?;
    output::write(&args.output, &[text])
}
