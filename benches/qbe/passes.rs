//! What each pass costs, as `--time` shows it, and what it buys, as `--skip` does.

use std::path::Path;

use crate::program::{Compiler, Program};
use crate::support::Result;

/// The bytes of a program's code, and the instructions that it runs.
type Figures = [f64; 2];

pub fn measure(programs: &[Program], level: char, rounds: u32) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let figures = |compiler| -> Result<Vec<Figures>> {
        programs.iter().map(|program| figures(program, compiler, scratch.path())).collect()
    };
    let times = times(programs, level, rounds, scratch.path())?;
    let total: f64 = times.iter().map(|&(_, time)| time).sum();
    let with = figures(Compiler::burg(level))?;
    println!("| Pass | Compile time | Size without it | Instructions without it | At most |");
    println!("|---|--:|--:|--:|---|");
    for (pass, time) in times.into_iter().filter(|&(_, time)| time > 0.0) {
        let gains = match burg_core::compile::optional_passes().contains(&pass) {
            true => gains(programs, &with, &figures(Compiler::Without(level, pass))?),
            false => "| |".into(),
        };
        println!("| `{pass}` | {:.1}% | {gains} |", 100.0 * time / total);
    }
    Ok(())
}

fn figures(program: &Program, compiler: Compiler, scratch: &Path) -> Result<Figures> {
    let built = program.build(compiler, scratch)?;
    Ok([built.code_bytes as f64, program.machine.instructions(&built.executable)? as f64])
}

/// The geometric means of the ratios, and the program that gains the most.
fn gains(programs: &[Program], with: &[Figures], without: &[Figures]) -> String {
    let ratios =
        |at: usize| with.iter().zip(without).map(move |(with, without)| without[at] / with[at]);
    let [size, run] =
        [0, 1].map(|at| (ratios(at).map(f64::ln).sum::<f64>() / with.len() as f64).exp());
    let most = ratios(1).zip(programs).max_by(|a, b| a.0.total_cmp(&b.0));
    let most =
        most.map_or(String::new(), |(ratio, program)| format!("{ratio:.2}, {}", program.name));
    format!("{size:.3} | {run:.3} | {most}")
}

/// The milliseconds in each pass: the least of `rounds` for each unit, added up.
fn times(
    programs: &[Program],
    level: char,
    rounds: u32,
    scratch: &Path,
) -> Result<Vec<(&'static str, f64)>> {
    let mut totals: Vec<_> =
        burg_core::compile::passes().into_iter().map(|pass| (pass, 0.0)).collect();
    for (program, unit) in
        programs.iter().flat_map(|program| program.units.iter().map(move |unit| (program, unit)))
    {
        let mut command = program.compile(Compiler::burg(level), unit, &scratch.join("unit.s"));
        command.arg("--time");
        let report = |_| Ok(String::from_utf8(command.output()?.stderr)?);
        let reports = (0..rounds).map(report).collect::<Result<String>>()?;
        for (pass, total) in &mut totals {
            let time = |line: &str| {
                let mut words = line.split_whitespace();
                words.next().filter(|word| word == pass).and(words.next())?.parse().ok()
            };
            *total += reports.lines().filter_map(time).reduce(f64::min).unwrap_or(0.0);
        }
    }
    Ok(totals)
}
