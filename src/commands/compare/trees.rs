//! The comparison for any grammar: on a file of trees, or on those that a search finds.

use burg_core::explain::Page;
use burg_core::study::{self, Loss, Score};
use serde_json::{Value, json};

use super::Args;
use crate::commands::explain::json::rule;
use crate::failure::{Failure, Result};
use crate::output;
use crate::trees::{File, Rules};

pub(super) fn run(args: &Args) -> Result {
    let rules = Rules::load(&args.machine, &args.build, &args.text)?;
    let Some(path) = &args.trees else {
        if args.text.goal.is_some() {
            return Err(Failure::Usage(
                "`--goal` needs `--trees`; the search tries every goal".into(),
            ));
        }
        let search = study::munch_losses(rules.grammar(), args.worst, args.text.assume);
        let json = json!({ "worst": losses(&search.losses), "up_to_nodes": search.nodes, "exact": search.exact });
        return print(args, search.to_string(), json, search.page("where munch loses"));
    };
    let file = File::read(path)?;
    let compared =
        study::compare(file.trees(), |tiler, &(text, place)| rules.explain(tiler, text, place));
    rules.warn_of_guesses();
    let mut comparison = compared?;
    let text = format!("{comparison:.*}", args.worst.min(u16::MAX.into()));
    let munch_loses = comparison.munch_loses();
    comparison.losses.truncate(args.worst);
    let score = |own: &Score| json!({ "tiler": own.tiler.name(), "cost": own.cost, "fallbacks": own.fallbacks });
    let json = json!({
        "tilers": comparison.scores.iter().map(score).collect::<Value>(),
        "trees": comparison.trees,
        "nodes": comparison.nodes,
        "munch_loses": munch_loses,
        "worst": losses(&comparison.losses),
    });
    print(args, text, json, comparison.page(&file.name))
}

fn losses(losses: &[Loss]) -> Value {
    let entry = |loss @ Loss { optimum, munch, trees, .. }: &Loss| {
        let blame: Value = loss.blame().iter().map(|tile| rule(&tile.rule, tile.total)).collect();
        let (tree, times) = (optimum.tree(usize::MAX), trees.len().max(1));
        json!({ "tree": tree, "optimum": optimum.cost, "munch": munch.cost, "times": times, "blame": blame })
    };
    losses.iter().map(entry).collect()
}

fn print(args: &Args, text: String, json: Value, page: Page) -> Result {
    match &args.html {
        Some(path) => output::write(path, &[page.to_string()]),
        None if args.json => output::print_json(&json),
        None => output::print(&text),
    }
}
