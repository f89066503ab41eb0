//! `burg import` rewrites a grammar of iburg's or lburg's in burg's syntax.

use std::path::PathBuf;

use crate::failure::Result;
use crate::{grammar, output};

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
    let outcome = grammar::checked(grammar::generator().file(&args.grammar))?;
    let already = || grammar::fault(&args.grammar, "this grammar is in burg's syntax already");
    let text = outcome.imported().ok_or_else(already)?;
    output::write(&args.output, &[text])
}
