//! The command line, and a module for each subcommand.

mod check;
mod compare;
mod compile;
mod coverage;
mod disassemble;
pub(crate) mod explain;
mod fmt;
mod import;
mod lsp;
mod run;
mod verify;

use std::io::IsTerminal;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::failure::{Failure, Result};
use crate::output;

const EXAMPLES: &str = "\
Examples:
  burg run hello.ssa                        compile, link and run
  burg compile -t aarch64 -o a.s a.ssa      write assembly for another machine
  burg -t amd64_sysv -o a.s a.ssa           the same, called as QBE is
  burg check mine.burg                      prove a grammar complete
  burg verify mine.burg                     run each of its rules
  burg explain --html tiles.html a.ssa      draw the tiles that were chosen
  burg compare a.ssa                        every tiler side by side

Exit status: 0 on success, 1 for faulty input, 2 for wrong usage.";

/// A code-generator generator, and a back end for QBE IL. With no subcommand, it compiles.
#[derive(Parser)]
#[command(name = "burg", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    compile: compile::Args,
}

#[derive(Subcommand)]
enum Command {
    /// Compile QBE IL to assembly, or to an object
    Compile(compile::Args),
    /// Compile, link and run, under an emulator for another machine
    Run(run::Args),
    /// Print an object or a program as assembly
    Disassemble(disassemble::Args),
    /// Prove a grammar complete, find its dead rules, and measure its tables
    Check(check::Args),
    /// Show which tiles were chosen, and what the runners-up would have cost
    Explain(explain::Args),
    /// Measure every tiler on the same trees
    Compare(compare::Args),
    /// Count how often some programs use each rule
    Coverage(coverage::Args),
    /// Run every rule of a machine's grammar against the IR's interpreter
    Verify(verify::Args),
    /// Print an iburg or lburg grammar in burg's syntax
    Import(import::Args),
    /// Indent and align grammars
    Fmt(fmt::Args),
    /// Serve an editor, over the language server protocol
    Lsp(lsp::Args),
    /// Print the completions for a shell
    #[command(
        after_help = "Example:\n  burg completions bash > ~/.local/share/bash-completion/completions/burg"
    )]
    Completions { shell: clap_complete::Shell },
}

/// Does what the process's arguments ask.
pub fn run() -> Result<ExitCode> {
    if asks_for_default_target() {
        return default_target().map(|()| ExitCode::SUCCESS);
    }
    let cli = Cli::parse();
    match cli.command {
        None => bare(cli.compile)?,
        Some(Command::Compile(args)) => compile::run(args)?,
        Some(Command::Run(args)) => return run::run(args),
        Some(Command::Disassemble(args)) => disassemble::run(args)?,
        Some(Command::Check(args)) => check::run(args)?,
        Some(Command::Explain(args)) => explain::run(args)?,
        Some(Command::Compare(args)) => compare::run(args)?,
        Some(Command::Coverage(args)) => coverage::run(args)?,
        Some(Command::Verify(args)) => verify::run(args)?,
        Some(Command::Import(args)) => import::run(args)?,
        Some(Command::Fmt(args)) => fmt::run(args)?,
        Some(Command::Lsp(args)) => lsp::run(args)?,
        Some(Command::Completions { shell }) => completions(shell)?,
    }
    Ok(ExitCode::SUCCESS)
}

/// QBE's `-t?`, which stands alone.
fn asks_for_default_target() -> bool {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    arguments == ["-t?"] || arguments == ["-t", "?"]
}

/// The scripts that ask know only QBE's names.
fn default_target() -> Result {
    let name = match std::env::consts::ARCH {
        "x86_64" => "amd64_sysv",
        "aarch64" => "arm64",
        "riscv64" => "rv64",
        other => return Err(Failure::Fault(format!("there is no target for {other}"))),
    };
    output::print(&format!("{name}\n"))
}

/// QBE's way of being called. Someone at a terminal more likely wants help, or has misspelt a subcommand.
fn bare(args: compile::Args) -> Result {
    if std::env::args_os().len() == 1 && std::io::stdin().is_terminal() {
        return output::print(&Cli::command().render_help().ansi().to_string());
    }
    let is_word = |name: &&str| name.len() > 1 && name.chars().all(char::is_alphabetic);
    let missing = args.files.first().filter(|file| !file.exists());
    match missing.and_then(|file| file.to_str()).filter(is_word) {
        Some(word) if Cli::command().find_subcommand(word).is_some() => {
            Err(Failure::Usage(format!("`{word}` must come before the options")))
        }
        Some(word) => Err(Failure::Usage(format!(
            "`{word}` is neither a subcommand nor a file; see `burg --help`"
        ))),
        None => compile::run(args),
    }
}

fn completions(shell: clap_complete::Shell) -> Result {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "burg", &mut script);
    output::write("-".as_ref(), &[script])
}
