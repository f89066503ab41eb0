//! Covers as JSON.

use burg_core::Strategy;
use burg_core::explain::{Rule, Tile, Tiling};
use serde_json::{Value, json};

use super::Function;

pub(super) fn functions(asked: Strategy, functions: &[Function]) -> Value {
    let function = |function: &Function| {
        let trees: Value = function.trees.iter().map(|tilings| tiling(&tilings[0])).collect();
        json!({ "name": function.name, "cost": function.cost(), "trees": trees })
    };
    // Where every tree fell back, the tiler that was asked for was not really used.
    let used = || functions.iter().flat_map(|function| &function.trees).map(|tree| tree[0].tiler);
    let tiler = used().find(|&used| used == asked).or(used().next()).unwrap_or(asked);
    json!({
        "cost": functions.iter().map(Function::cost).fold(0, u64::saturating_add),
        "tiler": tiler.name(),
        "functions": functions.iter().map(function).collect::<Value>(),
    })
}

pub(super) fn tiling(tiling: &Tiling) -> Value {
    json!({
        "cost": tiling.cost,
        "tiler": tiling.tiler.name(),
        "goal": tiling.tiles.last().map(|tile| &tile.nonterminal),
        "tree": tiling.tree(usize::MAX),
        "tiles": tiling.tiles.iter().map(tile).collect::<Value>(),
    })
}

fn tile(tile: &Tile) -> Value {
    let mut fields = rule(&tile.rule, tile.total);
    fields["cost"] = tile.cost.into();
    fields["excess"] = tile.excess.into();
    fields["node"] = tile.node.into();
    fields["assembly"] = tile.assembly.clone().into();
    fields["runner_up"] = tile.runner_up.as_ref().map(|(other, total)| rule(other, *total)).into();
    fields
}

pub fn rule(rule: &Rule, total: u64) -> Value {
    json!({ "rule": rule.text, "file": rule.file, "line": rule.line, "total": total, "derivation": rule.derivation })
}
