//! The tools that assemble, link and run a machine's programs.

use std::ffi::OsStr;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::process::Command;

use burg_core::Target;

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
    /// The programs that `packages` supply. One that the user names may be any other.
    packaged: Vec<String>,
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
        let packaged =
            [&compiler, &runner].into_iter().filter_map(|tool| tool.first().cloned()).collect();
        let words = |command: &str| command.split_whitespace().map(String::from).collect();
        let compiler: Vec<_> = self.cc.as_deref().map_or(compiler, words);
        let runner = self.runner.as_deref().map_or(runner, words);
        match (compiler.is_empty(), &self.cc) {
            (false, _) => Ok(Toolchain { compiler, runner, packages, packaged }),
            (true, Some(_)) => Err(Failure::Usage("`--cc` names no program".into())),
            (true, None) => {
                let help = "pass `--cc`, or add `assembler { compiler = \"..\"; }`";
                Err(Failure::Fault(format!(
                    "the grammar names no compiler to assemble with; {help}"
                )))
            }
        }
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
        let (program, packages) =
            (command.get_program().display().to_string(), self.packages.join(" "));
        let is_packaged = !packages.is_empty() && self.packaged.contains(&program);
        Failure::Fault(match error.kind() {
            ErrorKind::NotFound if is_packaged => {
                format!("`{program}` is not installed; on Debian: apt install {packages}")
            }
            _ => format!("cannot run `{program}`: {error}"),
        })
    }
}

fn command(program: impl AsRef<OsStr>, flags: &[String]) -> Command {
    let mut command = Command::new(program);
    command.args(flags);
    command
}
