//! `burg run` compiles a program, links it with the C compiler, and runs it.

#[cfg(target_os = "linux")]
mod jit;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{ExitCode, ExitStatus};

use crate::failure::{self, Failure, Result};
use crate::options::{BuildArgs, MachineArgs, TilerArgs};
use crate::toolchain::{ToolArgs, Toolchain};
use crate::{input, interrupt, output};

/// Files with these extensions go to the C compiler as they are.
const FOREIGN: [&str; 5] = ["c", "s", "o", "a", "so"];

const EXAMPLES: &str = "\
Examples:
  burg run hello.ssa
  burg run --jit hello.ssa
  burg run -t aarch64 main.ssa helper.c -- first second

The exit status is the program's.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Files of QBE IL or LLVM IR (.ll); those that end in .c, .s, .o, .a or .so are linked in
    #[arg(value_name = "FILE.ssa", required = true)]
    files: Vec<PathBuf>,
    /// The program's arguments
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<OsString>,
    /// Compile into memory and run there, with no assembler or linker
    #[cfg(target_os = "linux")]
    #[arg(long, conflicts_with_all = ["cc", "runner"])]
    jit: bool,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    build: BuildArgs,
    #[command(flatten)]
    selection: TilerArgs,
    #[command(flatten)]
    tools: ToolArgs,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let target = args.machine.target()?;
    let options = args.build.options()?.strategy(args.selection.tiler);
    #[cfg(target_os = "linux")]
    if args.jit {
        match jit::run(target, &args.build, &options, args.files, args.arguments)? {}
    }
    let toolchain = args.tools.toolchain(target)?;
    let is_foreign = |file: &PathBuf| {
        file.extension().is_some_and(|end| FOREIGN.iter().any(|known| end == *known))
    };
    let (mut sources, files): (Vec<_>, Vec<_>) = args.files.into_iter().partition(is_foreign);
    let folder = interrupt::temporary_folder()?;
    let (assembly, program) = (folder.path().join("program.s"), folder.path().join("program"));
    if !files.is_empty() {
        let compiled =
            target.compile_units(input::program(&files, target, &args.build)?, &options)?;
        output::write(&assembly, &compiled.assembly)?;
        sources.insert(0, assembly);
    }
    link(&toolchain, &args.build, &sources, &program)?;
    let mut command = toolchain.run(&program);
    let status = interrupt::status(command.args(args.arguments));
    status.map(exit_code).map_err(|error| toolchain.failure(&command, error))
}

fn link(toolchain: &Toolchain, build: &BuildArgs, sources: &[PathBuf], program: &Path) -> Result {
    let mut command = toolchain.compile();
    command.args(build.c.preprocessor());
    // A leading `./` keeps a name from being read as a flag.
    command.args(sources.iter().map(|source| Path::new(".").join(source)));
    // The compiler's own temporary files go where ours are cleared away.
    command.envs(program.parent().map(|folder| ("TMPDIR", folder)));
    match interrupt::status(command.arg("-o").arg(program).args(["-lm", "-pthread"])) {
        Ok(status) if status.success() => Ok(()),
        Ok(_) => {
            Err(Failure::Fault(format!("`{}` could not link the program", toolchain.compiler[0])))
        }
        Err(error) => Err(toolchain.failure(&command, error)),
    }
}

/// A program that a signal ends gets the status that a shell would give it.
fn exit_code(status: ExitStatus) -> ExitCode {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        failure::warn(format!("the program ended with {status}"));
        return ExitCode::from((128 + signal) as u8);
    }
    ExitCode::from(status.code().unwrap_or(1) as u8)
}
