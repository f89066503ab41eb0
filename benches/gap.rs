//! What the choice of tiler is worth on whole programs: cost, code size, run time and selection time.

#[allow(dead_code, reason = "shared with the comparison with QBE, which uses more of it")]
#[path = "qbe/machine.rs"]
mod machine;
#[allow(dead_code, reason = "as above")]
#[path = "qbe/program.rs"]
mod program;
mod support;

use std::path::{Path, PathBuf};
use std::process::Command;

use clap::Parser;
use machine::MACHINES;
use program::{Compiler, Program};
use serde_json::Value;
use support::process::{best_times, output};
use support::{BURG, Result};

const CUT: &str = "--cut-shared";

/// Builds programs with each tiler, and with the optimum on graphs cut at every shared value.
///
/// The folder is laid out as for `cargo bench --bench qbe`.
#[derive(Parser)]
struct Arguments {
    /// The folder of programs
    folder: Option<PathBuf>,
    /// Each is `NAME`, or `NAME=ARGUMENT` to give the argument for timed runs
    programs: Vec<String>,
    /// Runs of each program; the fastest counts
    #[arg(long, default_value_t = 9)]
    rounds: u32,
    /// Given by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

/// One way to compile a program.
struct Row {
    name: String,
    flag: String,
    /// From `burg compare`.
    figures: Value,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let Some(folder) = arguments.folder.as_ref().filter(|_| !arguments.programs.is_empty()) else {
        println!(
            "gap: nothing measured; try: cargo bench --bench gap -- FOLDER PROGRAM=ARGUMENT..."
        );
        return Ok(());
    };
    let host =
        MACHINES.into_iter().find(|machine| machine.is_host()).ok_or("no target runs here")?;
    let mut programs = Program::find_all(folder, host, None)?;
    println!("| Program | Tiler | Cost | Code, bytes | Run, ms | Selection, ns a node |");
    println!("|---|---|--:|--:|--:|--:|");
    for request in &arguments.programs {
        let (name, argument) = program::name_and_argument(request);
        let program = programs.iter_mut().find(|program| program.name == name);
        let program = program.ok_or(format!("{} holds no `{name}`", folder.display()))?;
        measure(program, argument, arguments.rounds, tempfile::tempdir()?.path())?;
    }
    Ok(())
}

fn rows(program: &Program) -> Result<Vec<Row>> {
    let compare = |flags: &[&str]| -> Result<Vec<Value>> {
        let mut command = Command::new(BURG);
        command.args(["compare", "--json"]).args(flags).args(&program.units);
        let report: Value = serde_json::from_slice(&output(&mut command)?)?;
        Ok(report["tilers"].as_array().ok_or("`burg compare` gave no tilers")?.clone())
    };
    let row = |figures: Value| {
        let name = figures["tiler"].as_str().unwrap_or("").to_string();
        Row { flag: format!("--tiler={name}"), name, figures }
    };
    let cut = Row {
        name: format!("optimum, `{CUT}`"),
        flag: CUT.into(),
        figures: compare(&[CUT])?.remove(0),
    };
    Ok(compare(&[])?.into_iter().map(row).chain([cut]).collect())
}

fn measure(
    program: &mut Program,
    argument: Option<&str>,
    rounds: u32,
    scratch: &Path,
) -> Result<()> {
    let rows = rows(program)?;
    let (mut sizes, mut runs) = (Vec::new(), Vec::new());
    for row in &rows {
        program.flags = vec![row.flag.clone()];
        let built = program.build(Compiler::burg('1'), &scratch.join(&row.flag))?;
        sizes.push(built.code_bytes as f64);
        runs.push_mut(Command::new(built.executable)).args(argument);
    }
    let times: Vec<_> = best_times(&mut runs, rounds)?.iter().map(|time| 1e3 * time).collect();
    let costs: Vec<_> =
        rows.iter().map(|row| row.figures["cost"].as_f64().unwrap_or(f64::NAN)).collect();
    for (at, Row { name, figures, .. }) in rows.iter().enumerate() {
        // The optimum's figure, and then the others' excess over it.
        let [cost, size, time] = [&costs, &sizes, &times].map(|column| match at {
            0 => format!("{:.0}", column[0]),
            _ => format!("{:+.1}%", 100.0 * (column[at] / column[0] - 1.0)),
        });
        let program = if at == 0 { &*program.name } else { "" };
        println!("| {program} | {name} | {cost} | {size} | {time} | {} |", figures["ns_per_node"]);
    }
    Ok(())
}
