//! The loops of a function, how often its blocks run, and where the constants of each loop are made.

use crate::Level;
use crate::collections::{IdSet, IdVec};
use crate::flow::{Cfg, Clues, Dominators, Frequencies, LoopId, Loops};
use crate::ir::{BlockId, Function};
use crate::regalloc::Profile;

pub(super) struct Looping {
    loops: Loops,
    /// None if all code counts the same, as it does for its size.
    frequencies: Option<Frequencies>,
    homes: IdVec<LoopId, Option<BlockId>>,
}

impl Looping {
    /// None if there is nothing to find, or no time to find it.
    pub(super) fn new(function: &Function, level: Level) -> Option<Looping> {
        if level == Level::Quick || function.blocks.len() == 1 {
            return None;
        }
        let cfg = Cfg::new(function);
        let (loops, homes) = if cfg.order().iter().any(|&block| cfg.is_header(block)) {
            let dominators = Dominators::new(&cfg);
            let loops = Loops::new(&cfg, &dominators);
            let homes = homes(function, &loops, &dominators);
            (loops, homes)
        } else {
            (Loops::none(&cfg), IdVec::default())
        };
        let frequencies = (level != Level::Size).then(|| Frequencies::new(function, &cfg, &loops));
        Some(Looping { loops, frequencies, homes })
    }

    /// The block that makes the constants of `block`, if another does.
    pub(super) fn home(&self, block: BlockId) -> Option<BlockId> {
        self.homes[self.loops.innermost(block)?]
    }

    pub(super) fn frequency(&self, block: BlockId) -> f32 {
        self.frequencies.as_ref().map_or(1.0, |frequencies| frequencies.of(block))
    }

    pub(super) fn profile(&self, block: BlockId) -> Profile {
        Profile::new(self.frequency(block), self.loops.innermost(block), self.loops.depth(block))
    }

    /// That of the edge at position `at` among those from `from`, which leads to `to`.
    pub(super) fn edge_profile(&self, from: BlockId, at: usize, to: BlockId) -> Profile {
        let frequency = self.frequencies.as_ref().map_or(1.0, |all| all.of_edge(from, at));
        let innermost = self.loops.around_edge(from, to);
        Profile::new(frequency, innermost, self.loops.depth_of(innermost))
    }
}

/// For each loop with no call in it, the block before the outermost such loop round it.
fn homes(
    function: &Function,
    loops: &Loops,
    dominators: &Dominators,
) -> IdVec<LoopId, Option<BlockId>> {
    let mut calls = IdSet::default();
    for block in function.blocks.ids() {
        calls.extend(loops.innermost(block).filter(|_| function.calls(block)));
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
