//! The nodes of a graph, each with its state. As for the tilers, none has more than two children.

use std::cell::Cell;

use burg_grammar::tables::rewrite::Rewriting;
use burg_grammar::tables::{Effects, Operator, OperatorId, State, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::build::Linkage;
use super::values::Values;
use crate::collections::IdSet;

/// Up to this many pairs of nodes, it is quicker to compare one again than to remember it.
const UNSHARED: usize = 64;

/// A subtree of a [`Graph`](super::Graph). It means nothing to any other graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(pub(super) u32);

impl Node {
    /// Stands for a child that is not there. It has a term of its own, so it needs no test.
    pub(super) const NONE: Node = Node(0);

    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
#[doc(hidden)]
pub struct StoredNode {
    pub symbol: Symbol,
    pub state: State,
    pub kids: [Node; 2],
    /// Its run of [`Values`].
    pub values: u32,
}

impl StoredNode {
    pub(super) const NONE: StoredNode =
        StoredNode { symbol: Symbol(0), state: State(0), kids: [Node::NONE; 2], values: 0 };

    /// Whether it only gives shape to a list or to an operator with many children.
    #[inline]
    pub(super) fn is_hidden(&self) -> bool {
        // Those operators come first, and have one symbol each.
        OperatorId(self.symbol.0).is_hidden()
    }

    pub(super) fn children(&self) -> impl DoubleEndedIterator<Item = Node> + use<> {
        self.kids.into_iter().filter(|&kid| kid != Node::NONE)
    }
}

#[doc(hidden)]
pub struct Store {
    pub(super) tables: &'static Rewriting,
    pub(super) linkage: &'static Linkage,
    pub(super) terms: Vec<StoredNode>,
    pub(super) values: Values,
    /// By node, those of its subtree. Empty if the grammar has none.
    pub(super) effects: Vec<Effects>,
    /// For a replacement, the run of values that has its kept fields.
    pub(super) replaced: FxHashMap<Node, u32>,
    /// The memory of a sweep's results.
    pub(super) results: Vec<Node>,
}

/// A store that has more nodes than this gives its memory back.
const LARGEST_SPARE: usize = 1 << 14;

thread_local! {
    /// An empty store, so that rewriting one small tree after another allocates only the results.
    static SPARE: Cell<Option<Store>> = const { Cell::new(None) };
}

impl std::ops::Index<Node> for Store {
    type Output = StoredNode;

    #[inline]
    fn index(&self, node: Node) -> &StoredNode {
        &self.terms[node.index()]
    }
}

impl std::ops::IndexMut<Node> for Store {
    #[inline]
    fn index_mut(&mut self, node: Node) -> &mut StoredNode {
        &mut self.terms[node.index()]
    }
}

impl Store {
    #[inline]
    pub(super) fn new(tables: &'static Rewriting, linkage: &'static Linkage) -> Store {
        if let Ok(Some(spare)) = SPARE.try_with(Cell::take) {
            return Store { tables, linkage, ..spare };
        }
        let (values, effects, replaced, results) = Default::default();
        Store { tables, linkage, terms: vec![StoredNode::NONE], values, effects, replaced, results }
    }

    #[inline]
    pub(super) fn recycle(mut self) {
        if self.terms.len() <= LARGEST_SPARE {
            self.terms.truncate(1);
            self.values.clear();
            self.effects.clear();
            self.replaced.clear();
            // A thread that is ending has no use for it.
            let _ = SPARE.try_with(|spare| spare.set(Some(self)));
        }
    }

    // Inlined into a rewriter's own code, the addresses of its tables are constants.
    #[inline(always)]
    pub(super) fn label(&self, tables: &Rewriting, symbol: Symbol, kids: [Node; 2]) -> State {
        State(tables.automaton.transition(symbol, [self[kids[0]].state, self[kids[1]].state]).0)
    }

    /// Brings the state of a node up to date with its children's, and says whether it changed.
    pub(super) fn relabel(&mut self, node: Node) -> bool {
        let state = self.label(self.tables, self[node].symbol, self[node].kids);
        (std::mem::replace(&mut self[node].state, state) != state)
            | self.update_effects(self.tables, node)
    }

    #[inline(always)]
    pub(super) fn push(&mut self, tables: &Rewriting, term: StoredNode) -> Node {
        self.terms.push(StoredNode { state: self.label(tables, term.symbol, term.kids), ..term });
        let node = Node(self.terms.len() as u32 - 1);
        self.update_effects(tables, node);
        node
    }

    #[inline]
    pub(super) fn operator(&self, node: Node) -> OperatorId {
        self.tables.symbols[self[node].symbol.index()]
    }

    #[inline]
    pub(super) fn integer(&self, node: Node) -> i64 {
        self.values.integer(self[node].values)
    }

    /// The run of values that has a node's fields with `#[burg(keep)]`.
    pub(super) fn kept_fields(&self, node: Node) -> u32 {
        self.replaced.get(&node).copied().unwrap_or(self[node].values)
    }

    pub(super) fn name(&self, node: Node) -> &'static str {
        &self.tables.operators[self.operator(node).index()].name
    }

    /// Each node below `root` once, after its children.
    pub(super) fn postorder(&self, root: Node) -> Vec<Node> {
        self.depth_first(root, true)
    }

    /// Each node below `root` once, before its children.
    pub(super) fn preorder(&self, root: Node) -> Vec<Node> {
        self.depth_first(root, false)
    }

    fn depth_first(&self, root: Node, on_leaving: bool) -> Vec<Node> {
        let (mut order, mut seen) = (Vec::new(), IdSet::new(self.terms.len()));
        let mut pending = vec![(root, false)];
        while let Some((node, is_leaving)) = pending.pop() {
            if !is_leaving && !seen.insert(node.index()) {
                continue;
            }
            if is_leaving == on_leaving {
                order.push(node);
            }
            if !is_leaving {
                pending.extend(on_leaving.then_some((node, true)));
                self[node].children().rev().for_each(|kid| pending.push((kid, false)));
            }
        }
        order
    }

    /// The children of a node, those of its lists among them, with [`Node::NONE`] after each list.
    pub(super) fn below(&self, node: Node) -> impl Iterator<Item = Node> {
        let mut pending: Vec<_> = self[node].children().rev().collect();
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    kid if self.operator(kid) == Operator::NIL => return Some(Node::NONE),
                    kid if self[kid].is_hidden() => pending.extend(self[kid].children().rev()),
                    kid => return Some(kid),
                }
            }
        })
    }

    /// Whether two nodes are the same but for what is below their children.
    #[inline]
    pub(super) fn alike(&self, a: Node, b: Node) -> bool {
        let (a, b) = (&self[a], &self[b]);
        let values = |term: &StoredNode| self.values.run(term.values).0;
        (a.symbol, a.state) == (b.symbol, b.state)
            && self.values.integer(a.values) == self.values.integer(b.values)
            && (a.values == b.values
                || values(a).iter().zip(values(b)).all(|(a, b)| a.equals(&**b)))
    }

    /// Whether two nodes that are alike have equal children.
    pub(super) fn same_below(&self, mut a: Node, mut b: Node) -> bool {
        let (mut pending, mut seen, mut compared) = (Vec::new(), FxHashSet::default(), 0);
        loop {
            compared += 1;
            if compared < UNSHARED || seen.insert((a, b)) {
                pending.extend(self[a].kids.into_iter().zip(self[b].kids).filter(|(a, b)| a != b));
            }
            let Some(next) = pending.pop() else { return true };
            (a, b) = next;
            if !self.alike(a, b) {
                return false;
            }
        }
    }
}
