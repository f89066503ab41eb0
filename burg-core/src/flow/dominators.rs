//! The dominator tree, by Lengauer and Tarjan's "A Fast Algorithm for Finding Dominators in a
//! Flowgraph".

use super::{BlockId, Cfg, Span, spans};
use crate::collections::{Id, IdVec};

/// The dominator tree of the reachable blocks.
pub(crate) struct Dominators<B = BlockId> {
    parents: IdVec<B, Option<B>>,
    spans: IdVec<B, Span>,
    preorder: Vec<B>,
}

impl<B: Id> Dominators<B> {
    pub(crate) fn new(cfg: &Cfg<B>) -> Self {
        let (tree, count) = (&cfg.search.tree, cfg.search.numbers.len());
        let mut parents = IdVec::filled(count, None);
        for (vertex, &(block, _)) in solve(cfg).iter().zip(tree).skip(1) {
            parents[block] = Some(tree[vertex.dominator].0);
        }
        let spans = spans(count, cfg.order().iter().copied(), |block| parents[block]);
        let mut preorder = cfg.order().to_vec();
        for &block in cfg.order() {
            preorder[spans[block].first as usize] = block;
        }
        Dominators { parents, spans, preorder }
    }

    /// The immediate dominator. The entry and unreachable blocks have none.
    pub(crate) fn parent(&self, block: B) -> Option<B> {
        self.parents[block]
    }

    /// Whether both blocks are reachable and every path to `block` passes `dominator`.
    pub(crate) fn dominates(&self, dominator: B, block: B) -> bool {
        self.spans[dominator].covers(self.spans[block])
    }

    /// A walk of the tree, parents first. In a reducible graph only back edges lead backward in it.
    pub(crate) fn preorder(&self) -> &[B] {
        &self.preorder
    }
}

/// A block in the algorithm. Every field is a depth-first number.
#[derive(Clone, Copy)]
struct Vertex {
    semidominator: usize,
    dominator: usize,
    /// The parent in the search, until paths are compressed.
    ancestor: usize,
    /// The vertex of least semidominator on the way up to `ancestor`.
    best: usize,
    /// The head of the list of vertices that this one semidominates, and its link; 0 ends it.
    bucket: usize,
    next: usize,
}

fn solve<B: Id>(cfg: &Cfg<B>) -> Vec<Vertex> {
    let tree = &cfg.search.tree;
    let vertex = |(at, &(_, parent)): (usize, &(B, u32))| {
        let ancestor = parent as usize;
        Vertex { semidominator: at, dominator: 0, ancestor, best: at, bucket: 0, next: 0 }
    };
    let mut vertices: Vec<_> = tree.iter().enumerate().map(vertex).collect();
    let mut path = Vec::new();
    for (at, &(block, parent)) in tree.iter().enumerate().skip(1).rev() {
        let parent = parent as usize;
        let mut semidominator = parent;
        for &from in cfg.predecessors(block) {
            let best = evaluate(
                &mut vertices,
                cfg.search.numbers[from].preorder as usize,
                at + 1,
                &mut path,
            );
            semidominator = semidominator.min(vertices[best].semidominator);
        }
        vertices[at].semidominator = semidominator;
        vertices[at].next = std::mem::replace(&mut vertices[semidominator].bucket, at);
        let mut waiting = std::mem::take(&mut vertices[parent].bucket);
        while waiting != 0 {
            let best = evaluate(&mut vertices, waiting, at, &mut path);
            let is_lower = vertices[best].semidominator < parent;
            vertices[waiting].dominator = if is_lower { best } else { parent };
            waiting = vertices[waiting].next;
        }
    }
    for at in 1..vertices.len() {
        let Vertex { dominator, semidominator, .. } = vertices[at];
        if dominator != semidominator {
            vertices[at].dominator = vertices[dominator].dominator;
        }
    }
    vertices
}

/// The vertex of least semidominator from `start` up through the vertices numbered `linked` or more.
fn evaluate(vertices: &mut [Vertex], start: usize, linked: usize, path: &mut Vec<usize>) -> usize {
    let mut at = start;
    while vertices[at].ancestor >= linked {
        path.push(at);
        at = vertices[at].ancestor;
    }
    while let Some(at) = path.pop() {
        let above = vertices[vertices[at].ancestor];
        if vertices[above.best].semidominator < vertices[vertices[at].best].semidominator {
            vertices[at].best = above.best;
        }
        vertices[at].ancestor = above.ancestor;
    }
    vertices[start].best
}
