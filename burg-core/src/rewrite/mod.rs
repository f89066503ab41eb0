//! Rewrite rules and attributes over your own trees.
//!
//! ```
//! #[derive(burg_core::Tree, Debug, PartialEq)]
//! #[burg(rewrite)]
//! enum Exp { Const(i64), Var(String), Plus(Box<Exp>, Box<Exp>) }
//!
//! struct Folder;
//!
//! burg_core::grammar! {
//!     #[burg(tree = Exp)]
//!     impl Folder {
//!         tree exp = Const(i64) | Var(String) | commutative Plus(exp, exp);
//!
//!         rewrite fold {
//!             Plus(Const(j), Const(k)) => j + k;
//!             Plus(x, 0) => x;
//!         }
//!     }
//! }
//!
//! let plus = |a, b| Exp::Plus(Box::new(a), Box::new(b));
//! let tree = plus(plus(Exp::Const(3), Exp::Const(-3)), Exp::Var("x".into()));
//! assert_eq!(Folder.fold(&tree)?, Exp::Var("x".into()));
//! # Ok::<(), burg_core::rewrite::RewriteError>(())
//! ```

mod attribute;
#[doc(hidden)]
mod build;
mod cache;
mod convert;
mod effects;
mod error;
mod graph;
mod links;
#[doc(hidden)]
mod matches;
mod run;
mod show;
mod store;
mod sweep;
#[doc(hidden)]
mod values;
mod worklist;

use std::borrow::Borrow;
use std::ops::Index;

use burg_grammar::tables::rewrite::Rewriting;

pub use error::RewriteError;
pub use graph::Graph;
pub use run::Step;
pub use store::Node;

use build::{Linkage, Sort};
use values::Boxed;

use crate::Tree;

/// Builds a rewriter from the `rewrite` and `attribute` sections of a grammar file.
///
/// `#[burg(tree = Exp, grammar = "src/rules.burg")]` names the type at the root of the trees, which
/// has `#[burg(rewrite)]`, and the grammar's path from the crate's manifest. [`grammar!`](crate::grammar)
/// does the same for a grammar that is written in place.
///
/// | In the grammar | Method |
/// |---|---|
/// | `rewrite fold { .. }` | `fold(&mut self, subject)` rewrites any [`Subject`]. |
/// | `attribute size -> T { .. }` | `size(&self, &graph, node)` returns the `T` of a node of a [`Graph`]. |
///
/// A failure of either is a [`RewriteError`].
pub use burg_macros::Rewriter;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/rewriting.md")]
struct Manual;

/// What generated code uses.
#[doc(hidden)]
pub mod __derive {
    pub use super::build::*;
    pub use super::graph::{Graph, Terms};
    pub use super::matches::{Trail, common_length};
    pub use super::store::{Node, Store};
    pub use super::values::*;
    pub use crate::__derive::agree_exactly;
}

/// A type with rewrite rules or attributes. [Derive it](derive@Rewriter).
pub trait Rewriter: Sized {
    /// The type at the root of the trees.
    type Tree: Sort;

    #[doc(hidden)]
    fn tables() -> &'static Rewriting;

    #[doc(hidden)]
    fn linkage() -> &'static Linkage;

    /// The replacement for a node that `alternative` matches, unless its rule declines.
    #[doc(hidden)]
    fn apply(
        &mut self,
        graph: &mut Graph<Self>,
        alternative: u16,
        node: Node,
        trail: &matches::Trail,
    ) -> Option<Node>;

    /// Runs the equations of an attribute.
    #[doc(hidden)]
    fn evaluate(&self, graph: &Graph<Self>, attribute: usize, node: Node) -> Boxed;
}

/// An arena that the result of a rewriting can be added to.
pub trait Arena<T> {
    /// What a parent holds.
    type Id: Clone;

    /// Adds a node, whose children are here already.
    fn add(&mut self, node: T) -> Self::Id;
}

impl<T> Arena<T> for Vec<T> {
    type Id = usize;

    fn add(&mut self, node: T) -> usize {
        self.push(node);
        self.len() - 1
    }
}

/// What a rule set can rewrite.
///
/// | Subject | Output |
/// |---|---|
/// | `&tree` | A new tree: in an `Rc` or an `Arc` if that is how the type holds its children. |
/// | `(&mut arena, id)` | The id of a new tree in the same [`Arena`]. |
/// | `&mut graph` | How many steps it took to rewrite the [`Graph`] in place. |
pub trait Subject<R: Rewriter> {
    /// What comes of rewriting it.
    type Output;

    #[doc(hidden)]
    fn rewrite(self, rewriter: &mut R, set: usize) -> Result<Self::Output, RewriteError>;
}

impl<R: Rewriter> Subject<R> for &mut Graph<R> {
    type Output = usize;

    fn rewrite(self, rewriter: &mut R, set: usize) -> Result<usize, RewriteError> {
        run::run(rewriter, self, &R::tables().sets[set])
    }
}

impl<R: Rewriter<Tree: Tree<Arena = ()>>, B: Borrow<R::Tree>> Subject<R> for &B {
    type Output = <R::Tree as Sort>::Handle;

    fn rewrite(self, rewriter: &mut R, set: usize) -> Result<Self::Output, RewriteError> {
        let mut graph = Graph::<R>::new(self)?;
        Subject::rewrite(&mut graph, rewriter, set)?;
        let tree = graph.tree();
        graph.store.recycle();
        tree
    }
}

impl<R, A, Id> Subject<R> for (&mut A, Id)
where
    R: Rewriter<Tree: Tree<Arena = A>>,
    A: Index<Id, Output = R::Tree>,
{
    type Output = <R::Tree as Sort>::Handle;

    fn rewrite(self, rewriter: &mut R, set: usize) -> Result<Self::Output, RewriteError> {
        let mut graph = Graph::<R>::new((&*self.0, self.1))?;
        Subject::rewrite(&mut graph, rewriter, set)?;
        let root = graph.tree_in(self.0);
        graph.store.recycle();
        root
    }
}
