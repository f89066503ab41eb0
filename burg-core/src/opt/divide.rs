//! Division by constants, after Granlund and Montgomery, "Division by Invariant Integers using
//! Multiplication".

use super::Settings;
use super::simplify::Graph;
use crate::ir::Op::*;
use crate::ir::Type::{I32, I64};
use crate::ir::{Node, Value};

/// The value of an integer division or remainder by a constant, computed without dividing.
pub(super) fn divide(graph: &mut impl Graph, node: &Node, settings: Settings) -> Option<Value> {
    let (x, divisor) = (node.args[0], graph.node(node.args[1]));
    if divisor.op != Const || node.ty.is_float() || (-1..=1).contains(&divisor.imm) {
        return None;
    }
    let is_signed = matches!(node.op, Div | Rem);
    let magnitude = if is_signed { divisor.imm.unsigned_abs() } else { divisor.imm as u64 };
    let magnitude = magnitude & node.ty.mask();
    let quotient = match is_signed {
        true if magnitude.is_power_of_two() => {
            let bias = bias(graph, x, magnitude.ilog2());
            let biased = graph.binary(Add, x, bias);
            if node.op == Rem {
                let low = graph.with(And, biased, (magnitude - 1) as i64);
                return Some(graph.binary(Sub, low, bias));
            }
            graph.with(Sar, biased, magnitude.ilog2().into())
        }
        _ if node.ty == I64 && !settings.multiply_high => return None,
        true => signed(graph, x, magnitude),
        false => unsigned(graph, x, magnitude)?,
    };
    Some(match node.op {
        Rem | URem => {
            let multiple = graph.with(Mul, quotient, magnitude as i64);
            graph.binary(Sub, x, multiple)
        }
        Div if divisor.imm < 0 => graph.unary(Neg, node.ty, quotient),
        _ => quotient,
    })
}

/// A multiplier `m` and the least `shift` from `least` up, for which `x * m >> shift` is
/// `x / divisor` for every `x` of `precision` bits. The divisor is below 2^63.
fn magic(divisor: u64, precision: u32, least: u32) -> (u128, u32) {
    let divisor = u128::from(divisor);
    let mut shift = least.max(precision);
    loop {
        let multiplier = (1u128 << shift).div_ceil(divisor);
        if multiplier * divisor - (1 << shift) <= 1 << (shift - precision) {
            return (multiplier, shift);
        }
        shift += 1;
    }
}

/// `2^power - 1` if `x` is negative, and otherwise 0. Adding it makes a shift round toward zero.
fn bias(g: &mut impl Graph, x: Value, power: u32) -> Value {
    let width = g.ty(x).bits();
    let sign = if power == 1 { x } else { g.with(Sar, x, (width - 1).into()) };
    g.with(Shr, sign, (width - power).into())
}

/// If `value` is what a signed remainder by a power of two became, the low bits of the dividend.
/// One is zero when the other is.
pub(super) fn low_bits(g: &mut impl Graph, value: Value) -> Option<Value> {
    let operands =
        |op, value| Some(g.node(value)).filter(|node| node.op == op).map(|node| node.args);
    let [low, bias, _] = operands(Sub, value)?;
    let [biased, mask, _] = operands(And, low)?;
    let [x, added, _] = operands(Add, biased)?;
    let Node { op: Const, imm: bits @ 0.., .. } = g.node(mask) else { return None };
    let is_low = (bits as u64 + 1).is_power_of_two() && g.possible_bits(bias) <= bits as u64;
    (is_low && added == bias).then(|| g.binary(And, x, mask))
}

fn signed(g: &mut impl Graph, x: Value, divisor: u64) -> Value {
    let width = g.ty(x).bits();
    let (multiplier, shift) = magic(divisor, width - 1, width);
    let floor = if width == 32 {
        let wide = g.unary(SExt32, I64, x);
        let product = g.with(Mul, wide, multiplier as i64);
        let high = g.with(Sar, product, shift.into());
        g.unary(Trunc, I32, high)
    } else {
        let high = g.with(MulHi, x, multiplier as i64);
        let high = if (multiplier as i64) < 0 { g.binary(Add, high, x) } else { high };
        g.with(Sar, high, (shift - width).into())
    };
    let sign = g.with(Sar, x, (width - 1).into());
    g.binary(Sub, floor, sign)
}

fn unsigned(g: &mut impl Graph, x: Value, divisor: u64) -> Option<Value> {
    let width = g.ty(x).bits();
    if divisor >> (width - 1) != 0 {
        return None;
    }
    let precision = u64::BITS - g.possible_bits(x).leading_zeros();
    let (multiplier, shift) = magic(divisor, precision, width);
    if multiplier >> width == 0 {
        return Some(high_product(g, x, multiplier as i64, shift - width));
    }
    // The multiplier has one bit too many. That bit adds `x`, which is halved lest it overflow.
    let high = high_product(g, x, (multiplier - (1 << width)) as i64, 0);
    let rest = g.binary(Sub, x, high);
    let half = g.with(Shr, rest, 1);
    let sum = g.binary(Add, half, high);
    Some(g.with(Shr, sum, (shift - width - 1).into()))
}

/// The upper half of the unsigned product, shifted right.
fn high_product(g: &mut impl Graph, x: Value, multiplier: i64, shift: u32) -> Value {
    if g.ty(x) == I64 {
        let high = g.with(UMulHi, x, multiplier);
        return g.with(Shr, high, shift.into());
    }
    let wide = g.unary(ZExt32, I64, x);
    let product = g.with(Mul, wide, multiplier);
    let high = g.with(Shr, product, (32 + shift).into());
    g.unary(Trunc, I32, high)
}
