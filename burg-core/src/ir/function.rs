//! A function: its arena of nodes, and the blocks that order them.

use smallvec::SmallVec;

use super::{AbiType, Linkage, Op, Position, Positions, Signature, Slot, Symbol, SymbolInfo, Type};
use crate::collections::IdVec;
pub use crate::flow::BlockId;

id! {
    /// A node of a function, and the value that it computes.
    pub Value
}
id!(pub(crate) SlotId);
id!(pub(crate) CallId);

impl Value {
    /// Fills the `args` that an operator does not use.
    pub(crate) const NONE: Value = Value(u32::MAX);
}

impl BlockId {
    /// No edge leads here, and its parameters are the function's: `env` first, if there is one.
    pub(crate) const ENTRY: BlockId = BlockId(0);
}

/// A function in SSA form, with block parameters in place of phis.
#[derive(Clone, Debug)]
pub struct Function {
    pub(crate) name: Symbol,
    pub(crate) linkage: Linkage,
    pub(crate) signature: Signature,
    /// The line of [`Module::source`](super::Module) that it starts on, or 0.
    pub(crate) line: u32,
    pub(crate) positions: Positions,
    pub(crate) first_position: Option<Position>,
    /// A node that neither floats nor is in a block is garbage.
    pub(crate) nodes: IdVec<Value, Node>,
    /// In the order of the output.
    pub(crate) blocks: IdVec<BlockId, Block>,
    pub(crate) slots: IdVec<SlotId, Slot>,
    pub(crate) calls: IdVec<CallId, Call>,
    /// Whether one of its calls may return twice, as far as the optimiser has looked.
    pub(crate) may_resume: bool,
    pub(crate) inlining: Inlining,
}

/// What a program asks of the inliner for a function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Inlining {
    #[default]
    WhereItPays,
    Always,
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub op: Op,
    /// The type of the result; for a store, of the value stored; otherwise `I32`.
    pub ty: Type,
    pub args: [Value; 3],
    pub imm: i64,
}

/// In the `imm` of a load or a store.
const VOLATILE: i64 = 1;

impl Node {
    pub(crate) fn new(op: Op, ty: Type, operands: &[Value]) -> Node {
        let args = std::array::from_fn(|at| operands.get(at).copied().unwrap_or(Value::NONE));
        Node { op, ty, args, imm: 0 }
    }

    pub(crate) fn leaf(op: Op, ty: Type, imm: i64) -> Node {
        Node { op, ty, args: [Value::NONE; 3], imm }
    }

    pub(crate) fn constant(ty: Type, bits: i64) -> Node {
        Node::leaf(Op::Const, ty, ty.wrap(bits))
    }

    /// The slot that a `Slot` is the address of.
    pub(crate) fn slot(&self) -> SlotId {
        SlotId(self.imm as u32)
    }

    /// Where the rest of an `Invoke` is.
    pub(crate) fn call(&self) -> CallId {
        CallId(self.imm as u32)
    }

    /// How many bytes a load or a store moves.
    pub(crate) fn width(&self) -> u32 {
        self.op.width(self.ty)
    }

    /// The same load or store, made volatile: it happens exactly once, at its width, and in order
    /// with every other such access.
    pub(crate) fn volatile(self) -> Node {
        debug_assert!(self.op.is_access());
        Node { imm: self.imm | VOLATILE, ..self }
    }

    pub(crate) fn is_volatile(&self) -> bool {
        self.op.is_access() && self.imm & VOLATILE != 0
    }

    /// Whether it must stay even when nothing uses its value.
    pub(crate) fn has_effect(&self) -> bool {
        self.op.has_effect() || self.is_volatile()
    }

    /// Whether memory may be different afterward. A device may act on being read.
    pub(crate) fn writes_memory(&self) -> bool {
        self.op.writes_memory() || self.is_volatile()
    }

    /// The symbol whose address this is.
    pub(crate) fn symbol(&self) -> Option<Symbol> {
        matches!(self.op, Op::Global | Op::Extern | Op::Thread | Op::ExternThread)
            .then_some(Symbol(self.imm as u32))
    }

    /// The operands. An `Invoke` has more in its [`Call`].
    pub(crate) fn operands(&self) -> &[Value] {
        &self.args[..self.op.arity()]
    }

    pub(crate) fn operands_mut(&mut self) -> &mut [Value] {
        &mut self.args[..self.op.arity()]
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    pub params: Vec<Value>,
    /// In order of execution, so children come before their parents.
    pub body: Vec<Value>,
    pub exit: Exit,
    /// Whether the program says that branches seldom come here.
    pub is_unlikely: bool,
    /// That of the exit.
    pub position: Option<Position>,
}

/// How a block ends.
#[derive(Clone, Debug, Default)]
pub(crate) enum Exit {
    Jump(Edge),
    /// Takes the first edge if the `I32` is not zero.
    Branch(Value, [Edge; 2]),
    /// Takes the edge that the `I32` counts to in the table. It is known to be in range, and no
    /// two edges are the same.
    Switch(Value, Box<Table>),
    /// An aggregate is returned by its address. No value, where the signature has one, returns
    /// an unspecified one.
    Return(Option<Value>),
    #[default]
    Trap,
}

/// The targets of an [`Exit::Switch`].
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub edges: Vec<Edge>,
    /// For each index, a position in `edges`.
    pub cases: Vec<u32>,
}

// With a wildcard, each of these compiles to comparisons, which predict better than a jump table.
impl Exit {
    pub(crate) fn edges(&self) -> &[Edge] {
        match self {
            Exit::Jump(edge) => std::slice::from_ref(edge),
            Exit::Branch(_, edges) => edges,
            Exit::Switch(_, table) => &table.edges,
            _ => &[],
        }
    }

    pub(crate) fn edges_mut(&mut self) -> &mut [Edge] {
        match self {
            Exit::Jump(edge) => std::slice::from_mut(edge),
            Exit::Branch(_, edges) => edges,
            Exit::Switch(_, table) => &mut table.edges,
            _ => &mut [],
        }
    }

    /// The value that is tested or returned.
    pub(crate) fn operand(&self) -> Option<Value> {
        match *self {
            Exit::Branch(value, _) | Exit::Switch(value, _) => Some(value),
            Exit::Return(value) => value,
            _ => None,
        }
    }

    pub(crate) fn operand_mut(&mut self) -> Option<&mut Value> {
        match self {
            Exit::Branch(value, _) | Exit::Switch(value, _) => Some(value),
            Exit::Return(value) => value.as_mut(),
            _ => None,
        }
    }
}

/// A transfer of control, with an argument for each parameter of the block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    pub to: BlockId,
    pub args: SmallVec<[Value; 4]>,
}

impl Edge {
    pub(crate) fn to(to: BlockId) -> Edge {
        Edge { to, args: SmallVec::new() }
    }
}

/// The rest of an `Invoke`. One that returns an aggregate yields the address of a copy in the frame.
#[derive(Clone, Debug, Default)]
pub(crate) struct Call {
    pub env: Option<Value>,
    pub args: Vec<(AbiType, Value)>,
    /// If the callee is variadic, how many of the arguments are named.
    pub named: Option<u32>,
    pub result: Option<AbiType>,
}

impl Call {
    /// Those of its arguments, and of its result.
    pub(crate) fn types(&self) -> impl Iterator<Item = AbiType> {
        self.args.iter().map(|&(ty, _)| ty).chain(self.result)
    }

    pub(crate) fn operands(&self) -> impl Iterator<Item = Value> {
        self.env.into_iter().chain(self.args.iter().map(|&(_, value)| value))
    }

    pub(crate) fn operands_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.env.iter_mut().chain(self.args.iter_mut().map(|(_, value)| value))
    }
}

impl Function {
    /// A function with only an entry block, which has no parameters yet.
    pub(crate) fn new(name: Symbol, linkage: Linkage, signature: Signature) -> Function {
        let blocks = vec![Block::default()].into();
        let (nodes, slots, calls) = Default::default();
        let (line, positions, first_position, may_resume) = Default::default();
        Function {
            name,
            linkage,
            signature,
            line,
            positions,
            first_position,
            nodes,
            blocks,
            slots,
            calls,
            may_resume,
            inlining: Inlining::default(),
        }
    }

    /// Adds a slot, and gives the node for its address.
    pub(crate) fn new_slot(&mut self, slot: Slot) -> Node {
        Node::leaf(Op::Slot, Type::I64, self.slots.push(slot).0.into())
    }

    /// Adds a call, and gives the node that makes it.
    pub(crate) fn new_call(&mut self, callee: Value, call: Call) -> Node {
        let ty = call.result.map_or(Type::I32, AbiType::carrier);
        Node { imm: self.calls.push(call).0.into(), ..Node::new(Op::Invoke, ty, &[callee]) }
    }

    /// Keeps only the blocks in `order`, and renumbers them by it.
    pub(crate) fn reorder(&mut self, order: &[BlockId]) {
        debug_assert_eq!(order[0], BlockId::ENTRY);
        if self.blocks.ids().eq(order.iter().copied()) {
            return;
        }
        let mut renamed = IdVec::filled(self.blocks.len(), BlockId::ENTRY);
        for (at, &block) in order.iter().enumerate() {
            renamed[block] = BlockId(at as u32);
        }
        let moved = order.iter().map(|&block| {
            let mut block = std::mem::take(&mut self.blocks[block]);
            block.exit.edges_mut().iter_mut().for_each(|edge| edge.to = renamed[edge.to]);
            block
        });
        self.blocks = moved.collect();
    }

    /// The rest of the `Invoke` that `value` is.
    pub(crate) fn call(&self, value: Value) -> &Call {
        &self.calls[self.nodes[value].call()]
    }

    /// Whether other nodes may use `value`.
    pub(crate) fn has_result(&self, value: Value) -> bool {
        match self.nodes[value] {
            Node { op: Op::Invoke, imm, .. } => {
                self.calls.get(imm as usize).is_some_and(|call| call.result.is_some())
            }
            Node { op, .. } => !op.is_statement(),
        }
    }

    /// The operands of a node, a call's arguments among them.
    pub(crate) fn for_each_operand(&self, value: Value, mut visit: impl FnMut(Value)) {
        let node = &self.nodes[value];
        node.operands().iter().copied().for_each(&mut visit);
        if node.op == Op::Invoke {
            self.calls[node.call()].operands().for_each(visit);
        }
    }

    /// Settles whether each address is reached directly. A symbol that is defined elsewhere may be in a
    /// shared library, so it is not. A local one always is: an assembler reduces that to a section and
    /// an offset, and an entry in the table can then lose the offset.
    pub(crate) fn route(
        &mut self,
        symbols: &IdVec<Symbol, SymbolInfo>,
        is_local: impl Fn(Symbol) -> bool,
    ) {
        for node in self.nodes.iter_mut() {
            let Some(symbol) = node.symbol() else { continue };
            node.op = match (node.op, symbols[symbol].defined) {
                (Op::Global, false) => Op::Extern,
                (Op::Thread, false) => Op::ExternThread,
                (Op::Extern, _) if is_local(symbol) => Op::Global,
                (Op::ExternThread, _) if is_local(symbol) => Op::Thread,
                (op, _) => op,
            };
        }
    }

    /// The bits of `value`, if it is a constant.
    pub(crate) fn constant(&self, value: Value) -> Option<i64> {
        let node = &self.nodes[value];
        (node.op == Op::Const).then_some(node.imm)
    }
}
