//! `burg coverage` counts how often some programs or some trees use each rule.

use std::path::PathBuf;

use burg_core::compile::Record;
use burg_core::explain::Rule;
use burg_core::study::Coverage;
use serde_json::{Value, json};

use crate::failure::Result;
use crate::options::{BuildArgs, MachineArgs, TilerArgs};
use crate::output;
use crate::recorded::Programs;
use crate::trees::{self, Rules, TreeArgs};

const EXAMPLES: &str = "\
Examples:
  burg coverage tests/*.ssa
  burg coverage --grammar mine.burg --unused tests/*.ssa
  burg coverage --grammar any.burg --trees trees.txt
  burg coverage -t aarch64 --tiler munch --json a.ssa";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Files of QBE IL; - is standard input
    #[arg(value_name = "FILE.ssa", required_unless_present = "trees")]
    files: Vec<PathBuf>,
    /// A file with one tree a line, in place of IL. `--grammar` can then be any grammar
    #[arg(long, value_name = "FILE", conflicts_with = "files")]
    trees: Option<PathBuf>,
    #[command(flatten)]
    text: TreeArgs,
    /// List only the rules that were not used
    #[arg(long)]
    unused: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    selection: TilerArgs,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    build: BuildArgs,
}

pub fn run(args: Args) -> Result {
    let Some(path) = &args.trees else {
        let programs = Programs::read(&args.files, &args.machine, &args.build)?;
        let mut coverage = Coverage::new(programs.grammar);
        let records = programs.records(args.selection.tiler)?;
        records.iter().flat_map(Record::rules).for_each(|rule| coverage.count(rule));
        return print(&coverage, &args);
    };
    let (rules, file) =
        (Rules::load(&args.machine, &args.build, &args.text)?, trees::File::read(path)?);
    let mut coverage = Coverage::new(rules.grammar());
    let counted = file.trees().try_for_each(|(text, place)| {
        rules.explain(args.selection.tiler, text, place).map(|tiling| coverage.add(&tiling))
    });
    rules.warn_of_guesses();
    counted.and_then(|()| print(&coverage, &args))
}

fn print(coverage: &Coverage, args: &Args) -> Result {
    if !args.json {
        return output::print(&if args.unused {
            format!("{coverage:#}")
        } else {
            coverage.to_string()
        });
    }
    let rules = coverage.rules();
    let (used, total) = (rules.iter().filter(|(_, uses)| *uses > 0).count(), rules.len());
    let entry = |(rule, uses): &(Rule, u64)| json!({ "rule": rule.text, "file": rule.file, "line": rule.line, "uses": uses });
    let rules: Value = rules.iter().skip(if args.unused { used } else { 0 }).map(entry).collect();
    output::print_json(&json!({ "used": used, "total": total, "rules": rules }))
}
