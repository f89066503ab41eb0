//! Labels a user's tree in one recursive pass, through code that the derive wrote for its type.
//!
//! This is the usual way to read a tree. It gives up on one that is too deep to recurse on, or that
//! may be large only by sharing, and [`Flat`](super::flatten::Flat) then reads it with no recursion.

use burg_grammar::tables::{self, OperatorId, State, Symbol};

use super::children::{Child, Children, recycle};
use super::node::Node;

/// How many levels to recurse on. A level takes a few frames to label and a few to reduce, so even
/// in a debug build this is a small part of a thread's stack.
pub(crate) const DEEPEST: u32 = 100;

/// Up to this many nodes, it is quicker to copy a shared subtree than to look for sharing.
pub(super) const UNSHARED: usize = 1 << 14;

/// A subtree that has been read: its position in a [`Sink`], and its state.
#[derive(Clone, Copy, Default)]
pub(crate) struct Label {
    pub node: u32,
    pub state: State,
}

/// Reads the children of a node for [`Tree::__walk`](super::Tree::__walk).
#[doc(hidden)]
pub trait Walker<N> {
    /// The default stands for a child that is not there.
    type Label: Copy + Default;

    fn child(&mut self, child: impl Into<N>) -> Self::Label;
    fn list(&mut self, children: impl IntoIterator<Item: Into<N>>) -> Self::Label;
    /// The hidden node that holds the last two of three or more children.
    fn rest(&mut self, left: Self::Label, right: Self::Label) -> Self::Label;
}

/// Takes the nodes of a walk, each after its children. A hidden node has no `source`.
pub(crate) trait Sink<N> {
    fn len(&self) -> usize;
    fn push(&mut self, source: Option<N>, symbol: Symbol, kids: [Label; 2]) -> Label;
}

/// What the tables have for an operator of a tree type.
#[derive(Clone, Copy)]
pub(crate) struct Linked {
    first: Symbol,
    /// [`Linked::UNDECLARED`] if the grammar lacks the operator.
    arity: u8,
    cuts: &'static [i64],
}

impl Linked {
    const UNDECLARED: u8 = u8::MAX;

    pub(crate) fn new(operators: &'static [tables::Operator], id: Option<OperatorId>) -> Linked {
        match id.map(|id| &operators[id.index()]) {
            Some(own) => Linked { first: own.first, arity: own.arity, cuts: &own.cuts },
            None => Linked { first: Symbol(0), arity: Linked::UNDECLARED, cuts: &[] },
        }
    }
}

/// What a walk keeps from one tree to the next.
#[derive(Default)]
pub(crate) struct WalkBuffers {
    /// The children that wait for their list or their parent.
    pending: Vec<Label>,
    children: Vec<Child<usize>>,
}

pub(crate) struct Walk<'w, 't, N: Node<'t>, S> {
    arena: &'t N::Arena,
    /// By the type's operator.
    operators: &'w [Linked],
    sink: S,
    buffers: &'w mut WalkBuffers,
    levels_left: u32,
    gave_up: bool,
    /// Only for a hand-written `Tree`.
    children: Children<N>,
}

impl<'w, 't, N: Node<'t, Any = N>, S: Sink<N>> Walk<'w, 't, N, S> {
    #[inline]
    pub(crate) fn new(
        arena: &'t N::Arena,
        operators: &'w [Linked],
        buffers: &'w mut WalkBuffers,
        sink: S,
    ) -> Self {
        let children =
            Children(if N::DERIVED { Vec::new() } else { recycle(&mut buffers.children) });
        Walk { arena, operators, sink, buffers, levels_left: DEEPEST, gave_up: false, children }
    }

    /// None if it gives up, and then the sink holds nonsense.
    #[inline]
    pub(crate) fn run(&mut self, root: N) -> Option<Label> {
        let root = self.node(root);
        (!self.gave_up).then_some(root)
    }

    #[inline]
    pub(crate) fn finish(mut self) -> S {
        if !N::DERIVED {
            self.buffers.children = recycle(&mut self.children.0);
        }
        self.sink
    }

    fn node(&mut self, node: N) -> Label {
        if self.levels_left == 0 || N::SHARES && self.sink.len() > UNSHARED {
            return self.give_up();
        }
        self.levels_left -= 1;
        let kids = node.walk(self.arena, self).unwrap_or_else(|| self.by_hand(node));
        self.levels_left += 1;
        let Linked { first, arity, cuts } = self.operators[node.operator()];
        if arity == Linked::UNDECLARED {
            return self.give_up();
        }
        let class = if cuts.is_empty() { 0 } else { tables::class_of(cuts, node.integer()) };
        self.sink.push(Some(node), Symbol(first.0 + class), kids)
    }

    #[cold]
    fn give_up(&mut self) -> Label {
        self.gave_up = true;
        Label::default()
    }

    /// Reads the children of a node whose `Tree` was not derived.
    fn by_hand(&mut self, node: N) -> [Label; 2] {
        let (first, base) = (self.children.0.len(), self.buffers.pending.len());
        node.children(self.arena, &mut self.children);
        for at in first..self.children.0.len() {
            let label = match self.children.0[at] {
                Child::Node(child) => self.node(child),
                Child::List(len) => self.cons(self.buffers.pending.len() - len as usize),
            };
            self.buffers.pending.push(label);
        }
        self.children.0.truncate(first);
        while self.buffers.pending.len() > base + 2 {
            let [right, left] = [(); 2].map(|()| self.buffers.pending.pop().unwrap_or_default());
            let rest = self.rest(left, right);
            self.buffers.pending.push(rest);
        }
        if self.buffers.pending.len() - base != self.operators[node.operator()].arity.into() {
            self.give_up();
        }
        let mut kids = self.buffers.pending.drain(base..);
        [(); 2].map(|()| kids.next().unwrap_or_default())
    }

    /// Makes a list of the pending children from `first` on.
    fn cons(&mut self, first: usize) -> Label {
        let nil = self.sink.push(None, Symbol(tables::Operator::NIL.0), Default::default());
        let cell =
            |tail, head| self.sink.push(None, Symbol(tables::Operator::CONS.0), [head, tail]);
        self.buffers.pending.drain(first..).rfold(nil, cell)
    }
}

impl<'t, N: Node<'t, Any = N>, S: Sink<N>> Walker<N> for Walk<'_, 't, N, S> {
    type Label = Label;

    #[inline]
    fn child(&mut self, child: impl Into<N>) -> Label {
        self.node(child.into())
    }

    fn list(&mut self, children: impl IntoIterator<Item: Into<N>>) -> Label {
        let first = self.buffers.pending.len();
        for child in children {
            let label = self.node(child.into());
            self.buffers.pending.push(label);
        }
        self.cons(first)
    }

    fn rest(&mut self, left: Label, right: Label) -> Label {
        self.sink.push(None, Symbol(tables::Operator::REST.0), [left, right])
    }
}
