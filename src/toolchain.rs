//! The tools that assemble, link and run a machine's programs.

use std::ffi::OsStr;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::process::Command;

use burg_core::Target;
use tempfile::TempDir;

use crate::failure::{Failure, Result};

#[derive(clap::Args)]
pub struct ToolArgs {
    /// The C compiler that assembles and links, with its flags [default: the grammar's]
    #[arg(long, value_name = "COMMAND")]
    cc: Option<String>,
    /// What runs the program, with its flags; '' runs it directly [default: the grammar's]
    #[arg(long, value_name = "COMMAND")]
    runner: Option<String>,
}

/// Each tool is a program and its flags, and never goes through a shell.
pub struct Toolchain {
    pub compiler: Vec<String>,
    pub runner: Vec<String>,
    packages: Vec<String>,
}

impl ToolArgs {
    pub fn toolchain(&self, target: &Target) -> Result<Toolchain> {
        let assembler = &target.machine().assembler;
        let owned = |texts: &[_]| texts.iter().map(ToString::to_string).collect::<Vec<_>>();
        let (compiler, runner, packages) = match assembler.host == std::env::consts::ARCH {
            true => (vec!["cc".into()], Vec::new(), vec!["gcc".into()]),
            false => {
                (owned(&assembler.compiler), owned(&assembler.runner), owned(&assembler.packages))
            }
        };
        let words = |command: &str| command.split_whitespace().map(String::from).collect();
        let compiler: Vec<_> = self.cc.as_deref().map_or(compiler, words);
        if compiler.is_empty() {
            let help = "pass `--cc`, or add `assembler { compiler = \"..\"; }`";
            return Err(Failure::Fault(format!(
                "the grammar names no compiler to assemble with; {help}"
            )));
        }
        Ok(Toolchain { compiler, runner: self.runner.as_deref().map_or(runner, words), packages })
    }
}

impl Toolchain {
    /// The compiler with its flags, to which files can be added.
    pub fn compile(&self) -> Command {
        command(&self.compiler[0], &self.compiler[1..])
    }

    /// What runs `program`, to which its arguments can be added.
    pub fn run(&self, program: &Path) -> Command {
        let Some((runner, flags)) = self.runner.split_first() else { return Command::new(program) };
        let mut command = command(runner, flags);
        command.arg(program);
        command
    }

    /// Why `command` could not be started, with what to install if it is missing.
    pub fn failure(&self, command: &Command, error: io::Error) -> Failure {
        let program = command.get_program().display();
        Failure::Fault(match error.kind() {
            ErrorKind::NotFound if !self.packages.is_empty() => {
                format!(
                    "`{program}` is not installed; on Debian: apt install {}",
                    self.packages.join(" ")
                )
            }
            _ => format!("cannot run `{program}`: {error}"),
        })
    }
}

/// Where the tools' files go. It is removed when it is dropped.
pub fn temporary_folder() -> Result<TempDir> {
    tempfile::tempdir()
        .map_err(|cause| Failure::Fault(format!("cannot make a temporary folder: {cause}")))
}

fn command(program: impl AsRef<OsStr>, flags: &[String]) -> Command {
    let mut command = Command::new(program);
    command.args(flags);
    command
}
