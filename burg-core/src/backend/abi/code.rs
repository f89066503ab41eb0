//! Appends instructions to the block that is being lowered.

use super::Part;
use crate::ir::{Aggregate, Chunk, Function, Node, Op, Slot, Type, Value};

/// Where a [`Platform`](super::Platform) writes its instructions.
pub struct Code<'a> {
    pub(super) function: &'a mut Function,
    pub(super) body: Vec<Value>,
}

impl Code<'_> {
    /// An integer constant.
    pub fn constant(&mut self, ty: Type, value: i64) -> Value {
        self.push(Node::constant(ty, value))
    }

    /// An instruction, whose operands have the types that `ir.burg` gives. `ty` is the type of its
    /// result, or of what it stores.
    pub fn op(&mut self, op: Op, ty: Type, operands: &[Value]) -> Value {
        self.push(Node::new(op, ty, operands))
    }

    /// The value at `offset` from `base`.
    pub fn load(&mut self, ty: Type, base: Value, offset: i64) -> Value {
        let address = self.offset(base, offset);
        self.op(Op::Load, ty, &[address])
    }

    /// Stores `value` at `offset` from `base`.
    pub fn store(&mut self, ty: Type, base: Value, offset: i64, value: Value) {
        let address = self.offset(base, offset);
        self.op(Op::Store, ty, &[address, value]);
    }

    /// `address + by`.
    pub fn offset(&mut self, address: Value, by: i64) -> Value {
        let Node { op, args: [base, known, _], .. } = self.function.nodes[address];
        let (address, by) = match (op == Op::Add).then(|| self.function.constant(known)).flatten() {
            Some(known) if known != 0 => (base, known.wrapping_add(by)),
            _ => (address, by),
        };
        if by == 0 {
            return address;
        }
        let by = self.constant(Type::I64, by);
        self.op(Op::Add, Type::I64, &[address, by])
    }

    pub(super) fn push(&mut self, node: Node) -> Value {
        let value = self.function.nodes.push(node);
        self.define(value, node)
    }

    /// Gives an existing value a new definition, here.
    pub(super) fn define(&mut self, value: Value, node: Node) -> Value {
        self.function.nodes[value] = node;
        if !node.op.floats() {
            self.body.push(value);
        }
        value
    }

    /// Room for a copy of an aggregate, which whole words may be stored to.
    pub(super) fn slot_for(&mut self, aggregate: &Aggregate) -> Node {
        self.function
            .new_slot(Slot::new(aggregate.size.next_multiple_of(8), aggregate.align.max(8)))
    }

    /// Loads exactly the bytes of a part, since those after it may not be mapped.
    pub(super) fn load_part(&mut self, aggregate: Value, part: Part) -> Value {
        if part.ty.is_float() {
            return self.load(part.ty, aggregate, part.offset.into());
        }
        let mut word = None;
        for chunk in Chunk::cover(0, part.bytes) {
            let address = self.offset(aggregate, (part.offset + chunk.offset).into());
            let load = if chunk.bytes == 4 { Op::LoadU32 } else { chunk.load };
            let piece = self.op(load, Type::I64, &[address]);
            word = Some(word.map_or(piece, |low| {
                let count = self.constant(Type::I32, i64::from(chunk.offset) * 8);
                let high = self.op(Op::Shl, Type::I64, &[piece, count]);
                self.op(Op::Or, Type::I64, &[low, high])
            }));
        }
        word.unwrap_or_else(|| self.constant(Type::I64, 0))
    }

    /// Stores to a slot from [`Code::slot_for`], so a ragged last word can be stored whole.
    pub(super) fn store_part(&mut self, slot: Value, part: Part, mut value: Value) {
        let address = self.offset(slot, part.offset.into());
        let Chunk { store, ty, .. } = Chunk::at(0, part.bytes.next_power_of_two());
        let ty = if part.ty.is_float() { part.ty } else { ty };
        if ty == Type::I32 {
            value = self.op(Op::Trunc, ty, &[value]);
        }
        self.op(store, ty, &[address, value]);
    }

    /// Copies the bytes in `range` of one block of memory to the same offsets in another.
    pub(super) fn copy(&mut self, to: Value, from: Value, range: std::ops::Range<u32>) {
        for Chunk { offset, ty, load, store, .. } in Chunk::cover(range.start, range.end) {
            let [to, from] = [to, from].map(|base| self.offset(base, offset.into()));
            let value = self.op(load, ty, &[from]);
            self.op(store, ty, &[to, value]);
        }
    }
}
