//! The loops of a function, and where the constants of each are made.

use crate::collections::{Id, IdVec};
use crate::flow::{Dominators, LoopId, Loops, Nest};
use crate::ir::{BlockId, Function, Op};

pub(super) struct Looping {
    pub loops: Loops,
    homes: IdVec<LoopId, Option<BlockId>>,
}

impl Looping {
    /// None if no edge goes back.
    pub(super) fn new(function: &Function) -> Option<Looping> {
        function.headers().contains(&true).then(|| {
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
    let mut calls = IdVec::filled(loops.ids().len(), false);
    for (id, block) in function.blocks.entries() {
        if let Some(inner) = loops.innermost(id) {
            calls[inner] |= block.body.iter().any(|&value| function.nodes[value].op == Op::Invoke);
        }
    }
    for inner in loops.ids() {
        loops.parent(inner).inspect(|&outer| calls[outer] |= calls[inner]);
    }
    let mut homes = IdVec::filled(calls.len(), None);
    for id in (0..calls.len()).rev().map(LoopId::new).filter(|&id| !calls[id]) {
        homes[id] =
            loops.parent(id).and_then(|outer| homes[outer]).or(dominators.parent(loops.header(id)));
    }
    homes
}
