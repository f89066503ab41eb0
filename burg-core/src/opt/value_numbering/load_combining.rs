//! Load combining: makes one load of a word that is put together from its bytes, the least first.

use smallvec::SmallVec;

use super::table::ValueTable;
use crate::ir::{Node, Op, Type, Value};
use crate::opt::alias::Region;
use crate::opt::edit::Emit;
use crate::opt::reinterpret::reinterpret;

/// A load, and how many bytes it is shifted left.
type ShiftedLoad = (Value, u32);

/// One load that equals `node`, an `Or` of shifted loads.
pub(super) fn combine_loads(values: &mut ValueTable, node: &Node) -> Option<Value> {
    let mut loads = loads(values, node)?;
    loads.sort_unstable_by_key(|&(_, shift)| shift);
    let region = |load| Region::of(&values.function.nodes, &values.node(load));
    let (first, mut bytes) = (region(loads[0].0), 0);
    for &(load, shift) in &loads {
        let next = region(load);
        let follows = next.base == first.base
            && next.offset == first.offset.wrapping_add(bytes.into())
            && shift == bytes;
        (follows && values.is_current(load)).then_some(())?;
        bytes += next.bytes;
    }
    let (op, ty) = match bytes {
        2 => (Op::LoadU16, Type::I32),
        4 => (Op::Load, Type::I32),
        8 if node.ty == Type::I64 => (Op::Load, Type::I64),
        _ => return None,
    };
    let word = values.unary(op, ty, values.node(loads[0].0).args[0]);
    Some(reinterpret(values, word, node.ty))
}

/// The operands of a tree of `Or`s, if there are few and each is a shifted load with no sign.
fn loads(values: &ValueTable, root: &Node) -> Option<SmallVec<[ShiftedLoad; 8]>> {
    let mut loads = SmallVec::<[ShiftedLoad; 8]>::new();
    let mut pending = SmallVec::<[Value; 8]>::from_slice(root.operands());
    while let Some(value) = pending.pop() {
        match values.node(value) {
            Node { op: Op::Or, .. } if loads.len() + pending.len() + 2 > 8 => return None,
            Node { op: Op::Or, args: [x, y, _], .. } => pending.extend([x, y]),
            Node { op: Op::Shl, args: [x, count, _], .. } => {
                let count = values.function.constant(count).filter(|count| count % 8 == 0)?;
                loads.push((unsigned_load(values, x)?, count as u32 / 8));
            }
            _ => loads.push((unsigned_load(values, value)?, 0)),
        }
    }
    Some(loads)
}

fn unsigned_load(values: &ValueTable, mut value: Value) -> Option<Value> {
    if let Node { op: Op::ZExt32, args: [word, ..], .. } = values.node(value) {
        value = word;
    }
    let is_load =
        matches!(values.node(value).op, Op::Load | Op::LoadU8 | Op::LoadU16 | Op::LoadU32);
    is_load.then_some(value)
}
