//! Seeds faults into grammars, one at a time, and counts those that `burg verify` catches.
//!
//! Some faults change nothing, as when the operands of an addition are swapped, and no program can
//! tell which. So the share that is printed is a lower bound, and each survivor is listed to be read.

mod mutate;
mod statements;
#[path = "../support/mod.rs"]
mod support;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::Parser;
use fastrand::Rng;
use mutate::KINDS;
use support::{BURG, Result, files};

/// What `verify` says of a rule whose types leave it no use.
const DEAD: [&str; 2] = ["no tree was found", "no instruction was found"];

/// Seeds faults into grammars. Needs each grammar's compiler and runner.
#[derive(Parser)]
struct Arguments {
    /// The grammars [default: those in targets/]
    grammars: Vec<PathBuf>,
    /// The most faults of each kind in each grammar
    #[arg(long, default_value_t = 12)]
    each: usize,
    #[arg(long, default_value_t)]
    seed: u64,
    /// Test every rule, and not only those that the fault can reach; this measures blame too
    #[arg(long)]
    whole: bool,
    /// Given by `cargo bench`, and not by `cargo test`
    #[arg(long, hide = true)]
    bench: bool,
}

struct Mutant {
    text: String,
    /// The changed line, before and after.
    shown: String,
    /// Where the rules start that it can affect.
    lines: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    /// The grammar no longer loads, or the rule no longer matches anything, so no code is wrong.
    Refused,
    Survived,
    Caught {
        by_assembler: bool,
        blamed_rightly: bool,
    },
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    if !arguments.bench {
        println!("faults: this measures only under `cargo bench`");
    } else if let Err(error) = run(arguments) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn run(mut arguments: Arguments) -> Result<()> {
    if arguments.grammars.is_empty() {
        arguments.grammars = files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("targets"), "burg")?;
    }
    let mut verdicts = vec![Vec::new(); KINDS.len()];
    for grammar in &arguments.grammars {
        seed_faults(&arguments, grammar, &mut verdicts)?;
    }
    println!(
        "\n{:20}{:>8}{:>8}{:>14}{:>10}{:>8}",
        "fault", "seeded", "caught", "by assembler", "survived", "share"
    );
    KINDS.iter().zip(&verdicts).for_each(|((kind, _), verdicts)| row(kind, verdicts));
    row("all", &verdicts.concat());
    Ok(())
}

/// Adds to the verdicts of each kind, and prints the faults that survive or are blamed wrongly.
fn seed_faults(arguments: &Arguments, grammar: &Path, verdicts: &mut [Vec<Verdict>]) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let copy = sound_copy(grammar, folder.path())?;
    let text = statements::uncommented(&fs::read_to_string(grammar)?);
    for (&(kind, edits), verdicts) in KINDS.iter().zip(verdicts) {
        let mut all = mutants(&text, edits);
        Rng::with_seed(arguments.seed).shuffle(&mut all);
        for mutant in all.iter().take(arguments.each) {
            let verdict = judge(&copy, mutant, arguments.whole)?;
            let show = |what| println!("{what}: {kind}, {}:{}", grammar.display(), mutant.shown);
            match verdict {
                Verdict::Survived => show("survived"),
                Verdict::Caught { blamed_rightly: false, .. } if arguments.whole => {
                    show("blamed on another rule")
                }
                _ => {}
            }
            verdicts.push(verdict);
        }
    }
    Ok(())
}

/// Copies a grammar into `folder`, with the neighbours that it may include. It must pass as it is.
fn sound_copy(grammar: &Path, folder: &Path) -> Result<PathBuf> {
    let beside = |file: &Path| folder.join(file.file_name().unwrap_or_default());
    for neighbour in files(&fs::canonicalize(grammar)?.with_file_name(""), "burg")? {
        fs::copy(&neighbour, beside(&neighbour))?;
    }
    let sound = Command::new(BURG).arg("verify").arg(beside(grammar)).output()?;
    if !sound.status.success() {
        let said = String::from_utf8_lossy(&sound.stderr);
        return Err(format!("{} fails as it is:\n{said}", grammar.display()).into());
    }
    Ok(beside(grammar))
}

fn mutants(text: &str, edits: mutate::Kind) -> Vec<Mutant> {
    let all = statements::statements(text);
    let templates: Vec<_> = mutate::strings(text).into_iter().map(|range| &text[range]).collect();
    let mut mutants = Vec::new();
    for statement in &all {
        for (range, replacement) in edits(&text[statement.range.clone()], &templates) {
            let (start, mut changed) = (statement.range.start + range.start, text.to_string());
            changed.replace_range(start..start + range.len(), &replacement);
            let line = text[..start].matches('\n').count();
            let [before, after] =
                [text, &changed].map(|text| text.lines().nth(line).unwrap_or_default().trim());
            let shown = format!("{}\n  - {before}\n  + {after}", line + 1);
            mutants.push(Mutant {
                shown,
                text: changed,
                lines: statements::reach(text, &all, statement),
            });
        }
    }
    mutants
}

fn judge(file: &Path, mutant: &Mutant, whole: bool) -> Result<Verdict> {
    fs::write(file, &mutant.text)?;
    let lines = mutant.lines.iter().filter(|_| !whole).map(|line| format!("--line={line}"));
    let output = Command::new(BURG).arg("verify").arg(file).args(lines).output()?;
    let said = String::from_utf8_lossy(&output.stderr);
    let is_fault =
        |line: &&str| line.contains("` is wrong (") || line.contains("` does not assemble (");
    let faults: Vec<_> = said.lines().filter(is_fault).collect();
    let is_right = |fault: &&str| {
        mutant.lines.iter().any(|line| fault.contains(&format!("{}:{line}:", file.display())))
    };
    Ok(match output.status.code() {
        Some(0) if DEAD.iter().any(|reason| said.contains(reason)) => Verdict::Refused,
        Some(0) => Verdict::Survived,
        Some(1) if faults.is_empty() => Verdict::Refused,
        Some(1) => Verdict::Caught {
            by_assembler: faults.iter().all(|fault| fault.contains("does not assemble")),
            blamed_rightly: faults.iter().all(is_right),
        },
        _ => {
            return Err(format!(
                "verify ended with {} on line {}\n{said}",
                output.status, mutant.shown
            )
            .into());
        }
    })
}

fn row(kind: &str, verdicts: &[Verdict]) {
    let count =
        |test: fn(&Verdict) -> bool| verdicts.iter().filter(|verdict| test(verdict)).count();
    let (seeded, survived) =
        (count(|v| *v != Verdict::Refused), count(|v| *v == Verdict::Survived));
    let (caught, by_assembler) =
        (seeded - survived, count(|v| matches!(v, Verdict::Caught { by_assembler: true, .. })));
    let share = 100.0 * caught as f64 / seeded.max(1) as f64;
    println!("{kind:20}{seeded:8}{caught:8}{by_assembler:14}{survived:10}{share:7.1}%");
}
