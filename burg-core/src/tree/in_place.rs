//! A user's tree as it stands, for a tiler that chooses its rules by looking ahead from the root.

use burg_grammar::tables::Path;

use super::node::Node;
use super::operator::Operator;
use super::walk::{DEEPEST, Walker};

/// The arena of the tree.
#[doc(hidden)]
pub struct InPlace<'t, N: Node<'t>>(pub &'t N::Arena);

impl<'t, N: Node<'t>> Clone for InPlace<'t, N> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<'t, N: Node<'t>> Copy for InPlace<'t, N> {}

/// A node, and how much further a reducer may recurse.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub struct Descent<N> {
    pub node: N,
    levels_left: u32,
}

impl<N> Descent<N> {
    #[inline]
    pub fn new(node: N) -> Self {
        Descent { node, levels_left: DEEPEST }
    }

    #[inline]
    pub fn is_too_deep(&self) -> bool {
        self.levels_left == 0
    }
}

impl<'t, N: Node<'t, Any = N>> InPlace<'t, N> {
    /// Whether the type allows it. One that shares nodes could hold a cycle, which must be found
    /// before any action runs.
    pub const IS_POSSIBLE: bool =
        N::DERIVED && !N::SHARES && Operator::any(N::OPERATORS).count() <= u128::BITS as usize;

    /// The node at `path` below `root`.
    #[inline(always)]
    pub fn at(self, root: Descent<N>, path: u64) -> N {
        Path(path).follow(root.node, |node, kid| {
            let kids = node.walk(self.0, &mut Peek);
            kids.and_then(|kids| kids[kid]).expect("the pattern matched this operator")
        })
    }

    #[inline(always)]
    pub fn below(self, root: Descent<N>, path: u64) -> Descent<N> {
        Descent { node: self.at(root, path), levels_left: root.levels_left - 1 }
    }
}

/// Whether the operator of a node is in a set from [`operator_sets`](super::agree::operator_sets).
#[inline(always)]
#[doc(hidden)]
pub fn is_among<'t>(node: impl Node<'t>, set: u128) -> bool {
    // The set is a constant. An equality lets rustc know the variant, and join tests into a switch.
    match set.is_power_of_two() {
        true => node.operator() == set.trailing_zeros() as usize,
        false => set >> node.operator() & 1 == 1,
    }
}

/// Gives the children themselves. A grammar with lists or many children is never tiled in place.
struct Peek;

impl<N: Copy> Walker<N> for Peek {
    type Label = Option<N>;

    #[inline(always)]
    fn child(&mut self, child: impl Into<N>) -> Option<N> {
        Some(child.into())
    }

    fn list(&mut self, _: impl IntoIterator<Item: Into<N>>) -> Option<N> {
        None
    }

    fn rest(&mut self, _: Option<N>, _: Option<N>) -> Option<N> {
        None
    }
}
