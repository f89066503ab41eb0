//! Alias analysis by base and offset.

use super::Context;
use crate::collections::IdVec;
use crate::ir::{Function, Node, Op, SlotId, Symbol, Value};

/// How many additions are searched for the object that an address points into.
const DEPTH: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Object {
    Slot(SlotId),
    Symbol(Symbol),
    /// A symbol that the linker resolves. It may be another name for any symbol at all.
    Foreign,
}

/// The bytes that a load or a store touches. Its values must have been numbered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Region {
    pub base: Value,
    /// The slot or symbol that the address is an offset from, if known. As in C, no offset
    /// leads from one object into another.
    object: Option<Object>,
    pub offset: i64,
    pub bytes: u32,
}

impl Region {
    pub(super) fn of(nodes: &IdVec<Value, Node>, access: &Node) -> Region {
        let (base, offset) = split_offset(nodes, access.args[0]);
        Region { base, object: object(nodes, base), offset, bytes: access.width() }
    }

    pub(super) fn may_overlap(&self, other: &Region) -> bool {
        if self.base == other.base {
            return self.distance_to(other) < self.bytes.into()
                || other.distance_to(self) < other.bytes.into();
        }
        self.object.zip(other.object).is_none_or(|objects| match objects {
            (Object::Foreign, Object::Symbol(_)) | (Object::Symbol(_), Object::Foreign) => true,
            (this, that) => this == that,
        })
    }

    /// How many bytes into this region `other` starts, if all of it is inside.
    pub(super) fn holds(&self, other: &Region) -> Option<u32> {
        let (spare, distance) = (self.bytes.checked_sub(other.bytes)?, self.distance_to(other));
        (self.base == other.base && distance <= spare.into()).then_some(distance as u32)
    }

    /// Whether it is inside a slot or data of the module's own, and so can always be read.
    pub(super) fn is_mapped(&self, function: &Function, context: &Context) -> bool {
        let base = &function.nodes[self.base];
        let size = match base.op {
            Op::Slot => function.slots[base.slot()].size.into(),
            _ => base.symbol().map_or(0, |symbol| context.data_sizes[symbol]),
        };
        u64::try_from(self.offset).is_ok_and(|offset| offset + u64::from(self.bytes) <= size)
    }

    fn distance_to(&self, other: &Region) -> u64 {
        other.offset.wrapping_sub(self.offset) as u64
    }
}

/// `value` as another value plus a constant, which may be zero.
pub(super) fn split_offset(nodes: &IdVec<Value, Node>, value: Value) -> (Value, i64) {
    match nodes[value] {
        Node { op: Op::Add, ty, args: [base, offset, _], .. }
            if nodes[offset].op == Op::Const && !ty.is_float() =>
        {
            (base, nodes[offset].imm)
        }
        _ => (value, 0),
    }
}

fn object(nodes: &IdVec<Value, Node>, mut address: Value) -> Option<Object> {
    let is_object = |node: &Node| node.op.floats() && node.op != Op::Const;
    for _ in 0..=DEPTH {
        let node = &nodes[address];
        address = match node.op {
            Op::Slot => return Some(Object::Slot(node.slot())),
            Op::Extern | Op::ExternThread => return Some(Object::Foreign),
            Op::Add if is_object(&nodes[node.args[1]]) => node.args[1],
            Op::Add => node.args[0],
            _ => return node.symbol().map(Object::Symbol),
        };
    }
    None
}
