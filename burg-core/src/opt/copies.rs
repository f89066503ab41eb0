//! Turns small copies and fills of constant size into loads and stores.

use smallvec::SmallVec;

use super::edit::Emit;
use super::library::Routine;
use crate::ir::{AbiType, Call, Chunk, Node, Op, Type, Value};

/// Expands a call to `routine` if it takes at most `limit` stores, and gives its result.
pub(super) fn expand_call(
    emit: &mut impl Emit,
    routine: Routine,
    call: &Call,
    limit: u64,
) -> Option<Value> {
    const ADDRESS: AbiType = AbiType::Scalar(Type::I64);
    let [(ADDRESS, to), (source_type, source), (ADDRESS, size)] = call.args[..] else {
        return None;
    };
    let size = emit.node(size);
    if size.op != Op::Const || call.result.is_some_and(|result| result != ADDRESS) {
        return None;
    }
    match (routine, source_type) {
        (Routine::Copy, ADDRESS) => expand_copy(emit, to, source, size.imm as u64, limit),
        (Routine::Fill, AbiType::Scalar(Type::I32)) => {
            expand_fill(emit, to, source, size.imm as u64, limit)
        }
        _ => None,
    }
}

/// Expands a copy if it takes at most `limit` stores. Every load comes first, so the two areas
/// may overlap.
pub(super) fn expand_copy(
    emit: &mut impl Emit,
    to: Value,
    from: Value,
    size: u64,
    limit: u64,
) -> Option<Value> {
    let load = |chunk: Chunk| {
        let address = emit.with(Op::Add, from, chunk.offset.into());
        (chunk, emit.unary(chunk.load, chunk.ty, address))
    };
    let loaded: SmallVec<[_; 8]> = chunks(size, limit)?.map(load).collect();
    loaded.into_iter().for_each(|(chunk, bits)| write(emit, chunk, to, bits));
    Some(to)
}

fn expand_fill(
    emit: &mut impl Emit,
    to: Value,
    byte: Value,
    size: u64,
    limit: u64,
) -> Option<Value> {
    for chunk in chunks(size, limit)? {
        let byte = emit.unary(Op::ZExt8, chunk.ty, byte);
        let bits = emit.with(Op::Mul, byte, i64::from_le_bytes([1; 8]));
        write(emit, chunk, to, bits);
    }
    Some(to)
}

fn write(emit: &mut impl Emit, chunk: Chunk, base: Value, bits: Value) {
    let address = emit.with(Op::Add, base, chunk.offset.into());
    emit.emit(Node::new(chunk.store, chunk.ty, &[address, bits]));
}

/// The fewest chunks that cover `size` bytes, unless that is over `limit`.
fn chunks(size: u64, limit: u64) -> Option<impl Iterator<Item = Chunk>> {
    let count = size / 8 + u64::from((size % 8).count_ones());
    (count <= limit).then(|| Chunk::cover(0, size as u32))
}
