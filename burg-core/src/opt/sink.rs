//! Moves pure nodes down the dominator tree, to where their values are needed less often.
//! The step of a loop's variable goes as far down its loop as it can.

use super::frequency::Frequencies;
use super::loops::steps::is_step;
use super::nest::Nest;
use crate::cfg::Groups;
use crate::ids::IdVec;
use crate::ir::{BlockId, Function, Node, Value};

/// How far up the dominator tree a place is looked for.
const CLIMB: usize = 16;
/// A node moves only to a block that runs at most this often, relative to its own.
const RARER: f32 = 0.8;

/// The nearest block that dominates the uses seen so far.
#[derive(Clone, Copy)]
enum Need {
    Nowhere,
    Under(BlockId),
    Unknown,
}

pub(super) fn sink(function: &mut Function, nest: &Nest, frequencies: &Frequencies) {
    let mut needs = IdVec::filled(function.nodes.len(), Need::Nowhere);
    let note = |needs: &mut IdVec<Value, Need>, value: Value, user: BlockId| {
        needs[value] = match needs[value] {
            Need::Nowhere => Need::Under(user),
            Need::Under(other) if nest.dominators.dominates(user, other) => Need::Under(user),
            Need::Under(other) => ancestors(nest, other)
                .find(|&block| nest.dominators.dominates(block, user))
                .map_or(Need::Unknown, Need::Under),
            Need::Unknown => Need::Unknown,
        };
    };
    let mut moved = Vec::new();
    for &home in nest.cfg.order().iter().rev() {
        function.blocks[home].exit.for_each_use(|value| note(&mut needs, value, home));
        let first_moved = moved.len();
        for &value in function.blocks[home].body.iter().rev() {
            let place = match needs[value] {
                Need::Under(need) if need != home && may_sink(function, &function.nodes[value]) => {
                    let own_loop = nest.loops.innermost(home);
                    let is_step = own_loop.is_some() && is_step(function, value);
                    ancestors(nest, need).take_while(|&block| block != home).find(|&block| {
                        let its_loop = nest.loops.innermost(block);
                        its_loop.is_none_or(|id| nest.loops.contains(id, home))
                            && (frequencies.of(block) <= RARER * frequencies.of(home)
                                || is_step && its_loop == own_loop)
                    })
                }
                _ => None,
            };
            moved.extend(place.map(|place| (place, value)));
            let place = place.unwrap_or(home);
            function.for_each_operand(value, |operand| note(&mut needs, operand, place));
        }
        if moved.len() > first_moved {
            let mut gone = moved[first_moved..].iter().rev().peekable();
            function.blocks[home]
                .body
                .retain(|&value| gone.next_if(|pair| pair.1 == value).is_none());
        }
    }
    if !moved.is_empty() {
        let arrivals = Groups::new(function.blocks.len(), moved.iter().rev().copied());
        for block in function.blocks.ids().filter(|&block| !arrivals[block].is_empty()) {
            function.blocks[block].body.splice(..0, arrivals[block].iter().copied());
        }
    }
}

fn ancestors(nest: &Nest, block: BlockId) -> impl Iterator<Item = BlockId> {
    std::iter::successors(Some(block), |&block| nest.dominators.parent(block)).take(CLIMB)
}

/// Sinking a node with two operands in registers would keep both alive in place of one.
fn may_sink(function: &Function, node: &Node) -> bool {
    let held = node.operands().iter().filter(|&&operand| !function.nodes[operand].op.floats());
    node.op.is_speculable() && held.count() <= 1
}
