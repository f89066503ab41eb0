//! Trees as the tilers see them: symbols in one array, children before their parents.

use burg_grammar::tables::{Path, Symbol};

/// A node of a [`Forest`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

impl NodeId {
    /// Stands for a child that is not there. It has a node of its own, so it needs no test.
    pub const NONE: NodeId = NodeId(0);

    /// The node at a position.
    #[inline]
    pub fn new(index: usize) -> NodeId {
        NodeId(index as u32)
    }

    /// Its position, for an array by node.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl crate::collections::Id for NodeId {
    fn new(index: usize) -> NodeId {
        NodeId::new(index)
    }

    fn index(self) -> usize {
        self.index()
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Node {
    pub symbol: Symbol,
    pub kids: [NodeId; 2],
}

/// Any number of trees, which can share nodes.
#[derive(Clone, Debug)]
pub struct Forest {
    pub(super) nodes: Vec<Node>,
}

impl Default for Forest {
    fn default() -> Self {
        Forest { nodes: vec![Node::default()] }
    }
}

impl Forest {
    /// Forgets the nodes, and keeps their memory.
    pub fn clear(&mut self) {
        self.nodes.truncate(1);
    }

    /// How long an array by node must be. It counts [`NodeId::NONE`].
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// Adds a node, whose children are in the forest already.
    #[inline]
    pub fn push(&mut self, symbol: Symbol, kids: [NodeId; 2]) -> NodeId {
        debug_assert!(kids.iter().all(|kid| kid.index() < self.size()), "children come first");
        self.nodes.push(Node { symbol, kids });
        NodeId::new(self.nodes.len() - 1)
    }

    /// A node's operator and constant class.
    #[inline]
    pub fn symbol(&self, node: NodeId) -> Symbol {
        self.nodes[node.index()].symbol
    }

    /// Both children, with [`NodeId::NONE`] for one that is not there.
    #[inline]
    pub fn kids(&self, node: NodeId) -> [NodeId; 2] {
        self.nodes[node.index()].kids
    }

    /// The children that are there.
    #[inline]
    pub fn children(&self, node: NodeId) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        self.kids(node).into_iter().filter(|&kid| kid != NodeId::NONE)
    }

    /// The node at `path` below `root`.
    #[inline]
    pub fn at(&self, root: NodeId, path: Path) -> NodeId {
        path.follow(root, |node, kid| self.kids(node)[kid])
    }
}
