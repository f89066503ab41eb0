//! From a user's tree to the nodes of a graph and back.
//!
//! Each way recurses on a tree that is shallow and shares nothing, and otherwise uses a stack.

use burg_grammar::tables::{Operator, Symbol};

use super::RewriteError;
use super::build::{Parts, Sort};
use super::store::{Node, Store, StoredNode};
use super::values::Values;
use crate::__derive::{self, Buffers, Flat, Sources};
use crate::TileError;
use crate::tile::NodeId;
use crate::tree::walk::{DEEPEST, Label, Sink, Walk, WalkBuffers};

/// How many nodes the copies of shared subtrees may add to a tree that cannot share.
const COPIES: usize = 1 << 24;

enum BuildTask {
    Enter(Node),
    /// Its children are the finished subtrees from this position on.
    Leave(Node, u32),
}

/// Adds the nodes of a walk to a store.
struct Copier<'a, F> {
    store: &'a mut Store,
    values: F,
}

impl<'t, N: __derive::Node<'t>, F: Fn(N, &mut Values)> Sink<N> for Copier<'_, F> {
    fn len(&self) -> usize {
        self.store.terms.len()
    }

    #[inline(always)]
    fn push(&mut self, source: Option<N>, symbol: Symbol, kids: [Label; 2]) -> Label {
        let store = &mut *self.store;
        source.inspect(|&node| (self.values)(node, &mut store.values));
        let values = store.values.finish(source.map_or(0, N::integer));
        let kids = kids.map(|kid| Node(kid.node));
        let node =
            store.push(store.tables, StoredNode { symbol, kids, values, ..StoredNode::NONE });
        Label { node: node.0, ..Label::default() }
    }
}

impl Store {
    #[doc(hidden)]
    pub fn read<'t, N: __derive::Node<'t, Any = N>>(
        &mut self,
        arena: &'t N::Arena,
        root: N,
        values: impl Fn(N, &mut Values),
    ) -> Result<Node, RewriteError> {
        if !N::SHARES {
            let (before, linked, mut buffers) =
                (self.terms.len(), &self.linkage.linked, WalkBuffers::default());
            let copier = Copier { store: self, values: &values };
            if let Some(root) = Walk::new(arena, linked, &mut buffers, copier).run(root) {
                return Ok(Node(root.node));
            }
            self.terms.truncate(before);
        }
        let buffers = Buffers::new(self.linkage.operators.clone());
        let mut flat = Flat::new(&self.tables.operators, buffers);
        let root = flat.read(arena, root, true).map_err(|error| match error {
            TileError::Cycle(operator) => RewriteError::Cycle(operator),
            other => RewriteError::Misfit(other.to_string()),
        })?;
        let (forest, offset) = (flat.forest(), self.terms.len() - 1);
        let moved = |id: NodeId| {
            if id == NodeId::NONE { Node::NONE } else { Node((id.index() + offset) as u32) }
        };
        // With room for what rules will make, the first step does not move every node.
        self.terms.reserve(forest.size() * 3 / 2);
        self.values.reserve(forest.size());
        for id in (1..forest.size()).map(NodeId::new) {
            let source = flat.source(id).inspect(|&node| values(node, &mut self.values));
            let values = self.values.finish(source.map_or(0, N::integer));
            let (symbol, kids) = (forest.symbol(id), forest.kids(id).map(moved));
            self.push(self.tables, StoredNode { symbol, kids, values, ..StoredNode::NONE });
        }
        Ok(moved(root))
    }

    pub(super) fn build<T: Sort>(
        &self,
        root: Node,
        arena: &mut T::Arena,
    ) -> Result<T::Handle, RewriteError> {
        if !T::ANY_SHARES {
            let (mut finished, mut entries) = (Vec::with_capacity(16), 2 * self.terms.len());
            if self.build_below::<T>(root, DEEPEST, &mut entries, &mut finished, arena).is_some() {
                return finished.pop().flatten().and_then(T::pick).ok_or_else(|| self.misfit(root));
            }
        }
        let (mut tasks, mut finished) = (vec![BuildTask::Enter(root)], Vec::new());
        let mut shared: Vec<Option<T::Handles>> = Vec::new();
        // If each edge is followed once, there are no more entries than this.
        let mut entries = 2 * self.terms.len();
        while let Some(task) = tasks.pop() {
            match task {
                BuildTask::Enter(node) => {
                    entries = match entries {
                        0 => self.check_copies(root).map(|()| usize::MAX)?,
                        left => left - 1,
                    };
                    match shared.get(node.index()) {
                        Some(Some(handles)) => finished.push(T::share_any(handles)),
                        _ if self[node].symbol.0 == Operator::NIL.0 => finished.push(None),
                        _ => self.enter(node, finished.len(), &mut tasks),
                    }
                }
                BuildTask::Leave(node, first) => {
                    finished[first as usize..].reverse();
                    let handles = self.build_node::<T>(node, &mut finished, arena);
                    let handles = handles.ok_or_else(|| self.misfit(node))?;
                    if let Some(again) = T::share_any(&handles) {
                        shared.resize_with(self.terms.len(), || None);
                        shared[node.index()] = Some(again);
                    }
                    finished.push(Some(handles));
                }
            }
        }
        finished.pop().flatten().and_then(T::pick).ok_or_else(|| self.misfit(root))
    }

    /// Leaves a subtree on `finished`, with its first child on top if it is hidden. None if it does
    /// not fit its type, or takes more than so many `levels` or `entries`.
    fn build_below<T: Sort>(
        &self,
        node: Node,
        levels: u32,
        entries: &mut usize,
        finished: &mut Vec<Option<T::Handles>>,
        arena: &mut T::Arena,
    ) -> Option<()> {
        let (levels, own) = (levels.checked_sub(1)?, self[node]);
        *entries = entries.checked_sub(1)?;
        if own.kids[0] != Node::NONE {
            if own.kids[1] != Node::NONE {
                self.build_below::<T>(own.kids[1], levels, entries, finished, arena)?;
            }
            self.build_below::<T>(own.kids[0], levels, entries, finished, arena)?;
        }
        if !own.is_hidden() {
            let handles = self.build_node::<T>(node, finished, arena)?;
            finished.push(Some(handles));
        } else if own.symbol.0 == Operator::NIL.0 {
            finished.push(None);
        }
        Some(())
    }

    /// A hidden node is not built, so its children go to the node above it.
    #[inline]
    fn enter(&self, node: Node, finished: usize, tasks: &mut Vec<BuildTask>) {
        if !self[node].is_hidden() {
            tasks.push(BuildTask::Leave(node, finished as u32));
        }
        self[node].children().rev().for_each(|kid| tasks.push(BuildTask::Enter(kid)));
    }

    /// Fails unless the graph, with nothing shared, is a tree of a bearable size.
    #[cold]
    fn check_copies(&self, root: Node) -> Result<(), RewriteError> {
        let (mut sizes, limit) = (vec![0usize; self.terms.len()], self.terms.len() + COPIES);
        for node in self.postorder(root) {
            if self[node].children().any(|kid| sizes[kid.index()] == 0) {
                return Err(RewriteError::Cycle(self.name(node).into()));
            }
            sizes[node.index()] =
                self[node].children().fold(1, |size, kid| sizes[kid.index()].saturating_add(size));
        }
        if sizes[root.index()] > limit { Err(RewriteError::TooLarge(limit)) } else { Ok(()) }
    }

    #[inline]
    fn build_node<T: Sort>(
        &self,
        node: Node,
        children: &mut Vec<Option<T::Handles>>,
        arena: &mut T::Arena,
    ) -> Option<T::Handles> {
        let (integer, values) = (self.integer(node), self[node].values);
        let replaced =
            if self.values.has_kept { self.values.run(self.kept_fields(node)).1 } else { &[] };
        let mut parts =
            Parts { children, integer, values: self.values.run(values), make: None, replaced };
        let operator = self.linkage.positions[self[node].symbol.index()];
        T::build_any(operator, &mut parts, arena)
    }

    #[cold]
    fn misfit(&self, node: Node) -> RewriteError {
        let suspects =
            self.tables.misfits.iter().map(|&rule| &self.tables.origins[usize::from(rule)]);
        let suspects =
            suspects.map(|rule| format!("\n  see `{}` at {}:{}", rule.text, rule.file, rule.line));
        RewriteError::Misfit(self.show(node) + &suspects.collect::<String>())
    }
}
