//! Which bits of a value may be set.

use crate::ir::{Node, Op, Type, Value};

pub(crate) fn sign_bit(ty: Type) -> u64 {
    1 << (ty.bits() - 1)
}

/// The bits that may be set in the result of `node`, given those of its operands and the value of
/// each that is `constant`.
pub(crate) fn possible_bits(
    node: &Node,
    bits: impl Fn(Value) -> u64,
    constant: impl Fn(Value) -> Option<i64>,
) -> u64 {
    let [x, y, z] = node.args;
    let count = || constant(y).map(|count| count as u32 % node.ty.bits());
    let possible = match node.op {
        Op::Const => node.imm as u64,
        _ if node.ty.is_float() => u64::MAX,
        Op::LoadU8 => 0xff,
        Op::LoadU16 => 0xffff,
        Op::LoadU32 => Type::I32.mask(),
        Op::ZExt8 => bits(x) & 0xff,
        Op::ZExt16 => bits(x) & 0xffff,
        Op::ZExt32 | Op::Trunc => bits(x),
        Op::And => bits(x) & bits(y),
        Op::Or | Op::Xor => bits(x) | bits(y),
        Op::Select => bits(y) | bits(z),
        Op::Add => up_to(bits(x).saturating_add(bits(y))),
        Op::Mul => up_to(bits(x).saturating_mul(bits(y))),
        Op::UDiv => up_to(bits(x)),
        Op::URem => up_to(bits(x).min(bits(y))),
        Op::Shl => count().map_or(u64::MAX, |count| bits(x) << count),
        Op::Shr => count().map_or(up_to(bits(x)), |count| bits(x) >> count),
        op if op.is_comparison() => 1,
        _ => u64::MAX,
    };
    possible & node.ty.mask()
}

/// The bits that the numbers up to `most` can have.
fn up_to(most: u64) -> u64 {
    u64::MAX.checked_shr(most.leading_zeros()).unwrap_or(0)
}
