//! From a user's tree to the nodes of a graph and back, without recursion.

use burg_grammar::tables::Operator;

use super::RewriteError;
use super::build::{Parts, Sort};
use super::store::{Node, Store, StoredNode};
use super::values::Values;
use crate::__derive::{self, Buffers, Flat};
use crate::TileError;
use crate::tile::NodeId;

/// How many nodes the copies of shared subtrees may add to a tree that cannot share.
const COPIES: usize = 1 << 24;

enum BuildTask {
    Enter(Node),
    /// Its children are the finished subtrees from this position on.
    Leave(Node, u32),
}

impl Store {
    #[doc(hidden)]
    pub fn read<'t, N: __derive::Node<'t, Any = N>>(
        &mut self,
        arena: &'t N::Arena,
        root: N,
        values: impl Fn(N, &mut Values),
    ) -> Result<Node, RewriteError> {
        let mut flat =
            Flat::new(&self.tables.operators, Buffers::new(self.linkage.declared, N::OPERATORS));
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
                    let handles = self.build_node::<T>(node, &mut finished, arena)?;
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
    ) -> Result<T::Handles, RewriteError> {
        let (integer, values) = (self.integer(node), self[node].values);
        let mut parts = Parts { children, integer, values: self.values.run(values) };
        let operator = self.linkage.positions[self.operator(node).index()];
        T::build_any(operator, &mut parts, arena).ok_or_else(|| self.misfit(node))
    }

    #[cold]
    fn misfit(&self, node: Node) -> RewriteError {
        RewriteError::Misfit(self.show(node))
    }
}
