//! A function as a graph, for the analyses in [`crate::flow`].

use super::{BlockId, Exit, Function, Op, Type};
use crate::flow::{Clues, Edges, Graph};

/// Pointers are seldom equal or null, and numbers seldom negative: Ball and Larus's pointer and
/// opcode heuristics. The odds are rough, and only sway a branch that has no stronger clue.
const EQUALS: f32 = 0.5;
const NEGATIVE: f32 = 0.4;
/// The weight that clang gives an edge which `__builtin_expect` speaks against.
const UNLIKELY: f32 = 1.0 / 2000.0;

impl Graph for Function {
    type Block = BlockId;

    fn block_count(&self) -> usize {
        self.blocks.len()
    }

    fn successors(&self, block: BlockId) -> impl Edges<BlockId> {
        self.blocks[block].exit.edges().iter().map(|edge| edge.to)
    }
}

impl Clues for Function {
    fn returns(&self, block: BlockId) -> bool {
        matches!(self.blocks[block].exit, Exit::Return(_))
    }

    fn calls(&self, block: BlockId) -> bool {
        self.blocks[block].body.iter().any(|&value| self.nodes[value].op == Op::Invoke)
    }

    fn bias(&self, block: BlockId) -> Option<f32> {
        let Exit::Branch(test, ref edges) = self.blocks[block].exit else { return None };
        match edges.each_ref().map(|edge| self.blocks[edge.to].is_unlikely) {
            [true, false] => return Some(UNLIKELY),
            [false, true] => return Some(1.0 / UNLIKELY),
            _ => {}
        }
        let node = &self.nodes[test];
        if !node.op.is_comparison() {
            return Some(1.0);
        }
        Some(match (node.op, self.nodes[node.args[0]].ty, self.constant(node.args[1])) {
            (Op::Eq, Type::I64, _) => EQUALS,
            (Op::Ne, Type::I64, _) => 1.0 / EQUALS,
            (Op::Lt | Op::Le, _, Some(0)) => NEGATIVE,
            (Op::Ge | Op::Gt, _, Some(0)) => 1.0 / NEGATIVE,
            _ => 1.0,
        })
    }
}
