//! The three analyses together, as passes that work on loops need them.

use super::{BlockId, Cfg, Clues, Dominators, Frequencies, Graph, LoopId, Loops};
use crate::collections::{Groups, IdSet};

/// It stays true while only the bodies of blocks change.
pub(crate) struct Nest {
    pub cfg: Cfg,
    pub dominators: Dominators,
    pub loops: Loops,
}

impl Nest {
    pub(crate) fn new(graph: &impl Graph<Block = BlockId>) -> Nest {
        let cfg = Cfg::new(graph);
        let dominators = Dominators::new(&cfg);
        Nest { loops: Loops::new(&cfg, &dominators), cfg, dominators }
    }

    pub(crate) fn frequencies(&self, graph: &impl Clues<Block = BlockId>) -> Frequencies {
        Frequencies::new(graph, &self.cfg, &self.loops)
    }

    /// The one block outside the loop that leads to it, if that leads nowhere else.
    pub(crate) fn preheader(
        &self,
        graph: &impl Graph<Block = BlockId>,
        id: LoopId,
    ) -> Option<BlockId> {
        let sources = self.cfg.predecessors(self.loops.header(id)).iter();
        let mut entries = sources.filter(|&&from| !self.loops.contains(id, from));
        let entry = *entries.next()?;
        (graph.successors(entry).len() == 1 && entries.next().is_none()).then_some(entry)
    }

    /// The blocks of each loop but for those of the loops inside it, in reverse postorder.
    pub(crate) fn members(&self) -> Groups<LoopId, BlockId> {
        let member = |&block| Some((self.loops.innermost(block)?, block));
        Groups::new(self.loops.ids().len(), self.cfg.order().iter().filter_map(member))
    }

    /// The loops that hold no others, from the last to the first.
    pub(crate) fn leaves(&self) -> impl Iterator<Item = LoopId> {
        let parents: IdSet<_> = self.loops.ids().filter_map(|id| self.loops.parent(id)).collect();
        self.loops.ids().filter(move |&id| !parents[id])
    }
}
