//! burg beside the `qbe` on PATH, on a folder of IL programs.

mod machine;
mod passes;
mod program;
#[path = "../support/mod.rs"]
mod support;
mod table;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::{Parser, ValueEnum};
use machine::MACHINES;
use program::{Built, Compiler, Program};
use support::Result;
use support::process::{best_times, output, peak_memory};
use table::Table;

const THREADED: Compiler = Compiler::Burg { level: '1', threads: 2 };

/// Compares burg with QBE. In every table, less is better.
///
/// The folder has a subfolder for each program. That holds its IL in `TARGET/*.ssa` or `any/*.ssa`,
/// any C to link with it in `gcc/*.c`, and in `expected` what it prints when given no argument.
#[derive(Parser)]
struct Arguments {
    /// The folder of programs
    folder: Option<PathBuf>,
    /// Only programs whose names start so. `NAME=ARGUMENT` gives the argument for timed runs
    programs: Vec<String>,
    /// Holds `PROGRAM/UNIT.c` for each `UNIT.ssa` whose C is not in the program's own folder
    #[arg(long)]
    c_sources: Option<PathBuf>,
    /// The machine. Another's code is counted in instructions under qemu-user
    #[arg(short, long, default_value = std::env::consts::ARCH, value_parser = MACHINES.map(|m| m.name))]
    target: String,
    /// What to measure
    #[arg(long, value_delimiter = ',', default_value = "compile,size,run")]
    measure: Vec<Measure>,
    /// The levels whose code is measured
    #[arg(short = 'O', value_delimiter = ',', default_value = "0,1,2,s")]
    levels: Vec<char>,
    /// In place of the comparison, show what each pass costs and buys at this level
    #[arg(long, value_name = "LEVEL")]
    passes: Option<char>,
    /// Runs of each timed command; the fastest counts
    #[arg(long, default_value_t = 5)]
    rounds: u32,
    /// Given by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Measure {
    /// The compiler's time and memory
    Compile,
    /// The size of the code
    Size,
    /// The speed of the code
    Run,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let Some(folder) = &arguments.folder else {
        println!("qbe: nothing measured; give a folder of IL: cargo bench --bench qbe -- FOLDER");
        return ExitCode::SUCCESS;
    };
    if let Err(error) = compare(&arguments, folder) {
        eprintln!("qbe: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn compare(arguments: &Arguments, folder: &Path) -> Result<()> {
    let machine = *MACHINES.iter().find(|m| m.name == arguments.target).ok_or("no such machine")?;
    let mut programs = Program::find_all(folder, machine, arguments.c_sources.as_deref())?;
    programs
        .retain(|program| arguments.programs.is_empty() || arguments.request(program).is_some());
    if programs.is_empty() {
        return Err(
            format!("{} holds no such programs for {}", folder.display(), machine.name).into()
        );
    }

    if let Some(level) = arguments.passes {
        return passes::measure(&programs, level, arguments.rounds);
    }
    output(Command::new("qbe").arg("-h"))
        .map_err(|error| format!("QBE must be on PATH: {error}"))?;
    let mut bench = Bench::new(arguments, machine.is_host())?;
    for program in &programs {
        eprintln!("{}: {} lines", program.name, program.lines()?);
        if arguments.measure.contains(&Measure::Compile) {
            bench.compile(program)?;
        }
        if arguments.measure.iter().any(|&measure| measure != Measure::Compile) {
            bench.code(program)?;
        }
    }
    [bench.compile_time, bench.memory, bench.size, bench.speed].iter().for_each(Table::print);
    Ok(())
}

impl Arguments {
    /// If `program` was asked for, the argument to run it with, if any.
    fn request(&self, program: &Program) -> Option<Option<&str>> {
        self.programs.iter().find_map(|request| {
            let (name, argument) = program::name_and_argument(request);
            program.name.starts_with(name).then_some(argument)
        })
    }
}

struct Bench<'a> {
    arguments: &'a Arguments,
    scratch: tempfile::TempDir,
    compile_time: Table,
    memory: Table,
    size: Table,
    speed: Table,
}

impl<'a> Bench<'a> {
    fn new(arguments: &'a Arguments, native: bool) -> Result<Self> {
        let timed = [Compiler::burg('0'), Compiler::burg('1'), THREADED];
        let mut built: Vec<_> = arguments.levels.iter().copied().map(Compiler::burg).collect();
        built.extend(arguments.c_sources.is_some().then_some(Compiler::Gcc));
        Ok(Bench {
            arguments,
            scratch: tempfile::tempdir()?,
            compile_time: Table::new("Compile time, ms", &timed),
            memory: Table::new("Peak memory, MB", &timed),
            size: Table::new("Code size, kB", &built),
            speed: Table::new(
                if native { "Run time, ms" } else { "Instructions, millions" },
                &built,
            ),
        })
    }

    /// One process a unit, as a build would run them: the total time, and the greatest memory.
    fn compile(&mut self, program: &Program) -> Result<()> {
        let compilers = &self.compile_time.compilers;
        let assembly = self.scratch.path().join("unit.s");
        let mut totals = vec![(0.0, 0f64); compilers.len()];
        for unit in &program.units {
            let mut commands: Vec<_> =
                compilers.iter().map(|&c| program.compile(c, unit, &assembly)).collect();
            let Some(times) =
                report(program, "compiling", best_times(&mut commands, self.arguments.rounds))
            else {
                return Ok(());
            };
            for ((total, time), command) in totals.iter_mut().zip(times).zip(&commands) {
                *total = (total.0 + 1e3 * time, total.1.max(peak_memory(command)?));
            }
        }
        self.compile_time.push(&program.name, totals.iter().map(|&(time, _)| Some(time)));
        self.memory.push(&program.name, totals.iter().map(|&(_, memory)| Some(memory)));
        Ok(())
    }

    fn code(&mut self, program: &Program) -> Result<()> {
        let build = |&compiler: &Compiler| {
            let built =
                program.suits(compiler).then(|| program.build(compiler, self.scratch.path()))?;
            report(program, &compiler.name(), built)
        };
        let builds: Vec<Option<Built>> = self.size.compilers.iter().map(build).collect();
        if self.arguments.measure.contains(&Measure::Size) {
            let sizes = builds.iter().map(|built| Some(built.as_ref()?.code_bytes as f64 / 1e3));
            self.size.push(&program.name, sizes);
        }
        if self.arguments.measure.contains(&Measure::Run) {
            let executables: Vec<_> =
                builds.iter().flatten().map(|built| &*built.executable).collect();
            let mut costs = self.costs(program, &executables)?.into_iter();
            self.speed.push(
                &program.name,
                builds.iter().map(|built| built.as_ref().and_then(|_| costs.next())),
            );
        }
        Ok(())
    }

    /// Milliseconds on the host. Under emulation, millions of instructions for a run with no
    /// argument, since counting them is slow.
    fn costs(&self, program: &Program, executables: &[&Path]) -> Result<Vec<f64>> {
        let machine = program.machine;
        if !machine.is_host() {
            return executables
                .iter()
                .map(|path| Ok(machine.instructions(path)? as f64 / 1e6))
                .collect();
        }
        let mut commands: Vec<_> = executables.iter().map(Command::new).collect();
        for command in &mut commands {
            command.args(self.arguments.request(program).flatten());
        }
        let outputs = commands.iter_mut().map(output).collect::<Result<Vec<_>>>()?;
        if outputs.windows(2).any(|pair| pair[0] != pair[1]) {
            return Err(format!("the builds of {} print different things", program.name).into());
        }
        Ok(best_times(&mut commands, self.arguments.rounds)?
            .iter()
            .map(|time| 1e3 * time)
            .collect())
    }
}

/// Says why a figure will be missing.
fn report<T>(program: &Program, step: &str, result: Result<T>) -> Option<T> {
    result.inspect_err(|error| eprintln!("{}, {step}: left out: {error}", program.name)).ok()
}
