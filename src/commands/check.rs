//! `burg check` proves a grammar complete, counts its dead rules, and measures its tables.

use std::path::PathBuf;
use std::time::Instant;

use burg_core::tile::{self, Grammar};
use burg_core::{Level, Options, Target, qbe};
use burg_grammar::tables::{Costing, RuleId, Tables};

use crate::failure::Result;
use crate::options::WeightArgs;
use crate::output::counted;
use crate::{grammar, output};

const EXAMPLES: &str = "\
Examples:
  burg check mine.burg
  burg check mips.md                  a grammar of lburg's or iburg's, as it is
  burg check --glanville x86_64";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A grammar file, or the name of a target
    grammar: PathBuf,
    /// List trees on which the glanville tiler would block
    #[arg(long)]
    glanville: bool,
    /// List the rules that were derived from axioms, and how
    #[arg(long)]
    derived: bool,
    #[command(flatten)]
    costs: WeightArgs,
}

pub fn run(args: Args) -> Result {
    let generator = args.costs.generator();
    let start = Instant::now();
    let outcome = match grammar::shipped(&args.grammar) {
        Some(target) => grammar::reread(&generator, target),
        None => generator.file(&args.grammar),
    };
    let milliseconds = start.elapsed().as_secs_f64() * 1e3;
    let findings = outcome.summary();
    let tables = match findings.machine {
        true => Some(rehearsed(grammar::machine(outcome, &args.grammar)?)?.tables().clone()),
        false => grammar::checked(outcome)?.into_tables().map(|(tables, _)| tables),
    };
    let name = args.grammar.display();
    let Some(tables) = tables.filter(|tables| !tables.costings.is_empty()) else {
        return output::print(&format!("{name} is in order; it has no rules to tile with\n"));
    };
    let mut lines = vec![("grammar", name.to_string())];
    lines.extend(rules(&tables, findings.proved, findings.dead_rules));
    lines.extend(sizes(&tables).map(|size| ("tables", size)));
    lines.push(("built in", format!("{milliseconds:.1} ms")));
    lines.extend(
        (!tables.derivations.is_empty()).then(|| ("derived", derived(&tables, args.derived))),
    );
    lines.extend(args.glanville.then(|| ("glanville", blocks(&tables))));
    lines.iter().try_for_each(|(key, value)| output::print(&format!("{key:<12}{value}\n")))
}

fn rules(tables: &Tables, proved: bool, dead: usize) -> [(&'static str, String); 3] {
    let (rules, nonterminals) = (tables.as_written().count(), tables.nonterminals.len());
    let complete = match proved {
        true => "yes: every declared tree has a cover",
        false => "nothing to prove: no tree is declared",
    };
    let dead = match tables.costings.iter().all(|costing| costing.automaton.is_some()) {
        true => dead.to_string(),
        false => "unknown without tables".into(),
    };
    [
        ("rules", format!("{rules}, for {}", counted(nonterminals, "nonterminal"))),
        ("complete", complete.into()),
        ("dead rules", dead),
    ]
}

fn derived(tables: &Tables, listed: bool) -> String {
    let mut rules: Vec<_> = (tables.written()..tables.rules.len()).map(RuleId::new).collect();
    rules.dedup_by_key(|rule| tables.rules[rule.index()].origin);
    let entry = |&rule: &RuleId| {
        let account = tables.derivation(rule).into_iter().flat_map(|found| found.account(tables));
        let account: String = account.map(|line| format!("\n    {line}")).collect();
        format!("\n  {}{account}", tables.origin(rule).text)
    };
    let rest = if listed {
        rules.iter().map(entry).collect()
    } else {
        "; `--derived` lists them".to_string()
    };
    format!("{} more from axioms{rest}", rules.len())
}

/// Finds now what a machine lacks for its spills and far slots, which few programs would show.
fn rehearsed(target: &Target) -> Result<&Target> {
    let module = qbe::read("frames.ssa", include_bytes!("frames.ssa")).expect("it is valid IL");
    target.compile(module, &Options::new().level(Level::Quick))?;
    Ok(target)
}

/// A machine has tables for speed, and then for size.
fn sizes(tables: &Tables) -> impl Iterator<Item = String> {
    let aims = if tables.costings.len() == 2 { [", for speed", ", for size"] } else { [""; 2] };
    let size = |(costing, aim): (&Costing, &str)| match &costing.automaton {
        Some(automaton) => {
            format!("{} states in {} bytes{aim}", automaton.states, automaton.bytes())
        }
        None => format!("none{aim}: the `dynamic` tiler is used"),
    };
    tables.costings.iter().zip(aims).map(size)
}

fn blocks(tables: &Tables) -> String {
    let blocks = tile::blocks(Grammar { tables, costing: &tables.costings[0] });
    if blocks.is_empty() {
        return "no tree was found on which it blocks".into();
    }
    let line = |block: &tile::Block| {
        let rule = tables.origin(block.rule);
        format!("\n  {}:{}:{}: {}", rule.file, rule.line, rule.column, block.tree)
    };
    let listed: String = blocks.iter().map(line).collect();
    format!("blocks on these trees, each after starting on the rule at that place:{listed}")
}
