//! The three analyses together, as passes that work on loops need them.

use super::{Cfg, Dominators, LoopId, Loops};
use crate::collections::{Groups, IdSet};
use crate::ir::{BlockId, Exit, Function};

/// It stays true while only the bodies of blocks change.
pub(crate) struct Nest {
    pub cfg: Cfg,
    pub dominators: Dominators,
    pub loops: Loops,
}

impl Nest {
    pub(crate) fn new(function: &Function) -> Nest {
        let cfg = Cfg::new(function);
        let dominators = Dominators::new(&cfg);
        Nest { loops: Loops::new(&cfg, &dominators), cfg, dominators }
    }

    /// The one block outside the loop that leads to it, if that leads nowhere else.
    pub(crate) fn preheader(&self, function: &Function, id: LoopId) -> Option<BlockId> {
        let sources = self.cfg.predecessors(self.loops.header(id)).iter();
        let mut entries = sources.filter(|&&from| !self.loops.contains(id, from));
        let entry = *entries.next()?;
        let is_jump = matches!(function.blocks[entry].exit, Exit::Jump(_));
        (is_jump && entries.next().is_none()).then_some(entry)
    }

    /// The blocks of each loop but for those of the loops inside it, in reverse postorder.
    pub(crate) fn members(&self) -> Groups<LoopId, BlockId> {
        let blocks = self.cfg.order().iter();
        Groups::new(
            self.loops.ids().len(),
            blocks.filter_map(|&block| Some((self.loops.innermost(block)?, block))),
        )
    }

    /// The loops that hold no others, from the last to the first.
    pub(crate) fn leaves(&self) -> impl Iterator<Item = LoopId> {
        let parents: IdSet<_> = self.loops.ids().filter_map(|id| self.loops.parent(id)).collect();
        self.loops.ids().filter(move |&id| !parents[id])
    }

    /// Whether the edge from `from` to `to` leaves the innermost loop round `from`.
    pub(crate) fn is_exit(&self, from: BlockId, to: BlockId) -> bool {
        self.loops.innermost(from).is_some_and(|id| !self.loops.contains(id, to))
    }
}
