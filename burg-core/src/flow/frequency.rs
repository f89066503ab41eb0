//! Static estimates of how often each block runs.
//!
//! The clues are from Ball and Larus, "Branch Prediction for Free". As in Wu and Larus, "Static
//! Branch Frequency and Program Profile Analysis", each multiplies the odds of an edge, and the
//! frequencies follow from the odds.

use super::{BlockId, Cfg, Graph, Loops};
use crate::collections::{Id, IdVec};

/// How many times a loop is taken to run. Wu and Larus have its branch go back 88 times in 100.
pub(crate) const TRIPS: f32 = 8.0;
const LEAVES_LOOP: f32 = 1.0 / (TRIPS - 1.0);
/// Their loop-header and call heuristics give odds of 3 and 0.28. These are weaker, as a wrong guess
/// costs spills: of those tried they ran the fewest instructions on Lua, zlib, bzip2 and LZ4.
const ENTERS_LOOP: f32 = 1.5;
const CALLS: f32 = 0.6;
/// A path to a trap runs once at most. This outweighs four loops round it.
const DOOMED: f32 = 1.0 / 4096.0;
/// These keep deep nests and long chains within the range of an `f32`.
const LEAST: f32 = 1e-9;
const MOST: f32 = 1e9;

/// What the code of a block says of how often it runs.
pub(crate) trait Clues: Graph {
    /// Whether `block` leaves the function for its caller. Any other with no successors traps.
    fn returns(&self, block: Self::Block) -> bool;

    fn calls(&self, block: Self::Block) -> bool;

    /// If `block` ends in a two-way branch, the odds that its condition gives the first edge.
    fn bias(&self, block: Self::Block) -> Option<f32>;
}

/// The number of times that each block runs for one call of its function.
pub(crate) struct Frequencies<B = BlockId> {
    blocks: IdVec<B, Estimate>,
}

#[derive(Clone, Copy, Default)]
struct Estimate {
    frequency: f32,
    /// The probability of its first edge, and of each of the others.
    edges: [f32; 2],
    /// Whether every path from it ends in a trap.
    is_doomed: bool,
}

impl<B: Id + PartialEq> Frequencies<B> {
    pub(crate) fn new(graph: &impl Clues<Block = B>, cfg: &Cfg<B>, loops: &Loops<B>) -> Self {
        let blocks = IdVec::filled(graph.block_count(), Estimate::default());
        let mut this = Frequencies { blocks };
        for &block in cfg.order().iter().rev() {
            this.blocks[block].is_doomed =
                !graph.returns(block) && graph.successors(block).all(|to| this.is_doomed(to));
        }
        this.blocks[B::new(0)].frequency = 1.0;
        for &block in cfg.order() {
            this.blocks[block].edges = this.probabilities(graph, cfg, loops, block);
            this.spread(graph, loops, block);
        }
        this
    }

    /// Settles the frequency of `block`, whose forward edges have all arrived, and passes it on.
    fn spread(&mut self, graph: &impl Graph<Block = B>, loops: &Loops<B>, block: B) {
        let header = loops.innermost(block).map(|id| loops.header(id));
        let trips = if header == Some(block) { TRIPS } else { 1.0 };
        self.blocks[block].frequency = (self.of(block) * trips).clamp(LEAST, MOST);
        for (at, to) in graph.successors(block).enumerate() {
            if loops.is_latch(block, to) {
                continue;
            }
            let mut sum = self.of(to) + self.of_edge(block, at);
            if let Some(header) = header.filter(|_| loops.is_exit(block, to)) {
                // A loop with many exits is still left only once.
                sum = sum.min(self.of(to).max(self.of(header) / TRIPS));
            }
            self.blocks[to].frequency = sum;
        }
    }

    fn probabilities<G>(&self, graph: &G, cfg: &Cfg<B>, loops: &Loops<B>, from: B) -> [f32; 2]
    where
        G: Clues<Block = B>,
    {
        let mut successors = graph.successors(from);
        let Some(bias) = graph.bias(from) else { return [1.0 / successors.len() as f32; 2] };
        let is_deeper = |block| loops.depth(block) > loops.depth(from);
        let is_preheader =
            |block| graph.successors(block).len() == 1 && graph.successors(block).all(is_deeper);
        let odds = |to| match cfg.predecessors(to) {
            _ if self.is_doomed(to) => DOOMED,
            _ if loops.is_exit(from, to) => LEAVES_LOOP,
            _ if is_deeper(to) => ENTERS_LOOP,
            [_] if is_preheader(to) => ENTERS_LOOP,
            [_] if graph.calls(to) => CALLS,
            _ => 1.0,
        };
        let [first, second] = [bias, 1.0].map(|bias| successors.next().map_or(0.0, odds) * bias);
        let first = first / (first + second);
        [first, 1.0 - first]
    }

    pub(crate) fn of(&self, block: B) -> f32 {
        self.blocks[block].frequency
    }

    /// The frequency of the edge at position `at` among those from `block`.
    pub(crate) fn of_edge(&self, block: B, at: usize) -> f32 {
        self.of(block) * self.blocks[block].edges[at.min(1)]
    }

    /// Whether every path from `block` ends in a trap.
    pub(crate) fn is_doomed(&self, block: B) -> bool {
        self.blocks[block].is_doomed
    }
}
