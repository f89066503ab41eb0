//! Analyses of any control-flow graph: its orders, dominators, loops and block frequencies.
//!
//! All of them take near-linear time, do not recurse, and accept irreducible graphs and
//! unreachable blocks.

mod cfg;
mod dominators;
mod frequency;
mod loops;
mod nest;
#[cfg(test)]
mod tests;

pub(crate) use cfg::{Cfg, reverse_postorder};
pub(crate) use dominators::Dominators;
pub(crate) use frequency::{Clues, Frequencies, TRIPS};
pub(crate) use loops::{LoopId, Loops};
pub(crate) use nest::Nest;

use crate::collections::{Id, IdVec};

id! {
    /// A basic block of a function.
    pub BlockId
}

/// The targets of the edges from one block.
pub(crate) trait Edges<B>:
    DoubleEndedIterator<Item = B> + ExactSizeIterator + Clone
{
}

impl<B, I: DoubleEndedIterator<Item = B> + ExactSizeIterator + Clone> Edges<B> for I {}

/// Blocks and the edges between them. The entry is block 0.
pub(crate) trait Graph {
    type Block: Id + PartialEq;

    fn block_count(&self) -> usize;

    /// Where each edge from `block` leads.
    fn successors(&self, block: Self::Block) -> impl Edges<Self::Block>;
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
    let mut spans = IdVec::filled(count, Span { first: u32::MAX, len: 0 });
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
