//! Each optional operator in terms of others, with no branch. Most of the methods are from Warren,
//! "Hacker's Delight", chapters 2, 5, 7 and 8.

use super::Legaliser;
use crate::ir::emit::{Emit, reinterpret};
use crate::ir::multiword::{Integers, Width, high_product, swap_fields};
use crate::ir::{Folding, Node, Op, Type, Value};

impl Legaliser<'_> {
    /// A value equal to `node`. An atomic operation has none.
    pub(super) fn expand(self, mut code: Folding, node: &Node) -> Option<Value> {
        use Op::*;
        let Node { op, ty, args: [a, b, c], .. } = *node;
        let bits = i64::from(ty.bits());
        Some(match op {
            Select => select(&mut code, a, b, c),
            Min | Max if ty.is_float() => float_extreme(&mut code, op, a, b),
            Min | Max | UMin | UMax => {
                let test = code.binary(op.chooses_by()?, a, b);
                code.select(test, a, b)
            }
            RotL | RotR => {
                let back = code.unary(Neg, Type::I32, b);
                let back = code.with(
                    And,
                    back,
                    if code.function.constant(b).is_some() { bits - 1 } else { -1 },
                );
                let (other, left, right) =
                    if op == RotL { (RotR, b, back) } else { (RotL, back, b) };
                if !self.legal.lacks(other, ty) {
                    return Some(code.binary(other, a, back));
                }
                let (high, low) = (code.binary(Shl, a, left), code.binary(Shr, a, right));
                code.binary(Or, high, low)
            }
            ByteSwap => {
                let fields = [8, 16].into_iter().filter(|&field| 2 * field < ty.bits());
                let halves = fields.fold(a, |word, field| swap_fields(&mut code, word, field));
                code.with(RotR, halves, bits / 2)
            }
            Popcount => population(&mut code, a),
            Clz => {
                let smeared = (0..ty.bits().ilog2()).fold(a, |word, step| {
                    let lower = code.with(Shr, word, 1 << step);
                    code.binary(Or, word, lower)
                });
                let zeros = code.with(Xor, smeared, -1);
                code.unary(Popcount, ty, zeros)
            }
            Ctz => {
                let (below, zeros) = (code.with(Add, a, -1), code.with(Xor, a, -1));
                let trailing = code.binary(And, below, zeros);
                code.unary(Popcount, ty, trailing)
            }
            UMulHi => high_product(&mut code, a, b),
            MulHi => {
                [(a, b), (b, a)].into_iter().fold(code.binary(UMulHi, a, b), |high, (x, y)| {
                    let sign = code.with(Sar, x, bits - 1);
                    let excess = code.binary(And, sign, y);
                    code.binary(Sub, high, excess)
                })
            }
            _ if let Some((arithmetic, is_signed)) = op.overflow_of() => {
                let result = code.binary(arithmetic, a, b);
                let mut integers = Integers { code, width: Width::of(ty) };
                let flag = integers.overflows(arithmetic, is_signed, [&[a], &[b], &[result]]);
                integers.small(flag)[0]
            }
            _ => return self.routines.call(&mut code, node),
        })
    }
}

/// Flips the bits in which the two differ, under a mask.
fn select(code: &mut Folding, test: Value, yes: Value, no: Value) -> Value {
    let (ty, integer) = (code.ty(yes), code.ty(yes).integer());
    let flag = if code.node(test).op.is_comparison() { test } else { code.with(Op::Ne, test, 0) };
    let [flag, yes, no] = [flag, yes, no].map(|value| reinterpret(code, value, integer));
    if code.function.constant(yes) == Some(0) {
        let mask = code.with(Op::Add, flag, -1);
        let chosen = code.binary(Op::And, no, mask);
        return reinterpret(code, chosen, ty);
    }
    let (mask, difference) = (code.unary(Op::Neg, integer, flag), code.binary(Op::Xor, yes, no));
    let flips = code.binary(Op::And, difference, mask);
    let chosen = code.binary(Op::Xor, flips, no);
    reinterpret(code, chosen, ty)
}

/// `Min` or `Max`, which passes over a NaN and tells the zeros apart.
fn float_extreme(code: &mut Folding, op: Op, a: Value, b: Value) -> Value {
    let ty = code.ty(a);
    let (wins, join) = if op == Op::Min { (Op::Lt, Op::Or) } else { (Op::Gt, Op::And) };
    let [x, y] = [a, b].map(|value| reinterpret(code, value, ty.integer()));
    let joined = code.binary(join, x, y);
    let joined = reinterpret(code, joined, ty);
    let cases = [(wins, a, a), (Op::Unordered, b, a), (Op::Eq, a, joined)];
    cases.into_iter().fold(b, |otherwise, (relation, left, result)| {
        let test = code.binary(relation, left, b);
        code.select(test, result, otherwise)
    })
}

/// Sums the bits in pairs, in fours and in bytes, and then the bytes by a multiplication.
fn population(code: &mut Folding, word: Value) -> Value {
    let [pairs, fours, bytes, ones] = [3, 5, 17, 255].map(|period| (u64::MAX / period) as i64);
    let odd = code.with(Op::Shr, word, 1);
    let odd = code.with(Op::And, odd, pairs);
    let sums = code.binary(Op::Sub, word, odd);
    let high = code.with(Op::Shr, sums, 2);
    let [low, high] = [sums, high].map(|half| code.with(Op::And, half, fours));
    let sums = code.binary(Op::Add, low, high);
    let high = code.with(Op::Shr, sums, 4);
    let sums = code.binary(Op::Add, sums, high);
    let sums = code.with(Op::And, sums, bytes);
    let total = code.with(Op::Mul, sums, ones);
    code.with(Op::Shr, total, i64::from(code.ty(word).bits()) - 8)
}
