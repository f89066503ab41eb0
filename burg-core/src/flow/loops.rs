//! Natural loops and how they nest.

use super::{BlockId, Cfg, Dominators, Span, spans};
use crate::collections::{Id, IdVec};

id! {
    /// A natural loop. Its number is less than that of any loop round it.
    pub(crate) LoopId
}

/// The natural loops of a function, one for each header. A cycle with two entries is not a loop.
pub(crate) struct Loops<B = BlockId> {
    loops: IdVec<LoopId, Loop<B>>,
    spans: IdVec<LoopId, Span>,
    innermost: IdVec<B, Option<LoopId>>,
}

struct Loop<B> {
    header: B,
    parent: Option<LoopId>,
    /// A shortcut toward the outermost loop found so far.
    outer: LoopId,
    depth: u32,
}

impl<B: Id + PartialEq> Loops<B> {
    /// Those of a graph with no cycle.
    pub(crate) fn none(cfg: &Cfg<B>) -> Self {
        let innermost = IdVec::filled(cfg.search.numbers.len(), None);
        Loops { loops: IdVec::default(), spans: IdVec::default(), innermost }
    }

    pub(crate) fn new(cfg: &Cfg<B>, dominators: &Dominators<B>) -> Self {
        let mut this = Loops::none(cfg);
        let mut pending = Vec::new();
        for &header in cfg.order().iter().rev() {
            let sources = cfg.predecessors(header).iter();
            pending.extend(sources.filter(|&&from| dominators.dominates(header, from)));
            if !pending.is_empty() {
                this.collect(cfg, header, &mut pending);
            }
        }
        for id in this.ids().rev() {
            this.loops[id].depth = this.parent(id).map_or(0, |parent| this.loops[parent].depth) + 1;
        }
        this.spans = spans(this.loops.len(), this.ids().rev(), |id| this.parent(id));
        this
    }

    /// Walks backward from the latches in `pending`, stepping over the inner loops.
    fn collect(&mut self, cfg: &Cfg<B>, header: B, pending: &mut Vec<B>) {
        let id = LoopId(self.loops.len() as u32);
        self.loops.push(Loop { header, parent: None, outer: id, depth: 0 });
        self.innermost[header] = Some(id);
        while let Some(block) = pending.pop() {
            match self.innermost[block].map(|inner| self.outermost(inner)) {
                None => {
                    self.innermost[block] = Some(id);
                    pending.extend(cfg.predecessors(block));
                }
                Some(inner) if inner != id => {
                    self.loops[inner].parent = Some(id);
                    self.loops[inner].outer = id;
                    pending.extend(cfg.predecessors(self.header(inner)));
                }
                Some(_) => {}
            }
        }
    }

    fn outermost(&mut self, mut id: LoopId) -> LoopId {
        while self.loops[id].outer != id {
            self.loops[id].outer = self.loops[self.loops[id].outer].outer;
            id = self.loops[id].outer;
        }
        id
    }

    /// Every loop, each before the loops round it.
    pub(crate) fn ids(
        &self,
    ) -> impl DoubleEndedIterator<Item = LoopId> + ExactSizeIterator + Clone + use<B> {
        (0..self.loops.len() as u32).map(LoopId)
    }

    pub(crate) fn header(&self, id: LoopId) -> B {
        self.loops[id].header
    }

    pub(crate) fn parent(&self, id: LoopId) -> Option<LoopId> {
        self.loops[id].parent
    }

    /// The innermost loop that holds `block`.
    pub(crate) fn innermost(&self, block: B) -> Option<LoopId> {
        self.innermost[block]
    }

    /// How many loops hold `block`.
    pub(crate) fn depth(&self, block: B) -> u32 {
        self.depth_of(self.innermost[block])
    }

    pub(crate) fn depth_of(&self, id: Option<LoopId>) -> u32 {
        id.map_or(0, |id| self.loops[id].depth)
    }

    /// The innermost loop that holds the edge from `from` to `to`, which enters one loop at most.
    pub(crate) fn around_edge(&self, from: B, to: B) -> Option<LoopId> {
        let id = self.innermost[to]?;
        if self.contains(id, from) { Some(id) } else { self.parent(id) }
    }

    /// Whether `block` is in the loop `id`, or in one inside it.
    pub(crate) fn contains(&self, id: LoopId, block: B) -> bool {
        self.innermost[block].is_some_and(|inner| self.spans[id].covers(self.spans[inner]))
    }

    /// Whether the edge from `from` to `to` goes back to the header of a loop round `from`.
    pub(super) fn is_latch(&self, from: B, to: B) -> bool {
        self.innermost[to].is_some_and(|id| self.header(id) == to && self.contains(id, from))
    }

    /// Whether the edge from `from` to `to` leaves the innermost loop round `from`.
    pub(super) fn is_exit(&self, from: B, to: B) -> bool {
        self.innermost[from].is_some_and(|id| !self.contains(id, to))
    }
}
