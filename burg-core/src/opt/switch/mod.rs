//! Recovers jump tables and range checks from trees of comparisons with constants.

mod decision_tree;
mod lowering;

use self::decision_tree::TreeFinder;
use super::Settings;
use super::edit::sort_blocks;
use crate::ir::{Edge, Function};

/// The keys from `first` up to the next segment's, and where they lead. A key is the tested value
/// read as unsigned, with its sign bit flipped if the comparisons are signed.
#[derive(Clone)]
struct Segment {
    first: u64,
    edge: Edge,
}

/// Says whether it changed anything. The blocks must be in order.
pub(super) fn recover(function: &mut Function, settings: Settings) -> bool {
    if function.blocks.len() < 3 {
        return false;
    }
    let mut finder = TreeFinder::new(function);
    let mut changed = false;
    for root in function.blocks.ids() {
        if let Some(tree) = finder.tree_at(function, root) {
            changed |= lowering::rebuild(function, root, &tree, settings);
        }
    }
    if changed {
        sort_blocks(function);
    }
    changed
}
