//! `burg compare` measures every tiler on the same trees.

mod losses;
mod row;
mod trees;

use std::fmt::Write;
use std::path::PathBuf;

use burg_core::Strategy;
use burg_core::explain::Page;
use serde_json::{Value, json};

use crate::failure::Result;
use crate::options::{BuildArgs, MachineArgs};
use crate::output;
use crate::recorded::Programs;
use crate::trees::TreeArgs;
use losses::Loss;
use row::Row;

/// A longer tree is cut short in the terminal.
const NODES_SHOWN: usize = 16;

const EXAMPLES: &str = "\
Examples:
  burg compare a.ssa
  burg compare -t riscv64 -Os --json a.ssa b.ssa
  burg compare --html tilers.html a.ssa
  burg compare --grammar any.burg --trees trees.txt
  burg compare --grammar any.burg                       find the smallest trees on which munch loses";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Files of QBE IL; - is standard input
    #[arg(value_name = "FILE.ssa", required_unless_present_any = ["trees", "grammar", "target"])]
    files: Vec<PathBuf>,
    /// A file with one tree a line, in place of IL. `--grammar` can then be any grammar
    #[arg(long, value_name = "FILE", conflicts_with = "files")]
    trees: Option<PathBuf>,
    #[command(flatten)]
    text: TreeArgs,
    /// How many of the trees where munch loses most to show
    #[arg(long, value_name = "N", default_value_t = 10)]
    worst: usize,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Write a page with charts, and the trees drawn
    #[arg(long, value_name = "OUT", conflicts_with = "json")]
    html: Option<PathBuf>,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    build: BuildArgs,
}

struct Comparison {
    /// The optimum is first.
    rows: Vec<Row>,
    trees: usize,
    nodes: usize,
    /// On how many trees munch costs more than the optimum.
    lost: usize,
    worst: Vec<Loss>,
}

pub fn run(args: Args) -> Result {
    if let Some(path) = &args.html {
        output::keep_apart(path, args.machine.inputs(&args.files).chain(args.trees.clone()))?;
    }
    if args.files.is_empty() {
        return trees::run(&args);
    }
    let programs = Programs::read(&args.files, &args.machine, &args.build)?;
    let comparison = Comparison::new(&programs, args.worst)?;
    match &args.html {
        Some(path) => output::write(path, &[comparison.page(&programs.title).to_string()]),
        None if args.json => output::print_json(&comparison.json()),
        None => output::print(&comparison.text()),
    }
}

impl Comparison {
    fn new(programs: &Programs, shown: usize) -> Result<Comparison> {
        let (mut rows, mut optimum, mut munch) = (Vec::new(), Vec::new(), Vec::new());
        for &tiler in Strategy::ALL {
            let mut records = programs.records(tiler)?;
            rows.push(Row::measure(programs.grammar, tiler, &mut records)?);
            match tiler {
                Strategy::Optimum => optimum = records,
                Strategy::Munch => munch = records,
                _ => {}
            }
        }
        let trees = optimum.iter().map(|record| record.trees.len()).sum();
        let (lost, worst) = losses::find(programs, [&mut optimum, &mut munch], shown);
        Ok(Comparison { rows, trees, nodes: row::nodes(&optimum), lost, worst })
    }

    fn text(&self) -> String {
        let mut text = format!("{} trees, {} nodes\n\n", self.trees, self.nodes);
        text += "tiler              cost    excess  instructions  spills  ns a node\n";
        for row @ Row { tiler, cost, instructions, spills, nanoseconds, .. } in &self.rows {
            let least = self.rows[0].cost;
            let excess = 100.0 * (*cost as f64 - least as f64) / least.max(1) as f64;
            let _ = writeln!(
                text,
                "{tiler:<10} {cost:>12} {excess:>8.2}% {instructions:>13} {spills:>7} {nanoseconds:>10.1}{}",
                row.remark()
            );
        }
        let _ = writeln!(text, "\nmunch loses on {} of {} trees", self.lost, self.trees);
        if !self.worst.is_empty() {
            text += "\n  optimum    munch  times  where it loses most\n";
        }
        for Loss { function, times, tilings: [optimum, munch] } in &self.worst {
            let place = format!("${function}: {}", optimum.tree(NODES_SHOWN));
            let place = place.replace(char::is_control, "\u{fffd}");
            let _ = writeln!(text, "{:>9} {:>8} {times:>6}  {place}", optimum.cost, munch.cost);
        }
        text
    }

    fn json(&self) -> Value {
        let loss = |Loss { function, times, tilings: [optimum, munch] }: &Loss| {
            let tree = optimum.tree(usize::MAX);
            json!({ "function": function, "tree": tree, "optimum": optimum.cost, "munch": munch.cost, "times": times })
        };
        json!({
            "tilers": self.rows.iter().map(Row::json).collect::<Value>(),
            "trees": self.trees,
            "nodes": self.nodes,
            "munch_loses": self.lost,
            "worst": self.worst.iter().map(loss).collect::<Value>(),
        })
    }

    fn page(self, title: &str) -> Page {
        let title = format!("{title}: munch loses on {} of {} trees", self.lost, self.trees);
        let mut page = Page::new(title, &[Strategy::Optimum, Strategy::Munch]);
        let bars = |measure: fn(&Row) -> f64| {
            self.rows.iter().map(|row| (row.tiler, measure(row))).collect()
        };
        page.chart("cost", bars(|row| row.cost as f64));
        page.chart("instructions", bars(|row| row.instructions as f64));
        page.chart("spills", bars(|row| row.spills as f64));
        page.chart("selection, ns a node", bars(|row| row.nanoseconds));
        for Loss { function, times, tilings } in self.worst {
            let others =
                if times > 1 { format!(", and {} like it", times - 1) } else { String::new() };
            page.push(format!("${function}{others}"), tilings.into());
        }
        page
    }
}
