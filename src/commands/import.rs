//! `burg import`

use std::path::PathBuf;

use crate::failure::{Failure, Result};
use crate::{machine, output};

const EXAMPLES: &str = "\
Examples:
  burg import sample.brg
  burg import -o mips.burg mips.md && burg check mips.burg";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A grammar of iburg's (.brg) or of lburg's (.md)
    grammar: PathBuf,
    /// Where the new grammar goes
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
}

pub fn run(args: Args) -> Result {
    output::keep_apart(&args.output, [args.grammar.clone()])?;
    let outcome = machine::checked(machine::generator().file(&args.grammar))?;
    let text = outcome.imported().ok_or_else(|| {
        let file = args.grammar.display();
        Failure::Fault(format!("{file}:1:1: this grammar is in burg's syntax already"))
    })?;
    output::write(&args.output, &[text])
}
