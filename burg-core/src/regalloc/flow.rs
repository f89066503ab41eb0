//! The flow graph of a function: its edges both ways, and an order to visit it in.

use std::ops::Range;

use super::{Code, Error};
use crate::collections::{Groups, IdSet, refill};

#[derive(Default)]
pub(super) struct Flow {
    /// The blocks in reverse postorder.
    pub order: Vec<usize>,
    /// Each block's position in `order`.
    pub rank: Vec<u32>,
    /// Without repeats, as are `predecessors`.
    pub successors: Groups<usize, usize>,
    pub predecessors: Groups<usize, usize>,
    /// The positions in `order` from the first loop header to the last source of a back edge.
    pub looping: Range<usize>,
    headers: IdSet<usize>,
    edges: Vec<(u32, u32)>,
    /// The path of the depth-first search, with how many successors each block has left.
    path: Vec<(usize, usize)>,
}

const UNSEEN: u32 = u32::MAX;

impl Flow {
    pub fn compute(&mut self, code: &Code) {
        let blocks = code.blocks.len();
        let last_source = &mut self.rank;
        refill(last_source, blocks, UNSEEN);
        self.edges.clear();
        for from in 0..blocks as u32 {
            for to in code.successors_of(from as usize) {
                if std::mem::replace(&mut last_source[to], from) != from {
                    self.edges.push((from, to as u32));
                }
            }
        }
        let edges = self.edges.iter().map(|&(from, to)| (from as usize, to as usize));
        self.successors.regroup(blocks, edges.clone());
        self.predecessors.regroup(blocks, edges.map(|(from, to)| (to, from)));
        self.sort(blocks);
        self.find_headers();
    }

    fn find_headers(&mut self) {
        self.headers.clear();
        let (mut start, mut end) = (u32::MAX, 0);
        for &(from, to) in &self.edges {
            let (source, target) = (self.rank[from as usize], self.rank[to as usize]);
            if source >= target {
                self.headers.insert(to as usize);
                (start, end) = (start.min(target), end.max(source + 1));
            }
        }
        self.looping = start.min(end) as usize..end as usize;
    }

    fn sort(&mut self, blocks: usize) {
        refill(&mut self.rank, blocks, UNSEEN);
        self.order.clear();
        if blocks > 0 {
            self.rank[0] = 0;
            self.path.push((0, self.successors[0].len()));
        }
        while let Some((block, left)) = self.path.last_mut() {
            if *left == 0 {
                self.order.push(*block);
                self.path.pop();
                continue;
            }
            *left -= 1;
            let next = self.successors[*block][*left];
            if self.rank[next] == UNSEEN {
                self.rank[next] = 0;
                self.path.push((next, self.successors[next].len()));
            }
        }
        self.order.reverse();
        for (rank, &block) in (0..).zip(&self.order) {
            self.rank[block] = rank;
        }
    }

    /// Whether control reaches `block` in more ways than one.
    pub fn is_join(&self, block: usize) -> bool {
        self.predecessors[block].len() + usize::from(block == 0) > 1
    }

    pub fn is_back_edge(&self, from: usize, to: usize) -> bool {
        self.rank[from] >= self.rank[to]
    }

    pub fn is_loop_header(&self, block: usize) -> bool {
        self.headers[block]
    }

    /// Whether code for an edge from `block` into a join cannot go before the block's last
    /// instruction, because that may lead elsewhere, or uses registers itself.
    pub fn branches(&self, code: &Code, block: usize) -> bool {
        self.successors[block].len() > 1 || !code.is_bare(code.exit_of(block))
    }

    /// Refuses a graph with an edge that has no place for code.
    pub fn refuse_critical_edges(&self, code: &Code) -> Result<(), Error> {
        let mut edges = self.edges.iter().map(|&(from, to)| (from as usize, to as usize));
        match edges.find(|&(from, to)| self.is_join(to) && self.branches(code, from)) {
            None => Ok(()),
            Some((block, to)) => {
                Err(Error::BadBlock { block, cause: format!("has a critical edge to block {to}") })
            }
        }
    }
}
