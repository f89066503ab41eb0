//! Measures offsets from the newer of two related values, so that the older can die.
//!
//! The identities turn `(pc + 4) + 4` into `pc + 8`. If `pc + 4` is live anyway, as it is in an
//! interpreter that has fetched an instruction, that takes a second register.

use super::increments::is_step;
use crate::budget::Budget;
use crate::collections::IdVec;
use crate::flow::Dominators;
use crate::ir::{BlockId, Function, Node, Value};
use crate::opt::alias::split_offset;

/// A step that is passed along this many edges is taken to be live wherever it is available.
const PASSED: u8 = 3;

pub(crate) fn rebase(function: &mut Function, dominators: &Dominators, budget: Budget) {
    let often = budget.of(PASSED);
    let mut passed = IdVec::filled(function.nodes.len(), 0u8);
    for edge in function.blocks.iter().flat_map(|block| block.exit.edges()) {
        edge.args.iter().for_each(|&arg| passed[arg] = passed[arg].saturating_add(1));
    }
    // For each parameter, the step of it that is live, its offset and its block.
    let mut newer: IdVec<Value, Option<(Value, i64, BlockId)>> = IdVec::default();
    for &block in dominators.preorder() {
        for at in 0..function.blocks[block].body.len() {
            let value = function.blocks[block].body[at];
            if newer.is_empty() && passed[value] < often || !is_step(function, value) {
                continue;
            }
            newer.items.resize(passed.len(), None);
            let (param, offset) = split_offset(&function.nodes, value);
            match newer[param].filter(|&(.., home)| dominators.dominates(home, block)) {
                Some((step, stepped, _)) => {
                    let rest =
                        Node::constant(function.nodes[value].ty, offset.wrapping_sub(stepped));
                    let rest = function.nodes.push(rest);
                    function.nodes[value].args[..2].copy_from_slice(&[step, rest]);
                }
                None if passed[value] >= often => newer[param] = Some((value, offset, block)),
                None => {}
            }
        }
    }
}
