//! Labels the same trees with burg and with iburg, on lcc's machine grammars.
//!
//! `iburg` and `cc` must be on PATH, and `BURG_LCC` must name the folder of lcc's `.md` files.

#[path = "../support/mod.rs"]
mod support;
mod trees;

use std::fmt::Write;
use std::fs::{self, File};
use std::hint::black_box;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use burg_core::Strategy;
use burg_core::explain::Payloads;
use burg_core::tile::{Cover, Engine, Forest, Grammar, NodeId};
use burg_grammar::tables::{Element, Tables};
use burg_grammar::{Generator, Outcome};
use support::Result;
use support::process::output;

const MACHINES: [&str; 5] = ["alpha", "mips", "sparc", "x86", "x86linux"];
const NODES: usize = 200_000;
/// The two take turns, and each keeps the least time of any of its passes.
const TURNS: usize = 10;
const PASSES: usize = 20;

fn main() -> Result<()> {
    let Some(folder) = std::env::var_os("BURG_LCC") else {
        println!("skipped: set BURG_LCC to the folder that holds lcc's machine grammars");
        return Ok(());
    };
    if Command::new("iburg").arg("-help").output().is_err() {
        println!("skipped: iburg is not on PATH");
        return Ok(());
    }
    println!("| Grammar | Rules | States | iburg, ns a node | burg, ns a node | Ratio |");
    println!("|---|---|---|---|---|---|");
    let ratios = MACHINES.iter().map(|name| compare(name, Path::new(&folder)));
    let ratios = ratios.collect::<Result<Vec<_>>>()?;
    println!(
        "\nburg is {:.1} times as fast on average",
        ratios.iter().sum::<f64>() / ratios.len() as f64
    );
    Ok(())
}

/// Prints a row, and gives its ratio.
fn compare(name: &str, folder: &Path) -> Result<f64> {
    let text = for_iburg(&tables(Generator::new().file(folder.join(format!("{name}.md"))))?)?;
    let tables = tables(Generator::new().text("machine.brg", &text))?;
    let grammar = Grammar { tables: &tables, costing: &tables.costings[0] };
    let states = grammar.costing.automaton.as_ref().ok_or("the grammar has no tables")?.states;
    let (forest, roots) = trees::random(&tables, NODES);
    let work = tempfile::tempdir()?;
    build_peer(work.path(), &text, &nodes(&tables, &forest, &roots))?;

    // With no guard and no class in the grammar, the host is never asked.
    let (mut engine, mut host) = (Engine::new(grammar, Strategy::Optimum), Payloads::default());
    let (mut theirs, mut ours, mut their_cost) = (u128::MAX, u128::MAX, 0);
    for _ in 0..TURNS {
        let [time, covered, cost] = run_peer(work.path(), forest.size())?;
        assert_eq!(covered, roots.len() as u128, "iburg must cover every tree");
        (theirs, their_cost) = (theirs.min(time), cost);
        for _ in 0..PASSES {
            let start = Instant::now();
            black_box(&mut engine).label(black_box(&forest), &mut host);
            ours = ours.min(start.elapsed().as_nanos());
        }
    }
    let (mut cover, mut our_cost) = (Cover::default(), 0);
    for &root in &roots {
        engine.reduce(&forest, (root, tables.goals[0]), &mut host, &mut cover)?;
        our_cost += u128::from(cover.cost);
    }
    // Of two rules for one leaf and nonterminal, iburg does not always keep the cheaper.
    assert!(our_cost <= their_cost, "burg's covers cost {our_cost}, and iburg's {their_cost}");

    let [theirs, ours] = [theirs, ours].map(|time| time as f64 / (forest.size() - 1) as f64);
    let (rules, ratio) = (tables.rules.len(), theirs / ours);
    println!("| {name} | {rules} | {states} | {theirs:.1} | {ours:.2} | {ratio:.1} |");
    Ok(ratio)
}

fn tables(outcome: Outcome) -> Result<Tables> {
    let diagnostics = outcome.diagnostics(false);
    Ok(outcome.into_tables().ok_or(diagnostics)?.0)
}

/// Every rule in iburg's syntax, with the constant part of its cost, as iburg has no other kind.
fn for_iburg(tables: &Tables) -> Result<String> {
    let mut text = format!("%start {}\n", tables.nonterminals[tables.goals[0].index()]);
    for (number, operator) in tables.operators.iter().enumerate() {
        if operator.name.starts_with(char::is_alphabetic) {
            writeln!(text, "%term {}={number}", operator.name)?;
        }
    }
    text.push_str("%%\n");
    for (at, (rule, cost)) in tables.rules.iter().zip(&*tables.costings[0].costs).enumerate() {
        let (lhs, pattern) =
            (&tables.nonterminals[rule.lhs.index()], pattern(tables, &mut rule.pattern.iter()));
        writeln!(text, "{lhs}: {pattern} = {} ({cost});", at + 1)?;
    }
    Ok(text)
}

fn pattern(tables: &Tables, elements: &mut std::slice::Iter<Element>) -> String {
    let operator = match elements.next().expect("a whole pattern") {
        Element::Leaf(nonterminal) => return tables.nonterminals[nonterminal.index()].to_string(),
        Element::Node(symbols) => tables.operator(symbols[0]),
    };
    let kids: Vec<_> = (0..operator.arity).map(|_| pattern(tables, elements)).collect();
    if kids.is_empty() {
        operator.name.to_string()
    } else {
        format!("{}({})", operator.name, kids.join(","))
    }
}

/// The forest as the driver reads it.
fn nodes(tables: &Tables, forest: &Forest, roots: &[NodeId]) -> String {
    let line = |node| {
        let (operator, [left, right]) =
            (tables.symbols[forest.symbol(node).index()], forest.kids(node));
        let root = u8::from(roots.binary_search(&node).is_ok());
        format!("{} {} {} {root}\n", operator.index(), left.index(), right.index())
    };
    (1..forest.size()).map(NodeId::new).map(line).collect()
}

fn build_peer(work: &Path, grammar: &str, nodes: &str) -> Result<()> {
    fs::write(work.join("machine.brg"), grammar)?;
    fs::write(work.join("nodes"), nodes)?;
    fs::write(work.join("driver.c"), include_str!("driver.c"))?;
    output(Command::new("iburg").args(["machine.brg", "labeller.c"]).current_dir(work))?;
    let flags = ["-O2", "-DNDEBUG", "-o", "driver", "driver.c"];
    output(Command::new("cc").args(flags).current_dir(work)).map(drop)
}

fn run_peer(work: &Path, size: usize) -> Result<[u128; 3]> {
    let mut driver = Command::new(work.join("driver"));
    driver
        .args([size, PASSES].map(|count| count.to_string()))
        .stdin(File::open(work.join("nodes"))?);
    let answer = String::from_utf8(output(&mut driver)?)?;
    let numbers: Vec<u128> = answer.split_whitespace().flat_map(str::parse).collect();
    Ok(numbers[..].try_into()?)
}
