//! `burg explain` shows the tiles that were chosen, as tables, JSON or a drawing.

pub(crate) mod assembly;
pub(super) mod json;
mod program;

use std::path::PathBuf;

use burg_core::Strategy;
use burg_core::explain::{self, Page, Tiling};

use crate::failure::Result;
use crate::options::{self, BuildArgs, MachineArgs};
use crate::output;
use crate::trees::{Rules, TreeArgs};

const EXAMPLES: &str = "\
Examples:
  burg explain --function main a.ssa
  burg explain --html tiles.html a.ssa          optimum beside munch, drawn
  burg explain --tiler glanville --against expand a.ssa
  burg explain --grammar mine.burg --tree 'ADD(MEM(A), CONST(4))' --json
  burg explain -t x86_64 --tree 'Load.i32(Add.i64(Reg.i64(1), Const.i64(8)))' --svg tiles.svg";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Files of QBE IL; - is standard input
    #[arg(value_name = "FILE.ssa", required_unless_present = "tree")]
    files: Vec<PathBuf>,
    /// Only this function; can be repeated
    #[arg(short, long = "function", value_name = "NAME")]
    functions: Vec<String>,
    /// A tree, written as a pattern. `--grammar` can then be any grammar
    #[arg(long, conflicts_with_all = ["files", "functions"])]
    tree: Option<String>,
    #[command(flatten)]
    text: TreeArgs,
    /// Which tiler's cover to show
    #[arg(long, value_name = "NAME", default_value_t, value_parser = options::tiler())]
    tiler: Strategy,
    /// A second tiler to set beside it [default in a drawing: munch, or else optimum]
    #[arg(long, value_name = "NAME", value_parser = options::tiler(), conflicts_with = "json")]
    against: Option<Strategy>,
    /// Print JSON
    #[arg(long, group = "format")]
    json: bool,
    /// Write a page that draws the trees and their tiles
    #[arg(long, value_name = "OUT", group = "format")]
    html: Option<PathBuf>,
    /// Write a picture of the tree and its tiles
    #[arg(long, value_name = "OUT", group = "format", conflicts_with = "files")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    build: BuildArgs,
}

/// The trees of one function, each with a tiling for each tiler.
struct Function {
    name: String,
    trees: Vec<Vec<Tiling>>,
}

pub fn run(args: Args) -> Result {
    let drawing = args.html.as_ref().or(args.svg.as_ref());
    if let Some(path) = drawing {
        output::keep_apart(path, args.machine.inputs(&args.files))?;
    }
    let rival = if args.tiler == Strategy::Munch { Strategy::Optimum } else { Strategy::Munch };
    let against = args.against.or(drawing.map(|_| rival)).filter(|&other| other != args.tiler);
    let tilers: Vec<_> = [args.tiler].into_iter().chain(against).collect();
    match &args.tree {
        Some(text) => {
            let rules = Rules::load(&args.machine, &args.build, &args.text)?;
            let tilings: Result<_> =
                tilers.iter().map(|&tiler| rules.explain(tiler, text, ("<tree>", 1))).collect();
            rules.warn_of_guesses();
            show_tree(&args, &tilers, tilings?)
        }
        None => {
            let (title, functions) = program::tile(&args, &tilers)?;
            show_functions(&args, Page::new(title, &tilers), functions)
        }
    }
}

fn show_tree(args: &Args, tilers: &[Strategy], tilings: Vec<Tiling>) -> Result {
    if let Some(path) = &args.html {
        let mut page = Page::new("burg explain", tilers);
        page.push("", tilings);
        output::write(path, &[page.to_string()])
    } else if let Some(path) = &args.svg {
        output::write(path, &[explain::svg(&tilings)])
    } else if args.json {
        output::print_json(&json::tiling(&tilings[0]))
    } else {
        output::print(&tables(&tilings))
    }
}

fn show_functions(args: &Args, mut page: Page, functions: Vec<Function>) -> Result {
    if let Some(path) = &args.html {
        for Function { name, trees } in functions {
            for (at, tilings) in trees.into_iter().enumerate() {
                page.push(format!("${name}, tree {}", at + 1), tilings);
            }
        }
        return output::write(path, &[page.to_string()]);
    }
    if args.json {
        return output::print_json(&json::functions(args.tiler, &functions));
    }
    functions.iter().try_for_each(|function| {
        let (name, trees) = (function.name.escape_debug(), &function.trees);
        let body: String = trees.iter().map(|tilings| tables(tilings) + "\n").collect();
        output::print(&format!("${name}: cost {}\n\n{body}", function.cost()))
    })
}

fn tables(tilings: &[Tiling]) -> String {
    tilings.iter().map(Tiling::to_string).collect::<Vec<_>>().join("\n")
}

impl Function {
    /// By the first tiler.
    fn cost(&self) -> u64 {
        self.trees.iter().map(|tilings| tilings[0].cost).fold(0, u64::saturating_add)
    }
}
