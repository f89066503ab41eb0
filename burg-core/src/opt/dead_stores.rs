//! Dead-store elimination: removes those that the same block overwrites before anything can read them.

use smallvec::SmallVec;

use super::alias::Region;
use crate::budget::Budget;
use crate::ir::Function;

/// How many later stores each one is compared with.
/// It only bounds the time, and covers an expanded copy with some to spare.
const REMEMBERED: usize = 12;

/// Says whether it removed any.
pub(super) fn eliminate(function: &mut Function, budget: Budget) -> bool {
    let (size, remembered) = (function.size(), budget.of(REMEMBERED));
    let nodes = &function.nodes;
    let mut overwritten = SmallVec::<[Region; REMEMBERED]>::new();
    for block in function.blocks.iter_mut().filter(|block| block.body.len() > 1) {
        overwritten.clear();
        block.body.reverse();
        block.body.retain(|&value| {
            let node = &nodes[value];
            if node.is_volatile() {
                overwritten.clear();
            } else if node.op.is_store() {
                let region = Region::of(nodes, node);
                if overwritten.iter().any(|later| later.holds(&region).is_some()) {
                    return false;
                }
                overwritten.insert(0, region);
                overwritten.truncate(remembered);
            } else if node.op.is_load() && !overwritten.is_empty() {
                let region = Region::of(nodes, node);
                overwritten.retain(|later| !later.may_overlap(&region));
            } else if node.op.has_effect() {
                overwritten.clear();
            }
            true
        });
        block.body.reverse();
    }
    function.size() < size
}
