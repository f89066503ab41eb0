//! A tree or a shared graph in the form that rules work on.

use std::any::Any;
use std::cell::RefCell;
use std::fmt;
use std::marker::PhantomData;

use burg_grammar::tables::{Operator, OperatorId};

use super::build::{Build, Sort};
use super::cache::Cache;
use super::effects::Attempt;
use super::store::{Node, Store, StoredNode};
use super::values::Boxed;
use super::{RewriteError, Rewriter, Step};
use crate::{Root, Tree};

/// A copy of a tree that the rules of `R` rewrite in place, and that keeps its attributes.
///
/// A subtree that was shared stays shared, and so is rewritten once. Rust code in a rule has it as
/// `graph`.
pub struct Graph<R> {
    pub(super) store: Store,
    pub(super) root: Node,
    /// If this is how many terms there are, they are the subtrees of the root, in postorder.
    pub(super) ordered: usize,
    pub(super) cache: RefCell<Cache>,
    pub(super) budget: Option<usize>,
    pub(super) trace: Option<Vec<Step>>,
    /// Noted only if the grammar has effects.
    pub(super) attempt: Option<Attempt>,
    rules: PhantomData<fn(R)>,
}

impl<R: Rewriter> Graph<R> {
    /// Copies `&tree`, or `(&arena, id)`.
    pub fn new<'t>(tree: impl Root<'t, R::Tree>) -> Result<Self, RewriteError>
    where
        R::Tree: 't,
    {
        let mut store = Store::new(R::tables(), R::linkage());
        let (arena, root) = tree.split();
        let root = root.read(arena, &mut store)?;
        let (ordered, cache) = (store.terms.len(), RefCell::default());
        Ok(Graph {
            store,
            root,
            ordered,
            cache,
            budget: None,
            trace: None,
            attempt: None,
            rules: PhantomData,
        })
    }

    /// Builds the tree as it is now: in an `Rc` or an `Arc` if that is how the type holds its children.
    pub fn tree(&self) -> Result<<R::Tree as Sort>::Handle, RewriteError>
    where
        R::Tree: Tree<Arena = ()>,
    {
        self.tree_in(&mut ())
    }

    /// Adds the tree as it is now to an [`Arena`](super::Arena), and returns the id of its root.
    pub fn tree_in(
        &self,
        arena: &mut <R::Tree as Tree>::Arena,
    ) -> Result<<R::Tree as Sort>::Handle, RewriteError> {
        self.store.build::<R::Tree>(self.root, arena)
    }

    /// The whole tree.
    pub fn root(&self) -> Node {
        self.cache.borrow_mut().read_everything();
        self.root
    }

    /// The name of a node's operator.
    pub fn operator(&self, node: Node) -> &'static str {
        self.store.name(node)
    }

    /// The children of a node from left to right, with the elements of a list in its place.
    pub fn children(&self, node: Node) -> Vec<Node> {
        self.store.below(node).filter(|&child| child != Node::NONE).collect()
    }

    /// Whether two subtrees are equal.
    #[inline]
    pub fn same(&self, a: Node, b: Node) -> bool {
        a == b || self.store.alike(a, b) && self.store.same_below(a, b)
    }

    /// A subtree as a pattern would spell it, with `..` for what lies past 200 nodes.
    pub fn show(&self, node: Node) -> String {
        self.store.show(node)
    }

    /// Copies a tree of any sort, for a replacement.
    pub fn add<'t, S>(&mut self, tree: impl Root<'t, S>) -> Result<Node, RewriteError>
    where
        S: Sort<Handles = <R::Tree as Build>::Handles> + 't,
    {
        let (arena, root) = tree.split();
        root.read(arena, &mut self.store)
    }

    /// A node like `node`, with what `each` gives in place of each child. If no child changes, it
    /// is `node` itself.
    pub fn map(&mut self, node: Node, mut each: impl FnMut(&mut Self, Node) -> Node) -> Node {
        let (mut pending, mut finished) = (vec![(node, false)], Vec::new());
        while let Some((next, is_finished)) = pending.pop() {
            let term = self.store[next];
            if is_finished {
                let [right, left] = [(); 2].map(|()| finished.pop().unwrap_or(Node::NONE));
                let kids = [left, right];
                finished.push(if kids == term.kids {
                    next
                } else {
                    self.store.push(R::tables(), StoredNode { kids, ..term })
                });
            } else if next == Node::NONE {
                finished.push(next);
            } else if next == node || term.is_hidden() {
                pending.extend([(next, true), (term.kids[1], false), (term.kids[0], false)]);
            } else {
                finished.push(each(self, next));
            }
        }
        finished[0]
    }

    /// Allows each later run of a rule set this many steps. Otherwise it has 100,000, and 20 for each node.
    pub fn set_budget(&mut self, steps: usize) {
        self.budget = Some(steps);
    }

    /// Begins a new [`trace`](Graph::trace).
    pub fn start_trace(&mut self) {
        self.trace = Some(Vec::new());
    }

    /// Each step since [`start_trace`](Graph::start_trace).
    pub fn trace(&self) -> &[Step] {
        self.trace.as_deref().unwrap_or_default()
    }

    #[doc(hidden)]
    pub fn keeps_effects(&self, new: Node) -> bool {
        self.attempt.is_none_or(|attempt| self.store.keeps_effects(attempt, new))
    }

    #[doc(hidden)]
    pub fn value<T: Any + Clone>(&self, node: Node, at: usize) -> T {
        let value = self.store.values.run(self.store[node].values).0[at].get();
        value.cloned().expect("the build checked the declared type")
    }

    #[doc(hidden)]
    pub fn set_values<const N: usize>(&mut self, node: Node, values: [Boxed; N]) {
        self.store.values.extend(values);
        self.store[node].values = self.store.values.finish(self.store.integer(node));
    }

    #[doc(hidden)]
    pub fn list(&mut self, elements: Vec<Node>) -> Node {
        let nil = self.make(Operator::NIL.0, 0, &[]);
        elements.into_iter().rfold(nil, |tail, head| self.make(Operator::CONS.0, 0, &[head, tail]))
    }
}

impl<R> fmt::Debug for Graph<R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.store.show(self.root))
    }
}

/// Nodes, as the code for a rule takes them apart and makes them.
#[doc(hidden)]
pub trait Terms {
    type Node: Copy;

    fn operator(&self, node: Self::Node) -> u16;
    fn integer(&self, node: Self::Node) -> i64;
    fn kid(&self, node: Self::Node, at: usize) -> Self::Node;
    fn same(&self, a: Self::Node, b: Self::Node) -> bool;
    fn make(&mut self, operator: u16, integer: i64, kids: &[Self::Node]) -> Self::Node;
}

impl<R: Rewriter> Terms for Graph<R> {
    type Node = Node;

    #[inline]
    fn operator(&self, node: Node) -> u16 {
        self.store.operator(node).0
    }

    #[inline]
    fn integer(&self, node: Node) -> i64 {
        self.store.integer(node)
    }

    #[inline]
    fn kid(&self, node: Node, at: usize) -> Node {
        self.store[node].kids[at]
    }

    #[inline]
    fn same(&self, a: Node, b: Node) -> bool {
        // Two reads that look alike can differ if something in the match writes.
        let may_differ = |attempt: Attempt| {
            self.store.effects(a).reads && self.store.effects(attempt.node).writes
        };
        Graph::same(self, a, b) && (a == b || !self.attempt.is_some_and(may_differ))
    }

    #[inline]
    fn make(&mut self, operator: u16, integer: i64, kids: &[Node]) -> Node {
        let symbol = R::tables().operators[OperatorId(operator).index()].symbol(integer);
        let kids = [0, 1].map(|at| kids.get(at).copied().unwrap_or(Node::NONE));
        let values = self.store.values.finish(integer);
        self.store.push(R::tables(), StoredNode { symbol, kids, values, ..StoredNode::NONE })
    }
}
