//! `burg fmt` indents and aligns grammars.

use std::path::{Path, PathBuf};

use burg_grammar::editor;

use crate::failure::{self, Failure, Result};
use crate::{input, output};

const EXAMPLES: &str = "\
Examples:
  burg fmt mine.burg
  burg fmt --check targets/*.burg
  burg fmt - < mine.burg";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Grammars, which are rewritten in place; - goes from standard input to standard output
    #[arg(value_name = "FILE.burg", required = true)]
    files: Vec<PathBuf>,
    /// Change nothing, and fail if a file is not formatted
    #[arg(long)]
    check: bool,
}

/// A fault in one file does not stop the others.
pub fn run(args: Args) -> Result {
    let failures = args.files.iter().filter_map(|path| format(path, args.check).err());
    let failed =
        failures.map(Failure::report).filter(|status| *status != std::process::ExitCode::SUCCESS);
    if failed.count() > 0 { Err(Failure::Reported) } else { Ok(()) }
}

fn format(path: &Path, check: bool) -> Result {
    let (name, bytes) = input::named(path)?;
    // Text in another encoding could not be written back as it was.
    let text = String::from_utf8(bytes).ok().filter(|text| !text.contains('\0'));
    let text =
        text.ok_or_else(|| Failure::Fault(format!("{name}:1:1: only UTF-8 can be formatted")))?;
    let tidy = editor::format(&name, &text).map_err(|outcome| {
        failure::say(outcome.diagnostics(true));
        Failure::Reported
    })?;
    match (check, tidy == text) {
        (true, false) => {
            let same = text
                .split_inclusive('\n')
                .zip(tidy.split_inclusive('\n'))
                .take_while(|(a, b)| a == b);
            Err(Failure::Fault(format!(
                "{name}:{}:1: this line is not formatted; run `burg fmt`",
                same.count() + 1
            )))
        }
        (_, true) if check || path != "-" => Ok(()),
        _ => output::write(path, &[tidy]),
    }
}
