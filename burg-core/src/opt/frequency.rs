//! Guesses how often each block runs, with heuristics from Ball and Larus, "Branch Prediction
//! for Free".

use crate::collections::IdVec;
use crate::flow::Nest;
use crate::ir::{BlockId, Exit, Function, Op, Type, Value};

/// How many times a loop is taken to turn.
const TURNS: f32 = 8.0;
/// The odds of a branch's edge, as each clue multiplies them.
const DOOMED: f32 = 1.0 / 4096.0;
const LEAVES_LOOP: f32 = 1.0 / (TURNS - 1.0);
const ENTERS_LOOP: f32 = 3.0;
const CALLS: f32 = 0.4;
const EQUALS: f32 = 0.5;
const NEGATIVE: f32 = 0.4;
/// These keep deep nests and long chains within range.
const LEAST: f32 = 1e-9;
const MOST: f32 = 1e9;

/// The number of times that each block runs for one call of its function.
pub(super) struct Frequencies {
    blocks: IdVec<BlockId, Estimate>,
}

#[derive(Clone, Copy, Default)]
struct Estimate {
    frequency: f32,
    /// The chance that its branch takes the first edge.
    first: f32,
    /// Whether every path from it ends in a trap.
    is_doomed: bool,
}

impl Frequencies {
    pub(super) fn new(function: &Function, nest: &Nest) -> Frequencies {
        let blocks = IdVec::filled(function.blocks.len(), Estimate::default());
        let mut this = Frequencies { blocks };
        for &block in nest.cfg.order().iter().rev() {
            let exit = &function.blocks[block].exit;
            this.blocks[block].is_doomed = !matches!(exit, Exit::Return(_))
                && exit.edges().iter().all(|edge| this.blocks[edge.to].is_doomed);
        }
        this.blocks[BlockId::ENTRY].frequency = 1.0;
        for &block in nest.cfg.order() {
            this.spread(function, nest, block);
        }
        this
    }

    fn spread(&mut self, function: &Function, nest: &Nest, block: BlockId) {
        let header = nest.loops.innermost(block).map(|id| nest.loops.header(id));
        let turns = if header == Some(block) { TURNS } else { 1.0 };
        let frequency = (self.of(block) * turns).clamp(LEAST, MOST);
        self.blocks[block].frequency = frequency;
        let exit = &function.blocks[block].exit;
        if let Exit::Branch(test, edges) = exit {
            let [first, second] =
                edges.each_ref().map(|to| self.odds(function, nest, block, to.to));
            let first = first * odds_of_holding(function, *test);
            self.blocks[block].first = first / (first + second);
        }
        for (at, edge) in exit.edges().iter().enumerate() {
            if nest.dominators.dominates(edge.to, block) {
                continue;
            }
            let mut sum = self.of(edge.to) + self.of_edge(exit, block, at);
            if let Some(header) = header.filter(|_| nest.is_exit(block, edge.to)) {
                // A loop with many exits is still left only once.
                sum = sum.min(self.of(edge.to).max(self.of(header) / TURNS));
            }
            self.blocks[edge.to].frequency = sum;
        }
    }

    fn odds(&self, function: &Function, nest: &Nest, from: BlockId, to: BlockId) -> f32 {
        let calls = |&value: &Value| function.nodes[value].op == Op::Invoke;
        match nest.cfg.predecessors(to) {
            _ if self.blocks[to].is_doomed => DOOMED,
            _ if nest.is_exit(from, to) => LEAVES_LOOP,
            _ if enters_loop(function, nest, from, to) => ENTERS_LOOP,
            [_] if function.blocks[to].body.iter().any(calls) => CALLS,
            _ => 1.0,
        }
    }

    pub(super) fn of(&self, block: BlockId) -> f32 {
        self.blocks[block].frequency
    }

    /// The frequency of the edge at position `at` in `exit`, which ends `block`.
    pub(super) fn of_edge(&self, exit: &Exit, block: BlockId, at: usize) -> f32 {
        let Estimate { frequency, first, .. } = self.blocks[block];
        match exit {
            Exit::Branch(..) if at == 0 => frequency * first,
            Exit::Branch(..) => frequency * (1.0 - first),
            _ => frequency / exit.edges().len() as f32,
        }
    }

    pub(super) fn is_doomed(&self, block: BlockId) -> bool {
        self.blocks[block].is_doomed
    }
}

/// Whether `to` is the header or the preheader of a loop that `from` is outside.
fn enters_loop(function: &Function, nest: &Nest, from: BlockId, to: BlockId) -> bool {
    let is_deeper = |block| nest.loops.depth(block) > nest.loops.depth(from);
    is_deeper(to)
        || nest.cfg.predecessors(to).len() == 1
            && matches!(&function.blocks[to].exit, Exit::Jump(edge) if is_deeper(edge.to))
}

/// Pointers are seldom equal or null, and numbers seldom negative.
fn odds_of_holding(function: &Function, test: Value) -> f32 {
    let node = &function.nodes[test];
    if !node.op.is_comparison() {
        return 1.0;
    }
    match (node.op, function.nodes[node.args[0]].ty, function.constant(node.args[1])) {
        (Op::Eq, Type::I64, _) => EQUALS,
        (Op::Ne, Type::I64, _) => 1.0 / EQUALS,
        (Op::Lt | Op::Le, _, Some(0)) => NEGATIVE,
        (Op::Ge | Op::Gt, _, Some(0)) => 1.0 / NEGATIVE,
        _ => 1.0,
    }
}
