//! The loops of a function, and where the constants of each are made.

use crate::collections::{IdSet, IdVec};
use crate::flow::{Dominators, LoopId, Loops, Nest};
use crate::ir::{BlockId, Function, Op};

pub(super) struct Looping {
    pub loops: Loops,
    homes: IdVec<LoopId, Option<BlockId>>,
}

impl Looping {
    /// None if no edge goes back.
    pub(super) fn new(function: &Function) -> Option<Looping> {
        (!function.headers().is_empty()).then(|| {
            let Nest { loops, dominators, .. } = Nest::new(function);
            Looping { homes: homes(function, &loops, &dominators), loops }
        })
    }

    /// The block that makes the constants of `block`, if another does.
    pub(super) fn home(&self, block: BlockId) -> Option<BlockId> {
        self.homes[self.loops.innermost(block)?]
    }
}

/// For each loop with no call in it, the block before the outermost such loop round it.
fn homes(
    function: &Function,
    loops: &Loops,
    dominators: &Dominators,
) -> IdVec<LoopId, Option<BlockId>> {
    let mut calls = IdSet::default();
    for (id, block) in function.blocks.entries() {
        let is_call = |&value| function.nodes[value].op == Op::Invoke;
        calls.extend(loops.innermost(id).filter(|_| block.body.iter().any(is_call)));
    }
    for inner in loops.ids() {
        calls.extend(loops.parent(inner).filter(|_| calls[inner]));
    }
    let mut homes = IdVec::filled(loops.ids().len(), None);
    for id in loops.ids().rev().filter(|&id| !calls[id]) {
        homes[id] =
            loops.parent(id).and_then(|outer| homes[outer]).or(dominators.parent(loops.header(id)));
    }
    homes
}
