//! Constant folding and the algebraic identities.
//!
//! The rules leave a constant as the right operand, and outermost in a sum.

use super::bits::{all_bits, sign_bit};
use super::edit::Emit;
use crate::ir::Op::*;
use crate::ir::Type::{F32, I32, I64};
use crate::ir::{Node, Op, Type, Value, evaluate};

/// The values that rules look at and add to. What a rule emits is simplified in its turn.
pub(super) trait Graph: Emit {
    /// A mask of the bits of `value` that may be set.
    fn possible_bits(&self, value: Value) -> u64;
}

/// A simpler value equal to `node`, whose operands are simplified already.
pub(super) fn simplify(graph: &mut impl Graph, node: &Node) -> Option<Value> {
    let [x, y, z] = node.args;
    match node.op {
        Copy => Some(x),
        Select => select(graph, node.ty, x, y, z),
        Store | Store8 | Store16 => store(graph, node.op, x, y),
        op if op.arity() == 1 => unary(graph, op, node.ty, x),
        op if op.arity() == 2 => binary(graph, op, node.ty, x, y),
        _ => None,
    }
}

fn constant(g: &impl Graph, x: Value) -> Option<i64> {
    let node = g.node(x);
    (node.op == Const).then_some(node.imm)
}

/// The operand and the constant, if `x` is `op` of such a pair.
fn with_constant(g: &impl Graph, op: Op, x: Value) -> Option<(Value, i64)> {
    let node = g.node(x);
    if node.op == op { Some((node.args[0], constant(g, node.args[1])?)) } else { None }
}

fn fits(g: &impl Graph, x: Value, mask: u64) -> bool {
    g.possible_bits(x) & !mask == 0
}

fn is_natural(g: &impl Graph, x: Value) -> bool {
    fits(g, x, !sign_bit(g.ty(x)))
}

fn unary(g: &mut impl Graph, op: Op, ty: Type, x: Value) -> Option<Value> {
    let inner = g.node(x);
    let [a, b, _] = inner.args;
    Some(match (op, inner.op) {
        (_, Const) => g.constant(ty, evaluate(op, ty, inner.ty, [inner.imm, 0, 0])?),
        (Neg, Neg) | (Bitcast, Bitcast) => a,
        (Neg, Sub) if !ty.is_float() => g.binary(Sub, b, a),

        (Trunc, SExt32 | ZExt32) => a,
        (Trunc, SExt8 | ZExt8 | SExt16 | ZExt16) => g.unary(inner.op, I32, a),
        (Trunc, Add | Sub | Mul | And | Or | Xor) if is_widened(g, a) && is_widened(g, b) => {
            let (a, b) = (g.unary(Trunc, I32, a), g.unary(Trunc, I32, b));
            g.binary(inner.op, a, b)
        }

        (SExt8, ZExt8) | (ZExt8, SExt8) | (SExt16, ZExt16) | (ZExt16, SExt16) => g.unary(op, ty, a),
        (SExt8 | ZExt8, SExt16 | ZExt16) => g.unary(op, ty, a),
        (SExt8, SExt8 | LoadS8) | (SExt16, SExt8 | SExt16 | LoadS8 | LoadS16) => {
            widen(g, SExt32, ty, x)
        }
        (SExt8, _) if fits(g, x, 0x7f) => widen(g, ZExt32, ty, x),
        (ZExt8, _) if fits(g, x, 0xff) => widen(g, ZExt32, ty, x),
        (SExt16, _) if fits(g, x, 0x7fff) => widen(g, ZExt32, ty, x),
        (ZExt16, _) if fits(g, x, 0xffff) => widen(g, ZExt32, ty, x),
        (SExt32, SExt8 | SExt16) | (SExt32 | ZExt32, ZExt8 | ZExt16) => g.unary(inner.op, I64, a),
        (SExt32, _) if is_natural(g, x) => g.unary(ZExt32, I64, x),
        (ZExt32, Trunc) if fits(g, a, all_bits(I32)) => a,
        _ => return None,
    })
}

/// Whether truncating `x` costs nothing.
fn is_widened(g: &impl Graph, x: Value) -> bool {
    matches!(g.node(x).op, Const | SExt32 | ZExt32 | SExt16 | ZExt16 | SExt8 | ZExt8)
}

fn widen(g: &mut impl Graph, extension: Op, ty: Type, x: Value) -> Value {
    if ty == I64 { g.unary(extension, ty, x) } else { x }
}

fn binary(g: &mut impl Graph, op: Op, ty: Type, x: Value, y: Value) -> Option<Value> {
    let operand = g.ty(x);
    match (constant(g, x), constant(g, y)) {
        (Some(j), Some(k)) => Some(g.constant(ty, evaluate(op, ty, operand, [j, k, 0])?)),
        (Some(_), None) if op.is_commutative() || op.is_comparison() => {
            Some(g.binary(op.mirrored(), y, x))
        }
        (None, Some(k)) if op == Div && ty.is_float() => Some(g.with(Mul, x, reciprocal(ty, k)?)),
        _ if operand.is_float() => None,
        (None, Some(k)) if op.is_comparison() => comparison_with(g, op, x, k),
        (None, Some(k)) if matches!(op, Shl | Shr | Sar) => shift_by(g, op, ty, x, k),
        (None, Some(k)) => arithmetic_with(g, op, ty, x, k),
        (Some(0), None) if op == Sub => Some(g.unary(Neg, ty, y)),
        _ if op.is_comparison() => comparison(g, op, x, y),
        _ => arithmetic(g, op, ty, x, y),
    }
}

/// The exact reciprocal of a float that is a power of two.
fn reciprocal(ty: Type, bits: i64) -> Option<i64> {
    let (fraction, bias) = if ty == F32 { (23, 127) } else { (52, 1023) };
    let exponent = bits >> fraction;
    let is_exact = exponent << fraction == bits && (1..2 * bias).contains(&exponent);
    is_exact.then(|| (2 * bias - exponent) << fraction)
}

fn arithmetic_with(g: &mut impl Graph, op: Op, ty: Type, x: Value, k: i64) -> Option<Value> {
    let mask = k as u64 & all_bits(ty);
    let inner = g.node(x);
    Some(match (op, k) {
        (Add | Or | Xor, 0) | (Mul | Div | UDiv, 1) => x,
        (Mul, 0) | (Rem, 1) => g.constant(ty, 0),
        (Sub, _) => g.with(Add, x, k.wrapping_neg()),
        (Add | Mul | And | Or | Xor, _) if let Some((a, j)) = with_constant(g, op, x) => {
            g.with(op, a, evaluate(op, ty, ty, [j, k, 0])?)
        }
        (Add, _) if inner.op == Sub && constant(g, inner.args[0]).is_some() => {
            let sum = g.with(Add, inner.args[0], k);
            g.binary(Sub, sum, inner.args[1])
        }

        (Mul, -1) => g.unary(Neg, ty, x),
        (Mul, _) if mask.is_power_of_two() => g.with(Shl, x, mask.ilog2().into()),
        (Mul, _) if let Some((a, j)) = with_constant(g, Add, x).filter(|_| ty == I64) => {
            let product = g.with(Mul, a, k);
            g.with(Add, product, j.wrapping_mul(k))
        }
        (UDiv, _) if mask.is_power_of_two() => g.with(Shr, x, mask.ilog2().into()),
        (URem, _) if mask.is_power_of_two() => g.with(And, x, k.wrapping_sub(1)),
        (Div, 1..) if is_natural(g, x) => g.with(UDiv, x, k),
        (Rem, 1..) if is_natural(g, x) => g.with(URem, x, k),

        (And, _) if fits(g, x, mask) => x,
        (And, _) if fits(g, x, !mask) => g.constant(ty, 0),
        (Or, _) if fits(g, x, mask) => g.constant(ty, k),
        (And, 0..=0xff) if ty == I32 && matches!(inner.op, SExt8 | ZExt8) => {
            g.with(And, inner.args[0], k)
        }
        (And, 0..=0xffff) if ty == I32 && matches!(inner.op, SExt16 | ZExt16) => {
            g.with(And, inner.args[0], k)
        }
        (Xor, 1) if inner.op.is_comparison() => negate(g, inner)?,
        _ => return None,
    })
}

fn shift_by(g: &mut impl Graph, op: Op, ty: Type, x: Value, k: i64) -> Option<Value> {
    let last = i64::from(ty.bits()) - 1;
    Some(match op {
        _ if k == 0 => x,
        _ if k & last != k => g.with(op, x, k & last),
        Sar if is_natural(g, x) => g.with(Shr, x, k),
        Shr if g.possible_bits(x) >> k == 0 => g.constant(ty, 0),
        _ if let Some((a, j)) = with_constant(g, op, x) => match op {
            Shl | Shr if j + k > last => g.constant(ty, 0),
            _ => g.with(op, a, last.min(j + k)),
        },
        Shl if let Some((a, j)) = with_constant(g, Add, x).filter(|_| ty == I64) => {
            let shifted = g.with(Shl, a, k);
            g.with(Add, shifted, j << k)
        }
        Shl if let Some((a, j)) = with_constant(g, Mul, x) => g.with(Mul, a, j << k),
        _ => return None,
    })
}

fn arithmetic(g: &mut impl Graph, op: Op, ty: Type, x: Value, y: Value) -> Option<Value> {
    let (left, right) = (g.node(x), g.node(y));
    let ([a, b, _], [c, d, _]) = (left.args, right.args);
    let last = i64::from(ty.bits()) - 1;
    Some(match (op, left.op, right.op) {
        (Sub | Xor, ..) if x == y => g.constant(ty, 0),
        (And | Or, ..) if x == y => x,
        (Add, _, Neg) => g.binary(Sub, x, c),
        (Add, Neg, _) => g.binary(Sub, y, a),
        (Sub, _, Neg) => g.binary(Add, x, c),
        (Add, Sub, _) | (Sub, Add, _) | (Xor, Xor, _) if b == y => a,
        (Sub, Add, _) | (Xor, Xor, _) if a == y => b,
        (Add, _, Sub) if d == x => c,
        (Sub, _, Sub) if c == x => d,
        (Sub, _, Add) if c == x => g.unary(Neg, ty, d),
        (Sub, Add, Add) if a == c => g.binary(Sub, b, d),
        (Add, ..) if let Some((a, k)) = displacement(g, x) => displace(g, a, y, k),
        (Add, ..) if let Some((c, k)) = displacement(g, y) => displace(g, x, c, k),
        (Shl | Shr | Sar, _, And) if constant(g, d).is_some_and(|k| k & last == last) => {
            g.binary(op, x, c)
        }
        _ => return None,
    })
}

/// The parts of a sum that may be an address, unless the linker or the frame adds them for free.
fn displacement(g: &impl Graph, x: Value) -> Option<(Value, i64)> {
    with_constant(g, Add, x).filter(|&(base, _)| g.ty(x) == I64 && !g.node(base).op.floats())
}

fn displace(g: &mut impl Graph, x: Value, y: Value, k: i64) -> Value {
    let sum = g.binary(Add, x, y);
    g.with(Add, sum, k)
}

fn comparison_with(g: &mut impl Graph, op: Op, x: Value, k: i64) -> Option<Value> {
    let inner = g.node(x);
    let (a, ty, most) = (inner.args[0], inner.ty, g.possible_bits(x));
    // An ordering that gives one answer at both ends of the range of `x` always gives it.
    let at = |end: u64| evaluate(op, I32, ty, [ty.wrap(end as i64), k, 0]);
    let is_ordered = match op {
        Eq | Ne => false,
        Lt | Le | Gt | Ge => is_natural(g, x),
        _ => true,
    };
    Some(match (op, k, inner.op) {
        (Eq | Ne, ..) if k as u64 & all_bits(ty) & !most != 0 => g.constant(I32, (op == Ne).into()),
        _ if is_ordered && at(0) == at(most) => g.constant(I32, at(0)?),
        (ULt, 1, _) | (ULe, 0, _) => g.with(Eq, x, 0),
        (UGe, 1, _) | (UGt, 0, _) => g.with(Ne, x, 0),
        (Ne, 0, _) | (Eq, 1, _) if ty == I32 && most == 1 => x,
        (Eq, 0, _) | (Ne, 1, _) if inner.op.is_comparison() => negate(g, inner)?,
        (_, _, SExt32) if k == I32.wrap(k) => g.with(op, a, k),
        (_, _, ZExt32) if k == i64::from(k as u32) => g.with(unsigned(op), a, k),
        _ => return None,
    })
}

fn comparison(g: &mut impl Graph, op: Op, x: Value, y: Value) -> Option<Value> {
    let (left, right) = (g.node(x), g.node(y));
    Some(match (left.op, right.op) {
        _ if x == y => g.constant(I32, evaluate(op, I32, I32, [0; 3])?),
        (SExt32, SExt32) => g.binary(op, left.args[0], right.args[0]),
        (ZExt32, ZExt32) => g.binary(unsigned(op), left.args[0], right.args[0]),
        _ => return None,
    })
}

fn unsigned(comparison: Op) -> Op {
    match comparison {
        Lt => ULt,
        Le => ULe,
        Gt => UGt,
        Ge => UGe,
        other => other,
    }
}

fn negate(g: &mut impl Graph, comparison: Node) -> Option<Value> {
    let op = comparison.op.negated(g.ty(comparison.args[0]))?;
    Some(g.emit(Node { op, ..comparison }))
}

fn select(g: &mut impl Graph, ty: Type, test: Value, x: Value, y: Value) -> Option<Value> {
    Some(match (constant(g, test), constant(g, x), constant(g, y)) {
        (Some(0), ..) => y,
        (Some(_), ..) => x,
        _ if x == y => x,
        (_, Some(j), Some(k)) if matches!((j, k), (1, 0) | (0, 1)) && !ty.is_float() => {
            let flag = g.with(if j == 1 { Ne } else { Eq }, test, 0);
            widen(g, ZExt32, ty, flag)
        }
        _ => return None,
    })
}

fn store(g: &mut impl Graph, op: Op, address: Value, x: Value) -> Option<Value> {
    let inner = g.node(x);
    let low = if op == Store8 { 0xff } else { 0xffff };
    let is_idle = match (op, inner.op) {
        (Store, Bitcast) | (Store8, SExt8 | ZExt8) | (Store8 | Store16, SExt16 | ZExt16) => true,
        (Store8 | Store16, And) => constant(g, inner.args[1]).is_some_and(|k| k & low == low),
        _ => false,
    };
    let bits = inner.args[0];
    is_idle.then(|| g.emit(Node::new(op, g.ty(bits), &[address, bits])))
}
