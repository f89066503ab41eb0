//! A user's tree as it stands, for a tiler that chooses its rules by looking ahead from the root.

use burg_grammar::tables::Path;

use super::agree::{Declared, declaration};
use super::node::Node;
use super::operator::Operator;
use super::walk::{DEEPEST, UNSHARED, Walker};

/// A set of operators is a `u128`.
const MOST_OPERATORS: usize = 128;

/// By the grammar's operator, the set of a type's that it stands for.
#[doc(hidden)]
pub const fn operator_sets(
    declared: &[Declared],
    operators: &'static [Operator],
) -> [u128; MOST_OPERATORS] {
    let (mut sets, mut at) = ([0; MOST_OPERATORS], 0);
    while at < Operator::any(operators).count() && at < MOST_OPERATORS {
        if let Some(id) = declaration(declared, operators, at) {
            sets[id.0 as usize] |= 1 << at;
        }
        at += 1;
    }
    sets
}

/// Where each operator of a type may stand, in a tree that is sure to have a cover.
#[doc(hidden)]
pub struct Allowed {
    roots: u128,
    /// By operator and child, a set in two halves.
    kids: [[[u64; 2]; 2]; MOST_OPERATORS],
}

impl Allowed {
    /// `roots` and `kids` are in terms of the grammar's operators.
    pub const fn new(
        declared: &[Declared],
        operators: &'static [Operator],
        roots: u128,
        kids: &[[u128; 2]],
    ) -> Allowed {
        let (sets, mut id) = (operator_sets(declared, operators), 0);
        let mut new = Allowed { roots: union(&sets, roots), kids: [[[0; 2]; 2]; MOST_OPERATORS] };
        while id < kids.len() {
            let (left, right, mut own) =
                (union(&sets, kids[id][0]), union(&sets, kids[id][1]), sets[id]);
            while own != 0 {
                new.kids[own.trailing_zeros() as usize] =
                    [[left as u64, (left >> 64) as u64], [right as u64, (right >> 64) as u64]];
                own &= own - 1;
            }
            id += 1;
        }
        new
    }
}

const fn union(sets: &[u128], mut chosen: u128) -> u128 {
    let mut all = 0;
    while chosen != 0 {
        all |= sets[chosen.trailing_zeros() as usize];
        chosen &= chosen - 1;
    }
    all
}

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
    /// Whether the tree is sure to have a cover. With `is_total`, every operator is allowed
    /// everywhere, but a type that shares nodes could still hold a cycle.
    #[inline(always)]
    pub fn has_cover(self, root: Descent<N>, allowed: &Allowed, is_total: bool) -> bool {
        let fits = const { N::DERIVED && Operator::any(N::OPERATORS).count() <= MOST_OPERATORS };
        let mut budget = UNSHARED;
        fits && (is_total && !N::SHARES
            || is_among(root.node, allowed.roots) && self.check(root, allowed, &mut budget))
    }

    /// Whether each node below this one is allowed in its place, within `budget` and the depth limit.
    fn check(
        self,
        Descent { node, levels_left }: Descent<N>,
        allowed: &Allowed,
        budget: &mut usize,
    ) -> bool {
        *budget = budget.saturating_sub(N::SHARES.into());
        let (Some(levels_left), Some(kids)) =
            (levels_left.checked_sub(1), node.walk(self.0, &mut Peek))
        else {
            return false;
        };
        let sets = &allowed.kids[node.operator() % MOST_OPERATORS];
        let mut holds = |at: usize| {
            kids[at].is_none_or(|node| {
                (!N::SHARES || *budget > 0)
                    && sets[at][node.operator() / 64 % 2] >> (node.operator() % 64) & 1 == 1
                    && self.check(Descent { node, levels_left }, allowed, budget)
            })
        };
        holds(0) && holds(1)
    }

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

/// Whether the operator of a node is in a set from [`operator_sets`].
#[inline(always)]
#[doc(hidden)]
pub fn is_among<'t>(node: impl Node<'t>, set: u128) -> bool {
    // The set is a constant. An equality lets rustc know the variant, and join tests into a switch.
    match set.is_power_of_two() {
        true => node.operator() == set.trailing_zeros() as usize,
        false => set >> node.operator() & 1 == 1,
    }
}

/// Gives the children themselves. An operator with a list or many children is allowed nowhere.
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
