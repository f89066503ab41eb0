//! What `#[burg(rewrite)]` gives a tree type: a way to take a node's values, and to build a node.

use std::any::{Any, TypeId, type_name};

use burg_grammar::tables::OperatorId;
use burg_grammar::tables::rewrite::Rewriting;

use super::RewriteError;
use super::store::{Node, Store};
use super::values::{Boxed, KeptField, Values};
use crate::tree::__derive::Declared;
use crate::tree::walk::Linked;
use crate::tree::{Operator, Tree, declarations};

/// A type with operators, or the part of one that it flattens.
#[diagnostic::on_unimplemented(
    message = "a rewriter cannot build a `{Self}`",
    note = "add `#[burg(rewrite)]` to its `#[derive(Tree)]`"
)]
pub trait Build: Tree + Sized {
    /// The [`Sort::Handle`] of any sort.
    type Handles;

    fn values(&self, values: &mut Values);

    /// None if the parts do not fit.
    fn build(operator: usize, parts: &mut Parts<Self::Handles>) -> Option<Self>;
}

/// A type of node.
#[diagnostic::on_unimplemented(
    message = "a rewriter cannot build a `{Self}`",
    note = "add `#[burg(rewrite)]` to its `#[derive(Tree)]`"
)]
pub trait Sort: Build {
    /// What a parent is made from: an id, an `Rc` or an `Arc`, or else the node itself.
    type Handle;

    /// Whether some sort can share its nodes, or lives in an arena.
    const ANY_SHARES: bool;

    fn hold(self, arena: &mut Self::Arena) -> Self::Handle;
    /// None if a second parent needs a copy.
    fn share(handle: &Self::Handle) -> Option<Self::Handle>;
    fn pick(handles: Self::Handles) -> Option<Self::Handle>;

    fn read(&self, arena: &Self::Arena, store: &mut Store) -> Result<Node, RewriteError>;
    fn build_any(
        operator: usize,
        parts: &mut Parts<Self::Handles>,
        arena: &mut Self::Arena,
    ) -> Option<Self::Handles>;
    fn share_any(handles: &Self::Handles) -> Option<Self::Handles>;
}

/// An enum that adds to the names of operators.
pub trait Suffix {
    fn nth(operator: usize) -> Self;
}

/// The types that an operator's integer can have.
pub trait Integer: Copy {
    fn narrow(bits: i64) -> Self;
    fn widen(self) -> i64;
}

macro_rules! integers {
    ($bits:ident: $($($ty:ty)* => $narrow:expr;)*) => {$($(
        impl Integer for $ty {
            #[inline]
            fn narrow($bits: i64) -> Self {
                $narrow
            }

            #[inline]
            fn widen(self) -> i64 {
                self as i64
            }
        }
    )*)*};
}

integers! { bits:
    i8 i16 i32 i64 isize u8 u16 u32 u64 usize => bits as Self;
    bool => bits != 0;
    char => char::from_u32(bits as u32).unwrap_or(char::REPLACEMENT_CHARACTER);
}

/// What one node is built from, to be taken in the order of its fields.
pub struct Parts<'a, H> {
    /// The first child is on top, and None ends a list.
    pub(crate) children: &'a mut Vec<Option<H>>,
    pub(crate) integer: i64,
    pub(crate) values: (&'a [Boxed], &'a [Box<dyn Any>]),
    /// For a node that is made up, what gives a value in place of `values`.
    pub(crate) make: Option<Make<'a>>,
    /// The skipped fields of the node that this one replaced.
    pub(crate) replaced: &'a [Box<dyn Any>],
}

/// Makes a value of the type with this id and name.
type Make<'a> = &'a dyn Fn(TypeId, &'static str) -> Option<Box<dyn Any>>;

impl<H> Parts<'_, H> {
    #[inline]
    pub fn child<S: Sort<Handles = H>>(&mut self) -> Option<S::Handle> {
        S::pick(self.children.pop()??)
    }

    pub fn list<T>(&mut self, each: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let len = self.children.iter().rev().position(Option::is_none)?;
        let list = (0..len).map(|_| each(self)).collect();
        self.children.pop();
        list
    }

    pub fn optional<T>(&mut self, each: impl Fn(&mut Self) -> Option<T>) -> Option<Option<T>> {
        self.list(each).filter(|list| list.len() < 2).map(|mut list| list.pop())
    }

    #[inline]
    pub fn integer(&self) -> i64 {
        self.integer
    }

    pub fn value<T: Any + Clone>(&mut self) -> Option<T> {
        match self.values.0.split_off_first() {
            Some(value) => value.get().cloned(),
            None => self.make?(TypeId::of::<T>(), type_name::<T>())?.downcast_ref().cloned(),
        }
    }

    pub fn kept<T: Any + Clone + Default>(&mut self, key: u64) -> T {
        let fields = self.values.1.split_off_first().into_iter().chain(self.replaced);
        let mut kept = fields.filter_map(|field| field.downcast_ref::<KeptField<T>>());
        kept.find(|field| field.0 == key).map(|field| field.1.clone()).unwrap_or_default()
    }

    /// A node that a rule made has none, and gets the default.
    pub fn skipped<T: Any + Clone + Default>(&mut self) -> T {
        self.values
            .1
            .split_off_first()
            .and_then(|value| value.downcast_ref().cloned())
            .unwrap_or_default()
    }
}

/// How the operators of a grammar and those of a tree type correspond.
pub struct Linkage {
    /// By the type's operator, the grammar's.
    pub(super) operators: Vec<Option<OperatorId>>,
    pub(super) linked: Vec<Linked>,
    /// By symbol, the type's operator.
    pub(super) positions: Vec<usize>,
}

impl Linkage {
    pub fn new(
        tables: &'static Rewriting,
        declared: &[Declared],
        operators: &'static [Operator],
    ) -> Linkage {
        let operators: Vec<_> = declarations(declared, operators).collect();
        let linked = operators.iter().map(|&id| Linked::new(&tables.operators, id)).collect();
        let position = |&id| operators.iter().position(|&own| own == Some(id)).unwrap_or(0);
        Linkage { positions: tables.symbols.iter().map(position).collect(), linked, operators }
    }
}
