//! Adds nodes and blocks to a function, for the readers, the optimiser and the back end alike.

use super::{Block, BlockId, Exit, Function, Node, Op, Type, Value};

/// Somewhere to put new nodes.
pub(crate) trait Emit {
    fn node(&self, value: Value) -> Node;

    /// Gives a value equal to `node`.
    fn emit(&mut self, node: Node) -> Value;

    fn ty(&self, value: Value) -> Type {
        self.node(value).ty
    }

    fn constant(&mut self, ty: Type, bits: i64) -> Value {
        self.emit(Node::constant(ty, bits))
    }

    fn unary(&mut self, op: Op, ty: Type, operand: Value) -> Value {
        self.emit(Node::new(op, ty, &[operand]))
    }

    fn binary(&mut self, op: Op, left: Value, right: Value) -> Value {
        let ty = if op.is_comparison() { Type::I32 } else { self.ty(left) };
        self.emit(Node::new(op, ty, &[left, right]))
    }

    /// `op` of `left` and a constant.
    fn with(&mut self, op: Op, left: Value, bits: i64) -> Value {
        let right = self.constant(if op.is_shift() { Type::I32 } else { self.ty(left) }, bits);
        self.binary(op, left, right)
    }

    /// `address + by`.
    fn offset(&mut self, address: Value, by: i64) -> Value {
        if by == 0 { address } else { self.with(Op::Add, address, by) }
    }

    fn select(&mut self, test: Value, yes: Value, no: Value) -> Value {
        self.emit(Node::new(Op::Select, self.ty(yes), &[test, yes, no]))
    }

    /// A load or a store.
    fn access(&mut self, node: Node, is_volatile: bool) -> Value {
        self.emit(if is_volatile { node.volatile() } else { node })
    }
}

/// Appends nodes to a block just as they are.
pub(crate) struct Writer<'a> {
    pub function: &'a mut Function,
    pub block: BlockId,
}

impl Emit for Writer<'_> {
    fn node(&self, value: Value) -> Node {
        self.function.nodes[value]
    }

    fn emit(&mut self, node: Node) -> Value {
        let value = self.function.nodes.push(node);
        if !node.op.floats() {
            self.function.blocks[self.block].body.push(value);
        }
        value
    }
}

/// The bits of `value` as a `ty`, truncated or extended with zeros.
pub(crate) fn reinterpret(emit: &mut impl Emit, mut value: Value, ty: Type) -> Value {
    let from = emit.ty(value);
    if from == ty {
        return value;
    }
    if from.is_float() {
        value = emit.unary(Op::Bitcast, from.integer(), value);
    }
    if from.bytes() != ty.bytes() {
        let op = if ty.bytes() == 4 { Op::Trunc } else { Op::ZExt32 };
        value = emit.unary(op, ty.integer(), value);
    }
    if ty.is_float() { emit.unary(Op::Bitcast, ty, value) } else { value }
}

impl Exit {
    pub(crate) fn map_uses(&mut self, mut map: impl FnMut(Value) -> Value) {
        if let Some(operand) = self.operand_mut() {
            *operand = map(*operand);
        }
        for edge in self.edges_mut() {
            edge.args.iter_mut().for_each(|arg| *arg = map(*arg));
        }
    }
}

impl Function {
    pub(crate) fn add_block(&mut self, exit: Exit) -> BlockId {
        self.blocks.push(Block { exit, ..Block::default() })
    }

    pub(crate) fn add_param(&mut self, block: BlockId, ty: Type) -> Value {
        let param = self.nodes.push(Node::new(Op::Param, ty, &[]));
        self.blocks[block].params.push(param);
        param
    }

    /// Rewrites the operands of a node, a call's arguments among them.
    pub(crate) fn map_operands(&mut self, value: Value, mut map: impl FnMut(Value) -> Value) {
        let node = &mut self.nodes[value];
        node.operands_mut().iter_mut().for_each(|operand| *operand = map(*operand));
        if node.op == Op::Invoke {
            let call = &mut self.calls[node.call()];
            call.operands_mut().for_each(|operand| *operand = map(*operand));
        }
    }
}
