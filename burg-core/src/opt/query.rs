//! The small questions that passes ask of the IR.

use crate::ids::IdVec;
use crate::ir::{Block, BlockId, Exit, Function, Op, Type, Value};

impl Type {
    /// The integer type of the same size.
    pub(super) fn integer(self) -> Type {
        if self.bytes() == 4 { Type::I32 } else { Type::I64 }
    }
}

impl Op {
    /// Whether a node can run where the program would not have run it.
    pub(super) fn is_speculable(self) -> bool {
        use Op::*;
        let may_be_undefined = matches!(self, F32ToInt | F32ToUInt | F64ToInt | F64ToUInt);
        !(self.has_effect() || self.is_load() || self.is_division() || may_be_undefined)
    }
}

impl Exit {
    /// Visits the operand and the arguments of the edges.
    pub(super) fn for_each_use(&self, mut visit: impl FnMut(Value)) {
        self.operand().into_iter().for_each(&mut visit);
        self.edges().iter().for_each(|edge| edge.args.iter().copied().for_each(&mut visit));
    }
}

impl Block {
    /// The parameters and the body.
    pub(super) fn values(&self) -> impl Iterator<Item = Value> {
        self.params.iter().chain(&self.body).copied()
    }
}

impl Function {
    /// The number of nodes and exits.
    pub(super) fn size(&self) -> usize {
        self.blocks.iter().map(|block| block.body.len() + 1).sum()
    }

    /// Visits each use of a value in `block`.
    pub(super) fn for_each_use(&self, block: &Block, mut visit: impl FnMut(Value)) {
        block.body.iter().for_each(|&value| self.for_each_operand(value, &mut visit));
        block.exit.for_each_use(visit);
    }

    pub(super) fn use_counts(&self) -> IdVec<Value, u32> {
        let mut uses = IdVec::filled(self.nodes.len(), 0);
        self.blocks.iter().for_each(|block| self.for_each_use(block, |value| uses[value] += 1));
        uses
    }

    /// The block that defines each value; the entry for those that float.
    pub(super) fn homes(&self) -> IdVec<Value, BlockId> {
        let mut homes = IdVec::filled(self.nodes.len(), BlockId::ENTRY);
        for (id, block) in self.blocks.entries() {
            block.values().for_each(|value| homes[value] = id);
        }
        homes
    }

    /// How many edges lead to each block.
    pub(super) fn arrivals(&self) -> IdVec<BlockId, u32> {
        let mut arrivals = IdVec::filled(self.blocks.len(), 0);
        for block in self.blocks.iter() {
            block.exit.edges().iter().for_each(|edge| arrivals[edge.to] += 1);
        }
        arrivals
    }

    /// Which blocks start a cycle, when they are in order.
    pub(super) fn headers(&self) -> IdVec<BlockId, bool> {
        let mut headers = IdVec::filled(self.blocks.len(), false);
        for (id, block) in self.blocks.entries() {
            block.exit.edges().iter().for_each(|edge| headers[edge.to] |= edge.to <= id);
        }
        headers
    }
}
