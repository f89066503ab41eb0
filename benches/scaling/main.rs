//! How the time and memory of `burg compile` grow when one function becomes ten times as large.

mod shapes;
#[path = "../support/mod.rs"]
mod support;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::Parser;
use shapes::{SHAPES, Shape};
use support::process::{peak_memory, processor_time};
use support::{BURG, Result};

/// The most that ten times the instructions may cost.
const ALLOWED_GROWTH: f64 = 15.0;
/// The most megabytes that 100,000 lines may take.
const ALLOWED_MEMORY: f64 = 400.0;

/// Compiles functions of many shapes at two sizes. Needs Linux and GNU time.
#[derive(Parser)]
struct Arguments {
    /// Only these shapes
    #[arg(value_parser = SHAPES.map(|(name, _)| name))]
    shapes: Vec<String>,
    /// Instructions in the smaller function
    #[arg(long, default_value_t = 20_000)]
    size: usize,
    /// Levels of optimisation
    #[arg(short = 'O', value_delimiter = ',', default_value = "0,1,2,s")]
    levels: Vec<String>,
    /// The machine to compile for
    #[arg(short, long, default_value = std::env::consts::ARCH)]
    target: String,
    /// Runs of each command; the fastest counts
    #[arg(long, default_value_t = 3)]
    rounds: u32,
    /// Leave the IL in this folder
    #[arg(long)]
    keep: Option<PathBuf>,
    /// Given by `cargo bench`, and not by `cargo test`
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    if !arguments.bench {
        println!("scaling: this measures only under `cargo bench`");
    } else if let Err(error) = table(&arguments) {
        eprintln!("scaling: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn table(arguments: &Arguments) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let folder = arguments.keep.as_deref().unwrap_or(scratch.path());
    std::fs::create_dir_all(folder)?;
    println!(
        "From {} to {} instructions, in processor time on one thread.\n",
        arguments.size,
        10 * arguments.size
    );
    println!(
        "| Shape | Level | ms | ms, larger | Growth | MB | MB, larger | Growth | MB for 100,000 lines |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|--:|--:|");
    let (mut worst, mut most): (f64, f64) = (0.0, 0.0);
    for (name, shape) in SHAPES {
        if arguments.shapes.is_empty() || arguments.shapes.iter().any(|wanted| wanted == name) {
            let small = write(folder, name, shape, arguments.size)?;
            let large = write(folder, name, shape, 10 * arguments.size)?;
            for level in &arguments.levels {
                let (growth, memory) = row(arguments, name, level, [&small, &large])?;
                (worst, most) = (worst.max(growth), most.max(memory));
            }
        }
    }
    println!("\nThe worst growth is {worst:.1} times; the aim is at most {ALLOWED_GROWTH}.");
    println!("100,000 lines take up to {most:.0} MB; the aim is at most {ALLOWED_MEMORY}.");
    Ok(())
}

fn write(folder: &Path, name: &str, shape: Shape, size: usize) -> Result<PathBuf> {
    let file = folder.join(format!("{name}-{size}.ssa"));
    std::fs::write(&file, shape(size))?;
    Ok(file)
}

/// Prints one line of the table, and gives its greater growth and its last column.
fn row(arguments: &Arguments, name: &str, level: &str, files: [&Path; 2]) -> Result<(f64, f64)> {
    let mut commands = files.map(|file| {
        let mut command = Command::new(BURG);
        command.args(["compile", "-j1", "-t", &arguments.target, &format!("-O{level}"), "-o"]);
        command.arg(file.with_extension("s")).arg(file);
        command
    });
    let mut times = [f64::INFINITY; 2];
    for _ in 0..arguments.rounds {
        // The clock is coarse, so the smaller function is compiled ten times over.
        times[0] = times[0].min(processor_time(&mut commands[0], 10)?);
        times[1] = times[1].min(processor_time(&mut commands[1], 1)?);
    }
    let memory = [peak_memory(&commands[0])?, peak_memory(&commands[1])?];
    let (slower, larger) = (times[1] / times[0], memory[1] / memory[0]);
    let lines = std::fs::read_to_string(files[1])?.lines().count();
    let scaled = memory[1] * 1e5 / lines as f64;
    println!(
        "| {name} | -O{level} | {:.0} | {:.0} | {slower:.1} | {:.0} | {:.0} | {larger:.1} | {scaled:.0} |",
        1e3 * times[0],
        1e3 * times[1],
        memory[0],
        memory[1],
    );
    Ok((slower.max(larger), scaled))
}
