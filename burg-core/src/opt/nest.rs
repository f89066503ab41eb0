//! The analyses of a function's loops that the loop passes share.

use super::edit::sort_blocks;
use crate::cfg::{Cfg, Dominators, LoopId, Loops};
use crate::ids::IdVec;
use crate::ir::{BlockId, Exit, Function};

/// It stays true while only the bodies of blocks change.
pub(super) struct Nest {
    pub cfg: Cfg,
    pub dominators: Dominators,
    pub loops: Loops,
}

impl Nest {
    pub(super) fn new(function: &Function) -> Nest {
        let cfg = Cfg::new(function);
        let dominators = Dominators::new(&cfg);
        Nest { loops: Loops::new(&cfg, &dominators), cfg, dominators }
    }

    /// The one block outside the loop that leads to it, if that leads nowhere else.
    pub(super) fn preheader(&self, function: &Function, id: LoopId) -> Option<BlockId> {
        let sources = self.cfg.predecessors(self.loops.header(id)).iter();
        let mut entries = sources.filter(|&&from| !self.loops.contains(id, from));
        let entry = *entries.next()?;
        let is_jump = matches!(function.blocks[entry].exit, Exit::Jump(_));
        (is_jump && entries.next().is_none()).then_some(entry)
    }

    /// The loops that hold no others, from the last to the first.
    pub(super) fn leaves(&self) -> impl Iterator<Item = LoopId> {
        let mut is_leaf = IdVec::filled(self.loops.ids().len(), true);
        self.loops.ids().filter_map(|id| self.loops.parent(id)).for_each(|id| is_leaf[id] = false);
        self.loops.ids().filter(move |&id| is_leaf[id])
    }

    /// Whether the edge from `from` to `to` leaves the innermost loop round `from`.
    pub(super) fn is_exit(&self, from: BlockId, to: BlockId) -> bool {
        self.loops.innermost(from).is_some_and(|id| !self.loops.contains(id, to))
    }
}

/// Gives every loop a preheader. The blocks are in order before and after.
pub(super) fn add_preheaders(function: &mut Function) {
    let headers = function.headers();
    if !headers.contains(&true) {
        return;
    }
    let mut add = |(block, &is_header): (_, &bool)| is_header.then(|| function.forwarder(block));
    let preheaders: IdVec<BlockId, _> = headers.entries().map(&mut add).collect();
    for from in headers.ids() {
        for edge in function.blocks[from].exit.edges_mut().iter_mut().filter(|edge| edge.to > from)
        {
            edge.to = preheaders[edge.to].unwrap_or(edge.to);
        }
    }
    sort_blocks(function);
    super::params::propagate(function);
    super::tidy::merge(function);
}
