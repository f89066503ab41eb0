//! `burg coverage` counts how often some programs use each rule.

use std::cmp::Reverse;
use std::path::PathBuf;

use burg_core::compile::Record;
use burg_grammar::tables::{Origin, Tables};
use serde_json::{Value, json};

use crate::failure::Result;
use crate::options::{BuildArgs, MachineArgs, TilerArgs};
use crate::recorded::Programs;
use crate::{grammar, output};

const EXAMPLES: &str = "\
Examples:
  burg coverage tests/*.ssa
  burg coverage --grammar mine.burg --unused tests/*.ssa
  burg coverage -t aarch64 --tiler munch --json a.ssa";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Files of QBE IL; - is standard input
    #[arg(value_name = "FILE.ssa", required = true)]
    files: Vec<PathBuf>,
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
    let programs = Programs::read(&args.files, &args.machine, &args.build)?;
    let mut rules = count(programs.grammar.tables, &programs.records(args.selection.tiler)?);
    let (used, total) = (rules.iter().filter(|(_, uses)| *uses > 0).count(), rules.len());
    rules.retain(|&(_, uses)| !args.unused || uses == 0);
    if args.json {
        let rules: Value = rules.iter().map(entry).collect();
        return output::print_json(&json!({ "used": used, "total": total, "rules": rules }));
    }
    let place = |rule: &Origin| format!("{}:{}", rule.file, rule.line);
    let width = rules.iter().map(|(rule, _)| place(rule).len()).max().unwrap_or(0).min(60);
    let line = |(rule, uses): &(&Origin, u64)| {
        format!("{uses:>8}  {:width$}  {}\n", place(rule), rule.text)
    };
    let lines: String = rules.iter().map(line).collect();
    output::print(&format!("{lines}{used} of {total} rules were used\n"))
}

fn entry((rule, uses): &(&Origin, u64)) -> Value {
    json!({ "rule": rule.text, "file": rule.file, "line": rule.line, "uses": uses })
}

/// Each rule as it was written, the most used first. The members of a family count apart, and a
/// derived rule counts for the written ones that it runs.
fn count<'t>(tables: &'t Tables, records: &[Record]) -> Vec<(&'t Origin, u64)> {
    let mut uses = vec![0; tables.origins.len()];
    for rule in records.iter().flat_map(Record::rules) {
        let stages = tables.derivation(rule).into_iter().flat_map(|found| found.stages.iter());
        for rule in stages.map(|stage| stage.rule).chain([rule]) {
            uses[tables.rules[rule.index()].origin as usize] += 1;
        }
    }
    let mut rules: Vec<_> = grammar::written(tables).map(|(at, rule)| (rule, uses[at])).collect();
    rules.sort_by_key(|&(_, uses)| Reverse(uses));
    rules
}
