//! Predecessors, and the orders of a depth-first search.

use super::{BlockId, Graph};
use crate::collections::{Groups, Id, IdVec};

const UNREACHED: u32 = u32::MAX;

/// The predecessors of a graph's blocks, and their depth-first orders.
pub(crate) struct Cfg<B = BlockId> {
    predecessors: Groups<B, B>,
    pub(super) search: Search<B>,
}

impl<B: Id> Cfg<B> {
    pub(crate) fn new(graph: &impl Graph<Block = B>) -> Self {
        let search = Search::new(graph);
        let edges = search.order.iter();
        let edges = edges.flat_map(|&from| graph.successors(from).map(move |to| (to, from)));
        Cfg { predecessors: Groups::new(graph.block_count(), edges), search }
    }

    /// The reachable blocks in reverse postorder. A branch's first edge leads to the next block
    /// where it can.
    pub(crate) fn order(&self) -> &[B] {
        &self.search.order
    }

    /// The source of each edge from a reachable block to `block`, in reverse postorder.
    pub(crate) fn predecessors(&self, block: B) -> &[B] {
        &self.predecessors[block]
    }

    pub(crate) fn is_reachable(&self, block: B) -> bool {
        self.search.numbers[block].preorder != UNREACHED
    }

    /// The position of a reachable block in [`Cfg::order`].
    pub(crate) fn rank(&self, block: B) -> usize {
        self.order().len() - 1 - self.search.numbers[block].postorder as usize
    }

    /// Whether control reaches `block` in more ways than one.
    pub(crate) fn is_join(&self, block: B) -> bool {
        self.predecessors[block].len() + usize::from(block.index() == 0) > 1
    }

    /// Whether the edge from `from` to `to` goes against [`Cfg::order`]. Every cycle has one that does.
    pub(crate) fn is_back_edge(&self, from: B, to: B) -> bool {
        self.search.numbers[from].postorder <= self.search.numbers[to].postorder
    }

    /// Whether a back edge leads to `block`, as one does to the header of any loop, natural or not.
    pub(crate) fn is_header(&self, block: B) -> bool {
        self.predecessors[block].last().is_some_and(|&from| self.is_back_edge(from, block))
    }
}

/// The reachable blocks of `graph`, as [`Cfg::order`] gives them.
pub(crate) fn reverse_postorder<G: Graph>(graph: &G) -> Vec<G::Block> {
    Search::new(graph).order
}

/// A depth-first search from the entry.
pub(super) struct Search<B> {
    /// Reverse postorder.
    order: Vec<B>,
    /// The blocks in preorder, each with its parent's position in this list.
    pub tree: Vec<(B, u32)>,
    pub numbers: IdVec<B, Numbers>,
}

/// When the search reaches a block, and when it is done with it.
#[derive(Clone, Copy)]
pub(super) struct Numbers {
    pub preorder: u32,
    postorder: u32,
}

impl<B: Id> Search<B> {
    fn new(graph: &impl Graph<Block = B>) -> Self {
        let (count, entry) = (graph.block_count(), B::new(0));
        let mut order = Vec::with_capacity(count);
        let mut tree = Vec::with_capacity(count);
        let mut numbers = IdVec::filled(count, Numbers { preorder: UNREACHED, postorder: 0 });
        let mut stack = Vec::with_capacity(count);
        numbers[entry].preorder = 0;
        tree.push((entry, 0));
        stack.push((entry, graph.successors(entry)));
        while let Some((block, rest)) = stack.last_mut() {
            match rest.rfind(|&to| numbers[to].preorder == UNREACHED) {
                Some(to) => {
                    numbers[to].preorder = tree.len() as u32;
                    tree.push((to, numbers[*block].preorder));
                    stack.push((to, graph.successors(to)));
                }
                None => {
                    numbers[*block].postorder = order.len() as u32;
                    order.push(*block);
                    stack.pop();
                }
            }
        }
        order.reverse();
        Search { order, tree, numbers }
    }
}
