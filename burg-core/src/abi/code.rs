//! Appends instructions to the block that is being lowered.

use super::Part;
use crate::ir::{Aggregate, Function, Node, Op, Slot, Type, Value};

/// A local function for copies too long to write out. The C library may not be there to call.
pub(crate) const COPIER: &str = ".Lburg.copy";

/// It copies `%size` bytes, a positive multiple of 16.
pub(crate) fn copier_source() -> String {
    let word =
        |at| format!("%a =l add %from, {at}\n%w =l loadl %a\n%b =l add %to, {at}\nstorel %w, %b\n");
    let step = "%from =l add %from, 16\n%to =l add %to, 16\n%size =w sub %size, 16\njnz %size, @loop, @done";
    format!(
        "export function $copy(l %to, l %from, w %size) {{\n@start\n@loop\n{}{}{step}\n@done\nret\n}}\n",
        word(0),
        word(8)
    )
}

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
        self.function.new_slot(Slot {
            size: aggregate.size.next_multiple_of(8),
            align: aggregate.align.max(8),
        })
    }

    /// Loads exactly the bytes of a part, since those after it may not be mapped.
    pub(super) fn load_part(&mut self, aggregate: Value, part: Part) -> Value {
        if part.ty.is_float() {
            return self.load(part.ty, aggregate, part.offset.into());
        }
        let mut word = None;
        for (at, bytes) in pieces(part.bytes) {
            let address = self.offset(aggregate, (part.offset + at).into());
            let piece = self.op(access(bytes).0, Type::I64, &[address]);
            word = Some(word.map_or(piece, |low| {
                let count = self.constant(Type::I32, i64::from(at) * 8);
                let high = self.op(Op::Shl, Type::I64, &[piece, count]);
                self.op(Op::Or, Type::I64, &[low, high])
            }));
        }
        word.unwrap_or_else(|| self.constant(Type::I64, 0))
    }

    /// Stores to a slot from [`Code::slot_for`], so a ragged last word can be stored whole.
    pub(super) fn store_part(&mut self, slot: Value, part: Part, mut value: Value) {
        let address = self.offset(slot, part.offset.into());
        let (_, store, ty) = access(part.bytes.next_power_of_two());
        let ty = if part.ty.is_float() { part.ty } else { ty };
        if ty == Type::I32 {
            value = self.op(Op::Trunc, ty, &[value]);
        }
        self.op(store, ty, &[address, value]);
    }

    /// Copies the bytes in `range` of one block of memory to the same offsets in another.
    pub(super) fn copy(&mut self, to: Value, from: Value, range: std::ops::Range<u32>) {
        for (at, bytes) in pieces(range.len() as u32) {
            let [to, from] = [to, from].map(|base| self.offset(base, (range.start + at).into()));
            let (load, store, ty) = access(bytes);
            let value = self.op(if bytes == 4 { Op::Load } else { load }, ty, &[from]);
            self.op(store, ty, &[to, value]);
        }
    }
}

/// The offset and size of each of the fewest accesses that cover `bytes`.
fn pieces(bytes: u32) -> impl Iterator<Item = (u32, u32)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let size = 1 << (bytes - at).min(8).checked_ilog2()?;
        at += size;
        Some((at - size, size))
    })
}

/// The load into an `i64`, the store and the type stored, for a size.
fn access(bytes: u32) -> (Op, Op, Type) {
    match bytes {
        1 => (Op::LoadU8, Op::Store8, Type::I32),
        2 => (Op::LoadU16, Op::Store16, Type::I32),
        4 => (Op::LoadU32, Op::Store, Type::I32),
        _ => (Op::Load, Op::Store, Type::I64),
    }
}
