//! The small questions that passes ask of a function.

use smallvec::SmallVec;

use super::{AbiType, Block, BlockId, Edge, Exit, Function, Node, Value};
use crate::collections::{IdSet, IdVec};

/// The block that defines each value; the entry for those that float.
pub(crate) type Homes = IdVec<Value, BlockId>;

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

    /// The operands of a node, a call's arguments among them.
    pub(crate) fn operands(&self, value: Value) -> SmallVec<[Value; 8]> {
        let mut operands = SmallVec::new();
        self.for_each_operand(value, |operand| operands.push(operand));
        operands
    }

    /// What `node` gives, if it is pure and `bits` knows all its operands.
    pub(crate) fn evaluate(&self, node: &Node, bits: impl Fn(Value) -> Option<i64>) -> Option<i64> {
        // `node` is no constant, and so stands for any operand that is not known.
        let known = |it| bits(it).map(|bits| Node::constant(self.nodes[it].ty, bits));
        node.folded(|operand| known(operand).unwrap_or(*node))
    }

    /// The bits of `value`, if at most `depth` levels of operators compute it from constants.
    pub(crate) fn fold(&self, value: Value, depth: u32) -> Option<i64> {
        let operand = |operand| self.fold(operand, depth.checked_sub(1)?);
        self.constant(value).or_else(|| self.evaluate(&self.nodes[value], operand))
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

    pub(crate) fn homes(&self) -> Homes {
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

    pub(crate) fn abi_types_mut(&mut self) -> impl Iterator<Item = &mut AbiType> {
        let own = self.signature.params.iter_mut().chain(&mut self.signature.result);
        own.chain(
            self.calls
                .iter_mut()
                .flat_map(|call| call.args.iter_mut().map(|(ty, _)| ty).chain(&mut call.result)),
        )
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
