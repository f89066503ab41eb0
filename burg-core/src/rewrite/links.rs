//! The uses of each node, so that a replacement can find the parents. A node with none is dead.

use super::store::{Node, Store};

/// One child position of a node. Those of [`Node::NONE`] hold nodes from outside.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Edge(u32);

impl Edge {
    const ROOT: Edge = Edge(0);
    /// Keeps a replacement alive until it has parents.
    const HELD: Edge = Edge(1);
    const END: Edge = Edge(u32::MAX);

    fn of(parent: Node, at: usize) -> Edge {
        Edge(parent.0 * 2 + at as u32)
    }

    fn parent(self) -> Node {
        Node(self.0 / 2)
    }

    fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Default)]
pub(super) struct Links {
    /// By node, the first edge that leads to it.
    first: Vec<Edge>,
    /// By edge, the one before and the one after it, among those that lead to its node.
    neighbours: Vec<[Edge; 2]>,
}

impl Links {
    pub(super) fn new(store: &Store, root: Node) -> Links {
        let mut links = Links::default();
        links.attach(store, Edge::ROOT, root, &mut Vec::new());
        links
    }

    pub(super) fn is_live(&self, node: Node) -> bool {
        self.first.get(node.index()).is_some_and(|&edge| edge != Edge::END)
    }

    fn uses(&self, node: Node) -> impl Iterator<Item = Edge> {
        let real = |edge: Edge| (edge != Edge::END).then_some(edge);
        std::iter::successors(real(self.first[node.index()]), move |edge| {
            real(self.neighbours[edge.index()][1])
        })
    }

    pub(super) fn parents(&self, node: Node) -> impl Iterator<Item = Node> {
        self.uses(node).map(Edge::parent).filter(|&parent| parent != Node::NONE)
    }

    /// Makes each parent of `old` use `new`. Those go in `parents`, and the nodes that come alive go
    /// in `revived`, children first.
    pub(super) fn replace(
        &mut self,
        store: &mut Store,
        old: Node,
        new: Node,
        revived: &mut Vec<Node>,
        parents: &mut Vec<Node>,
    ) {
        // The replacement may contain `old`, and that use stays.
        let uses: Vec<_> = self.uses(old).collect();
        self.attach(store, Edge::HELD, new, revived);
        for edge in uses {
            self.release(store, edge, old);
            self.link(edge, new);
            if edge != Edge::ROOT {
                store[edge.parent()].kids[edge.index() % 2] = new;
                parents.push(edge.parent());
            }
        }
        self.release(store, Edge::HELD, new);
    }

    fn attach(&mut self, store: &Store, edge: Edge, node: Node, revived: &mut Vec<Node>) {
        self.first.resize(store.terms.len(), Edge::END);
        self.neighbours.resize(2 * store.terms.len(), [Edge::END; 2]);
        let mut pending = vec![(edge, node)];
        while let Some((edge, node)) = pending.pop() {
            if edge == Edge::END {
                revived.push(node);
                continue;
            }
            if !self.is_live(node) {
                pending.push((Edge::END, node));
                pending.extend(edges(store, node).rev());
            }
            self.link(edge, node);
        }
    }

    fn release(&mut self, store: &Store, edge: Edge, node: Node) {
        let (mut next, mut pending) = (Some((edge, node)), Vec::new());
        while let Some((edge, node)) = next {
            self.unlink(edge, node);
            if !self.is_live(node) {
                pending.extend(edges(store, node));
            }
            next = pending.pop();
        }
    }

    fn link(&mut self, edge: Edge, node: Node) {
        let after = std::mem::replace(&mut self.first[node.index()], edge);
        self.neighbours[edge.index()] = [Edge::END, after];
        if after != Edge::END {
            self.neighbours[after.index()][0] = edge;
        }
    }

    fn unlink(&mut self, edge: Edge, node: Node) {
        let [before, after] = self.neighbours[edge.index()];
        match before {
            Edge::END => self.first[node.index()] = after,
            _ => self.neighbours[before.index()][1] = after,
        }
        if after != Edge::END {
            self.neighbours[after.index()][0] = before;
        }
    }
}

/// The edges from a node, each with the child that it leads to.
fn edges(store: &Store, node: Node) -> impl DoubleEndedIterator<Item = (Edge, Node)> + use<> {
    let kids = store[node].kids.into_iter().enumerate();
    kids.filter(|&(_, kid)| kid != Node::NONE).map(move |(at, kid)| (Edge::of(node, at), kid))
}
