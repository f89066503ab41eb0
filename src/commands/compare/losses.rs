//! The trees on which munch loses most.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use burg_core::compile::{Record, RecordedTree};
use burg_core::explain::Tiling;

use crate::recorded::Programs;

/// A tree, which stands for all those that get the same rules from both tilers.
pub(super) struct Loss {
    pub function: String,
    pub times: usize,
    /// The optimum's, and munch's.
    pub tilings: [Tiling; 2],
}

/// The first of some trees that are alike.
struct Kind {
    loss: u64,
    times: usize,
    function: usize,
    tree: usize,
}

/// On how many trees munch loses, and the `shown` worst.
pub(super) fn find(
    programs: &Programs,
    [optimum, munch]: [&mut [Record]; 2],
    shown: usize,
) -> (usize, Vec<Loss>) {
    let mut kinds = kinds(optimum, munch);
    kinds.sort_by_key(|kind| (Reverse((kind.loss, kind.times)), kind.function, kind.tree));
    let describe = |&Kind { times, function, tree, .. }: &Kind| Loss {
        function: optimum[function].name.clone(),
        times,
        tilings: [&mut optimum[function], &mut munch[function]]
            .map(|record| programs.tilings(record, tree..tree + 1).remove(0)),
    };
    (kinds.iter().map(|kind| kind.times).sum(), kinds.iter().take(shown).map(describe).collect())
}

fn kinds(optimum: &[Record], munch: &[Record]) -> Vec<Kind> {
    let rules =
        |tree: &RecordedTree| tree.cover.steps.iter().map(|step| step.rule).collect::<Vec<_>>();
    let mut kinds = BTreeMap::new();
    for (function, (optimum, munch)) in optimum.iter().zip(munch).enumerate() {
        for (tree, (best, greedy)) in optimum.trees.iter().zip(&munch.trees).enumerate() {
            let loss = greedy.cover.cost.saturating_sub(best.cover.cost);
            if loss > 0 {
                let first = Kind { loss, times: 0, function, tree };
                kinds.entry([rules(best), rules(greedy)]).or_insert(first).times += 1;
            }
        }
    }
    kinds.into_values().collect()
}
