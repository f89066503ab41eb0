//! What a load gives of the bits that were stored, and other changes of type. Memory is little-endian.

use super::edit::Emit;
pub(super) use crate::ir::emit::reinterpret;
use crate::ir::{Node, Op, Type, Value};

/// The extension that a narrow load applies.
pub(super) fn extension(load: Op) -> Option<Op> {
    Some(match load {
        Op::LoadS8 => Op::SExt8,
        Op::LoadU8 => Op::ZExt8,
        Op::LoadS16 => Op::SExt16,
        Op::LoadU16 => Op::ZExt16,
        Op::LoadS32 => Op::SExt32,
        Op::LoadU32 => Op::ZExt32,
        _ => return None,
    })
}

/// What `load` gives if memory holds the low bytes of `bits`.
pub(super) fn as_loaded(emit: &mut impl Emit, load: &Node, bits: Value) -> Value {
    let Some(extension) = extension(load.op) else { return reinterpret(emit, bits, load.ty) };
    let word = reinterpret(emit, bits, Type::I32);
    emit.unary(extension, load.ty, word)
}

/// Shifts the lowest `bytes` out of `bits`, which may be a float.
pub(super) fn skip_bytes(emit: &mut impl Emit, bits: Value, bytes: u32) -> Value {
    if bytes == 0 {
        return bits;
    }
    let bits = reinterpret(emit, bits, emit.ty(bits).integer());
    emit.with(Op::Shr, bits, i64::from(8 * bytes))
}
