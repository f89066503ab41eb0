//! The small questions that passes ask of a function.

use super::{AbiType, Block, BlockId, Edge, Exit, Function, Value};
use crate::collections::{IdSet, IdVec};

impl Exit {
    /// The edge of a branch or a switch whose operand is `bits`.
    pub(crate) fn edge_for(&self, bits: i64) -> Option<&Edge> {
        match self {
            Exit::Branch(_, edges) => Some(&edges[usize::from(bits == 0)]),
            Exit::Switch(_, table) => Some(&table.edges[*table.cases.get(bits as usize)? as usize]),
            _ => None,
        }
    }

    /// Visits the operand and the arguments of the edges.
    pub(crate) fn for_each_use(&self, mut visit: impl FnMut(Value)) {
        self.operand().into_iter().for_each(&mut visit);
        self.edges().iter().for_each(|edge| edge.args.iter().copied().for_each(&mut visit));
    }
}

impl Block {
    /// The parameters and the body.
    pub(crate) fn values(&self) -> impl Iterator<Item = Value> {
        self.params.iter().chain(&self.body).copied()
    }
}

impl Function {
    /// The number of nodes and exits.
    pub(crate) fn size(&self) -> usize {
        self.blocks.iter().map(|block| block.body.len() + 1).sum()
    }

    /// Visits each use of a value in `block`.
    pub(crate) fn for_each_use(&self, block: &Block, mut visit: impl FnMut(Value)) {
        block.body.iter().for_each(|&value| self.for_each_operand(value, &mut visit));
        block.exit.for_each_use(visit);
    }

    pub(crate) fn use_counts(&self) -> IdVec<Value, u32> {
        let mut uses = IdVec::filled(self.nodes.len(), 0);
        self.blocks.iter().for_each(|block| self.for_each_use(block, |value| uses[value] += 1));
        uses
    }

    /// The block that defines each value; the entry for those that float.
    pub(crate) fn homes(&self) -> IdVec<Value, BlockId> {
        let mut homes = IdVec::filled(self.nodes.len(), BlockId::ENTRY);
        for (id, block) in self.blocks.entries() {
            block.values().for_each(|value| homes[value] = id);
        }
        homes
    }

    /// Each parameter with each argument that an edge passes to it.
    pub(crate) fn arguments(&self) -> Vec<(Value, Value)> {
        let mut pairs = Vec::new();
        for edge in self.blocks.iter().flat_map(|block| block.exit.edges()) {
            let params = self.blocks[edge.to].params.iter().copied();
            pairs.extend(params.zip(edge.args.iter().copied()));
        }
        pairs
    }

    /// The types that it takes and gives, and those of its calls.
    pub(crate) fn abi_types(&self) -> impl Iterator<Item = AbiType> {
        let own = self.signature.params.iter().copied().chain(self.signature.result);
        own.chain(self.calls.iter().flat_map(|call| call.types()))
    }

    /// How many edges lead to each block.
    pub(crate) fn arrivals(&self) -> IdVec<BlockId, u32> {
        let mut arrivals = IdVec::filled(self.blocks.len(), 0);
        for block in self.blocks.iter() {
            block.exit.edges().iter().for_each(|edge| arrivals[edge.to] += 1);
        }
        arrivals
    }

    /// Which blocks start a cycle, when they are in order.
    pub(crate) fn headers(&self) -> IdSet<BlockId> {
        let mut headers = IdSet::default();
        for (id, block) in self.blocks.entries() {
            headers.extend(block.exit.edges().iter().map(|edge| edge.to).filter(|&to| to <= id));
        }
        headers
    }
}
