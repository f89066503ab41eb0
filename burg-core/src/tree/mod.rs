//! The traits behind the derives: a user's own trees, and their tilers.

mod agree;
mod children;
mod error;
mod flatten;
mod graph;
mod host;
mod in_place;
mod labels;
mod node;
mod operator;
mod scratch;
mod show;
mod stack;
mod tiling;
mod visited;
pub(crate) mod walk;

pub(crate) use agree::declarations;
pub use children::Children;
pub use error::TileError;
pub use graph::Handle;
pub use node::{OneOf, Root};
pub use operator::{Field, Operator};
pub use tiling::Cover;

/// Implements [`Tree`](trait@Tree) for an enum or a struct.
///
/// Each variant is an operator. A field is a child if its type holds `Self`: in a `Box`, an `Rc`,
/// an `Arc`, a reference, a tuple or an array. In a `Vec`, a slice or an `Option` it is a list.
/// Any other field is a value, and the first of an integer type is the one that constant classes
/// test.
///
/// ```
/// #[derive(burg_core::Tree)]
/// #[burg(sorts(Stm, Exp))]
/// enum Stm {
///     Move { to: Box<Exp>, from: Box<Exp> },
///     Block(Vec<Stm>),
/// }
///
/// #[derive(burg_core::Tree)]
/// #[burg(sorts(Stm, Exp))]
/// enum Exp {
///     Const(i64),
///     // The operators `Binop.Plus` and `Binop.Minus`.
///     Binop(#[burg(operator)] Op, Box<Exp>, Box<Exp>),
/// }
///
/// #[derive(burg_core::Tree)]
/// enum Op { Plus, Minus }
/// ```
///
/// Children can be ids into an arena. A tiler then takes `(&arena, id)`.
///
/// ```
/// #[derive(burg_core::Tree)]
/// #[burg(arena = Vec<Node>, id = usize)]
/// enum Node { Const(i64), Neg(usize), Sum(Vec<usize>) }
/// ```
///
/// A struct can hold what all nodes have, beside an enum of their kinds.
///
/// ```
/// // The operators `Const.Byte`, `Const.Word`, `Neg.Byte` and `Neg.Word`.
/// #[derive(burg_core::Tree)]
/// struct Node { #[burg(flatten)] kind: Kind, #[burg(operator)] ty: Type, line: u32 }
///
/// #[derive(burg_core::Tree)]
/// #[burg(sorts(Node))]
/// enum Kind { Const(i64), Neg(Box<Node>) }
///
/// #[derive(burg_core::Tree)]
/// enum Type { Byte, Word }
/// ```
///
/// | On the type | Meaning |
/// |---|---|
/// | `sorts(Stm, Exp)` | The types that nodes have. Each gives the same list. |
/// | `arena = Function` | What holds the nodes. It implements `Index` for each id. |
/// | `id = ExpId` | A field of this type is a child in the arena. Give it once for each type of id. |
/// | `rewrite` | A [`Rewriter`](derive@crate::Rewriter) can read and build it. Its values must be `Clone + PartialEq + Debug`. |
///
/// | On a variant or a field | Meaning |
/// |---|---|
/// | `name = "Add"` | The variant's name in grammars. |
/// | `operator` | The field, an enum without fields that derives `Tree`, adds `.Variant` to the name. |
/// | `flatten` | The struct takes its operator and fields from this field, and ignores its others. |
/// | `skip` | Grammars do not see the field. A node that a rewrite rule makes has its default. |
/// | `keep` | The same, but a replacement takes it from the node that it replaces. |
/// | `child`, `child = Exp` | The field dereferences to a node, as behind a type alias. |
/// | `integer` | The field is the node's integer, by `Clone` and `Into<i64>`. |
/// | `value` | The field is no child, whatever its type. |
pub use burg_macros::Tree;

/// Builds a tiler from a grammar file, whose actions are methods of the type.
///
/// With this in `tests/derive/stack.burg`:
///
/// ```text
/// tree value = Const(i64) | commutative Plus(value, value);
///
/// top: Const(c)        cost 1  { self.code.push(format!("push {c}")) }
/// top: Plus(top, top)  cost 1  { self.code.push("add".into()) }
/// top: Plus(top, 1)    cost 1  { self.code.push("inc".into()) }
/// ```
///
/// ```
/// use burg_core::{Strategy, Tiler, Tree};
///
/// #[derive(Tree)]
/// enum Exp { Const(i64), Plus(Box<Exp>, Box<Exp>) }
///
/// #[derive(Default, Tiler)]
/// #[burg(tree = Exp, grammar = "tests/derive/stack.burg")]
/// struct Stack { code: Vec<String> }
///
/// let (mut stack, sum) = (Stack::default(), Exp::Plus(Exp::Const(1).into(), Exp::Const(7).into()));
/// stack.tile(&sum)?;
/// assert_eq!(stack.code, ["push 7", "inc"]);
/// assert_eq!(stack.cover_with(Strategy::Expand, &sum)?.cost(), 3);
/// # Ok::<(), burg_core::TileError>(())
/// ```
///
/// The build fails if some declared tree has no cover, or if the trees and the type disagree.
///
/// `tree` is the type at the root of the trees, and `grammar` is a path from the crate's manifest,
/// or else from the Rust file. `error = MyError` lets actions fail, and `dynamic`
/// builds no automaton, so that costs are compared at run time. `graph` reduces a shared node
/// once. `handle = Id` tiles an IR of [`Handle`]s, and `assembly = field` lets rules be templates.
///
/// | Method | What it does |
/// |---|---|
/// | `tile(&mut self, tree)` | Finds the cheapest cover, runs its actions, and returns the goal's result. |
/// | `tile_with(&mut self, strategy, tree)` | The same, by another [`Strategy`](crate::Strategy). |
/// | `cover(&self, tree)`, `cover_with(&self, strategy, tree)` | Returns the [`Cover`], and runs no action. |
/// | `explain(&self, strategy, tree)` | Returns a [`Tiling`](crate::explain::Tiling) to print or draw. |
/// | `explain_actions(&mut self, strategy, tree, take)` | The same, but runs the actions. After each, `take(self)` gives the instructions that it made. |
/// | `tile_reg(&mut self, tree)` | Like `tile`, for a further `goal reg;`. |
/// | `tile_blocks(&mut self, strategy, &context, blocks, enter)` | With `handle`: tiles a function, and calls `enter(self, position)` before each block's actions. |
/// | `cover_blocks(&self, strategy, &context, blocks)` | With `handle`: returns a function's [`Cover`]. |
/// | `assembly(blocks)` | With `assembly`: makes the `Assembly` for a function. |
///
/// A `tree` is any [`Root`], or with `handle` it is `(&context, handle)`. A failure is a [`TileError`].
/// On a graph, `explain` returns a `Vec`, with a tiling for each of its trees.
pub use burg_macros::Tiler;

/// Builds a tiler, as [`Tiler`] does, from a grammar that is written in place.
///
/// ```
/// #[derive(burg_core::Tree)]
/// enum Exp { Const(i64), Plus(Box<Exp>, Box<Exp>) }
///
/// struct Stack(Vec<String>);
///
/// burg_core::grammar! {
///     #[burg(tree = Exp)]
///     impl Stack {
///         tree value = Const(i64) | commutative Plus(value, value);
///
///         top: Const(c)            cost 1  { self.0.push(format!("push {c}")) }
///         top: Plus(top, top)      cost 1  { self.0.push("add".into()) }
///         top: Plus(top, Const(1)) cost 1  { self.0.push("inc".into()) }
///     }
/// }
///
/// let mut stack = Stack(Vec::new());
/// stack.tile(&Exp::Plus(Exp::Const(1).into(), Exp::Const(7).into()))?;
/// assert_eq!(stack.0, ["push 7", "inc"]);
/// # Ok::<(), burg_core::TileError>(())
/// ```
pub use burg_macros::grammar;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/grammar.md")]
struct Manual;

/// What generated code uses.
#[doc(hidden)]
pub mod __derive {
    pub use super::agree::{Declared, agree, agree_exactly};
    pub use super::flatten::{Buffers, Flat};
    pub use super::graph::{Plan, Request, Viewed, Views};
    pub use super::host::{Code, Sources};
    pub use super::in_place::{Allowed, Descent, InPlace, is_among, operator_sets};
    pub use super::labels::Labels;
    pub use super::node::{FieldOf, Node, Subtree, Variant, field, value_of};
    pub use super::scratch::{Home, Link};
    pub use super::show::{ShowDebug, ShowNothing, Shown};
    pub use super::stack::Stack;
    pub use super::tiling::{HasRules, Tiled};
    pub use super::walk::Walker;
    pub use crate::tile::NodeId;
    pub use burg_macros::resume;

    /// Keeps the rare way to tile, and its large frame, out of the usual one.
    #[inline(never)]
    pub fn out_of_line<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
}

/// A node of an IR that tilers can walk. [Derive it](derive@Tree), or write it thus:
///
/// ```
/// use burg_core::{Children, Field, Operator, Tree};
///
/// struct Node { opcode: u8, immediate: i32, kids: Vec<Node> }
///
/// impl Tree for Node {
///     type Arena = ();
///     type Node<'t> = &'t Node;
///
///     const OPERATORS: &[Operator] = &[
///         Operator::new("Const", &[Field::Integer]),
///         Operator::new("Plus", &[Field::Child, Field::Child]),
///     ];
///
///     fn operator(&self) -> usize {
///         self.opcode.into()
///     }
///
///     fn integer(&self) -> i64 {
///         self.immediate.into()
///     }
///
///     fn children<'t>(&'t self, _: &'t (), children: &mut Children<&'t Node>) {
///         self.kids.iter().for_each(|kid| children.push(kid));
///     }
/// }
/// ```
///
/// A grammar for such a type declares its integer as `i64`, and reaches any other data by naming a
/// whole node, as in `node: Temp`. A tiler panics if the methods disagree with `OPERATORS`.
pub trait Tree {
    /// What holds the nodes if children are ids, and otherwise `()`.
    type Arena: ?Sized;

    /// Any node of the IR: `&'t Self`, or a [`OneOf`] if there are several sorts.
    type Node<'t>
    where
        Self: 't;

    /// Every operator.
    const OPERATORS: &'static [Operator];

    /// Whether two parents can have the same child. If not, large trees are read faster.
    const SHARES: bool = true;

    /// The position of this node's operator in [`Tree::OPERATORS`].
    fn operator(&self) -> usize;

    /// The value of its [`Field::Integer`], if it has one.
    fn integer(&self) -> i64 {
        0
    }

    /// Gives each child and each list, in the order of the fields.
    fn children<'t>(&'t self, arena: &'t Self::Arena, children: &mut Children<Self::Node<'t>>);

    /// Its integer and its values, as an [explanation](crate::explain) should show them. The derive
    /// gives each that is `Debug`. With none, the integer is shown.
    fn show_values(&self) -> Vec<String> {
        Vec::new()
    }

    #[doc(hidden)]
    const __DERIVED: bool = false;

    /// Reads the children with no buffer between, if this was derived.
    #[doc(hidden)]
    fn __walk<'t, W: walk::Walker<Self::Node<'t>>>(
        &'t self,
        _arena: &'t Self::Arena,
        _walker: &mut W,
    ) -> Option<[W::Label; 2]> {
        None
    }
}
