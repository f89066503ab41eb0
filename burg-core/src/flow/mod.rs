//! Analyses of the control-flow graph.
//!
//! All of them take near-linear time, do not recurse, and accept irreducible graphs and
//! unreachable blocks.

mod dominators;
mod loops;
mod nest;
#[cfg(test)]
mod tests;

pub(crate) use dominators::Dominators;
pub(crate) use loops::{LoopId, Loops};
pub(crate) use nest::Nest;

use crate::collections::{Groups, Id, IdVec};
use crate::ir::{BlockId, Function};

const UNREACHED: u32 = u32::MAX;

/// The predecessors of a function's blocks, and their depth-first orders.
pub(crate) struct Cfg {
    predecessors: Groups<BlockId, BlockId>,
    search: Search,
}

impl Cfg {
    pub(crate) fn new(function: &Function) -> Cfg {
        let search = Search::new(function);
        let edges = search.order.iter().flat_map(|&from| {
            function.blocks[from].exit.edges().iter().map(move |edge| (edge.to, from))
        });
        Cfg { predecessors: Groups::new(function.blocks.len(), edges), search }
    }

    /// The reachable blocks in reverse postorder. A branch's first edge leads to the next block
    /// where it can.
    pub(crate) fn order(&self) -> &[BlockId] {
        &self.search.order
    }

    /// The source of each edge from a reachable block to `block`, in reverse postorder.
    pub(crate) fn predecessors(&self, block: BlockId) -> &[BlockId] {
        &self.predecessors[block]
    }

    pub(crate) fn is_reachable(&self, block: BlockId) -> bool {
        self.search.number[block] != UNREACHED
    }
}

/// The reachable blocks of `function`, as [`Cfg::order`] gives them.
pub(crate) fn reverse_postorder(function: &Function) -> Vec<BlockId> {
    Search::new(function).order
}

/// A depth-first search from the entry.
struct Search {
    /// Reverse postorder.
    order: Vec<BlockId>,
    /// The blocks in preorder, each with its parent's position in this list.
    tree: Vec<(BlockId, u32)>,
    /// Each block's position in `tree`.
    number: IdVec<BlockId, u32>,
}

impl Search {
    fn new(function: &Function) -> Search {
        let count = function.blocks.len();
        let edges = |block: BlockId| function.blocks[block].exit.edges().iter();
        let mut order = Vec::with_capacity(count);
        let mut tree = Vec::with_capacity(count);
        let mut number = IdVec::filled(count, UNREACHED);
        let mut stack = Vec::with_capacity(count);
        number[BlockId::ENTRY] = 0;
        tree.push((BlockId::ENTRY, 0));
        stack.push((BlockId::ENTRY, edges(BlockId::ENTRY)));
        while let Some((block, rest)) = stack.last_mut() {
            match rest.rfind(|edge| number[edge.to] == UNREACHED) {
                Some(edge) => {
                    number[edge.to] = tree.len() as u32;
                    tree.push((edge.to, number[*block]));
                    stack.push((edge.to, edges(edge.to)));
                }
                None => {
                    order.push(*block);
                    stack.pop();
                }
            }
        }
        order.reverse();
        Search { order, tree, number }
    }
}

/// The positions that a node and its descendants take in a preorder walk of a tree.
#[derive(Clone, Copy, Debug, Default)]
struct Span {
    first: u32,
    len: u32,
}

impl Span {
    fn covers(self, other: Span) -> bool {
        other.first.wrapping_sub(self.first) < self.len
    }
}

/// The spans of a forest of up to `count` nodes, which `order` lists with parents first.
/// Siblings keep their order. A node that is not listed covers nothing, and nothing covers it.
fn spans<I: Id>(
    count: usize,
    order: impl DoubleEndedIterator<Item = I> + Clone,
    parent: impl Fn(I) -> Option<I>,
) -> IdVec<I, Span> {
    let mut spans = IdVec::filled(count, Span { first: UNREACHED, len: 0 });
    // First `first` counts the descendants of the later siblings; then it is made absolute.
    let mut total = 0;
    for node in order.clone().rev() {
        let len = spans[node].len + 1;
        let siblings = parent(node).map_or(&mut total, |parent| &mut spans[parent].len);
        let first = std::mem::replace(siblings, *siblings + len);
        spans[node] = Span { first, len };
    }
    for node in order {
        let end = parent(node).map_or(total, |parent| spans[parent].first + spans[parent].len);
        spans[node].first = end - spans[node].first - spans[node].len;
    }
    spans
}
