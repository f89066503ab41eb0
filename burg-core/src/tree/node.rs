//! References to nodes of any sort, and the way back from one to its typed fields.

use std::borrow::Borrow;
use std::marker::PhantomData;
use std::ops::Index;

use super::walk::Walker;
use super::{Children, Operator, Tree};

/// A node of an IR with several sorts. Three make `OneOf<&A, OneOf<&B, &C>>`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OneOf<First, Rest> {
    /// A node of the first sort.
    First(First),
    /// A node of a later one.
    Rest(Rest),
}

/// A tree to tile: a reference to its root, or `(&arena, id)`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a tree of `{T}`",
    note = "pass `&root`, or `(&arena, id)` if the nodes are in an arena"
)]
pub trait Root<'t, T: Tree> {
    /// The arena and the root.
    fn split(self) -> (&'t T::Arena, &'t T);
}

impl<'t, T: Tree<Arena = ()>, B: Borrow<T>> Root<'t, T> for &'t B {
    fn split(self) -> (&'t (), &'t T) {
        (&(), self.borrow())
    }
}

impl<'t, T, A, Id> Root<'t, T> for (&'t A, Id)
where
    T: Tree<Arena = A>,
    A: Index<Id, Output = T> + ?Sized,
{
    fn split(self) -> (&'t A, &'t T) {
        (self.0, &self.0[self.1])
    }
}

/// [`Tree`], for a reference to any sort. The operators of the sorts are numbered in turn.
#[doc(hidden)]
pub trait Node<'t>: Copy {
    type Arena: ?Sized + 't;
    type Any;
    const OPERATORS: &'static [Operator];
    const SHARES: bool;
    const DERIVED: bool;

    fn operator(self) -> usize;
    fn integer(self) -> i64;
    fn children(self, arena: &'t Self::Arena, children: &mut Children<Self::Any>);
    fn walk<W: Walker<Self::Any>>(
        self,
        arena: &'t Self::Arena,
        walker: &mut W,
    ) -> Option<[W::Label; 2]>;
    fn address(self) -> usize;

    fn show_values(self) -> Vec<String> {
        Vec::new()
    }
}

impl<'t, T: Tree> Node<'t> for &'t T {
    type Arena = T::Arena;
    type Any = T::Node<'t>;
    const OPERATORS: &'static [Operator] = T::OPERATORS;
    const SHARES: bool = T::SHARES;
    const DERIVED: bool = T::__DERIVED;

    fn operator(self) -> usize {
        T::operator(self)
    }

    fn integer(self) -> i64 {
        T::integer(self)
    }

    fn children(self, arena: &'t T::Arena, children: &mut Children<Self::Any>) {
        T::children(self, arena, children);
    }

    #[inline(always)]
    fn walk<W: Walker<Self::Any>>(
        self,
        arena: &'t T::Arena,
        walker: &mut W,
    ) -> Option<[W::Label; 2]> {
        T::__walk(self, arena, walker)
    }

    fn address(self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    fn show_values(self) -> Vec<String> {
        T::show_values(self)
    }
}

macro_rules! either {
    ($node:expr, $method:ident($($argument:expr),*)) => {
        match $node {
            OneOf::First(node) => node.$method($($argument),*),
            OneOf::Rest(node) => node.$method($($argument),*),
        }
    };
}

impl<'t, A: Node<'t>, B: Node<'t, Arena = A::Arena, Any = A::Any>> Node<'t> for OneOf<A, B> {
    type Arena = A::Arena;
    type Any = A::Any;
    const OPERATORS: &'static [Operator] =
        &[Operator::any(A::OPERATORS), Operator::any(B::OPERATORS)];
    const SHARES: bool = A::SHARES || B::SHARES;
    const DERIVED: bool = A::DERIVED && B::DERIVED;

    fn operator(self) -> usize {
        match self {
            OneOf::First(node) => node.operator(),
            OneOf::Rest(node) => node.operator() + const { Operator::any(A::OPERATORS).count() },
        }
    }

    fn integer(self) -> i64 {
        either!(self, integer())
    }

    fn children(self, arena: &'t A::Arena, children: &mut Children<A::Any>) {
        either!(self, children(arena, children));
    }

    #[inline(always)]
    fn walk<W: Walker<A::Any>>(self, arena: &'t A::Arena, walker: &mut W) -> Option<[W::Label; 2]> {
        either!(self, walk(arena, walker))
    }

    fn address(self) -> usize {
        either!(self, address())
    }

    fn show_values(self) -> Vec<String> {
        either!(self, show_values())
    }
}

/// Field `N` of the variant whose name hashes to `VARIANT`.
#[diagnostic::on_unimplemented(
    message = "a rule names a field that `{Self}` does not give",
    note = "if `Tree` is written by hand, declare an integer as `i64`, or name the whole node"
)]
#[doc(hidden)]
pub trait FieldOf<const VARIANT: u64, const N: usize> {
    type Type;

    /// None for a node of another variant.
    fn field(&self) -> Option<&Self::Type>;
}

/// Marks the type that has the variant whose name hashes to `VARIANT`.
#[doc(hidden)]
pub trait Variant<const VARIANT: u64> {}

/// Picks the sort that has a variant. rustc infers `Way`, since only one way leads to it.
#[diagnostic::on_unimplemented(message = "a rule names an operator that no sort of `{Self}` has")]
#[doc(hidden)]
pub trait Owner<const VARIANT: u64, Way> {
    type Sort;

    fn owner(self) -> Option<Self::Sort>;
}

#[doc(hidden)]
pub struct Here;
#[doc(hidden)]
pub struct Later<Way>(PhantomData<Way>);

impl<T: Variant<V>, const V: u64> Owner<V, Here> for &T {
    type Sort = Self;

    fn owner(self) -> Option<Self> {
        Some(self)
    }
}

impl<A: Owner<V, Here>, B, const V: u64> Owner<V, Here> for OneOf<A, B> {
    type Sort = A::Sort;

    fn owner(self) -> Option<A::Sort> {
        if let OneOf::First(node) = self { node.owner() } else { None }
    }
}

impl<A, B: Owner<V, Way>, Way, const V: u64> Owner<V, Later<Way>> for OneOf<A, B> {
    type Sort = B::Sort;

    fn owner(self) -> Option<B::Sort> {
        if let OneOf::Rest(node) = self { node.owner() } else { None }
    }
}

/// A node whose operator is known, as a reference to its own sort. A lone sort needs no marks.
#[doc(hidden)]
pub trait Subtree<const VARIANT: u64, Way> {
    type Sort;

    fn subtree(self) -> Self::Sort;
}

impl<T, const V: u64> Subtree<V, Here> for &T {
    type Sort = Self;

    fn subtree(self) -> Self {
        self
    }
}

impl<A, B, Way, const V: u64> Subtree<V, Way> for OneOf<A, B>
where
    Self: Owner<V, Way>,
{
    type Sort = <Self as Owner<V, Way>>::Sort;

    fn subtree(self) -> Self::Sort {
        self.owner().expect("the pattern matched this operator")
    }
}

/// Field `N` of a node whose operator is known.
pub fn field<const V: u64, const N: usize, T: FieldOf<V, N>>(node: &T) -> &T::Type {
    node.field().expect("the pattern matched this operator")
}

/// Stands for a field's value in a check of its type, which never runs.
pub fn value_of<T>(_: &T) -> T {
    unreachable!()
}
