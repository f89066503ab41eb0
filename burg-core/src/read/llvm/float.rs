//! Arithmetic, comparisons and intrinsics of floats.

use smallvec::smallvec;

use super::body::{Body, Typed};
use super::cursor::Cursor;
use super::types::Ty;
use crate::ir::Type::{F32, I32, I64};
use crate::ir::bits::sign_bit;
use crate::ir::emit::{Emit, reinterpret};
use crate::ir::multiword::{Width, Words};
use crate::ir::{Op, Type, Value};
use crate::read::error::{Result, fault};

/// The intrinsics that are routines of the C library, which adds an `f` to the name for singles.
macro_rules! library {
    ($($name:literal)*) => { &[$([$name, concat!($name, "f")]),*] };
}
const LIBRARY: &[[&str; 2]] = library!(
    "sin" "cos" "tan" "asin" "acos" "atan" "atan2" "sinh" "cosh" "tanh" "exp" "exp2" "exp10" "log" "log2"
    "log10" "pow" "fma" "fmod" "ldexp" "lround" "llround" "lrint" "llrint" "frexp" "modf" "sincos"
);

/// The routine for the intrinsic `name` on floats of type `ty`.
pub(super) fn library_name(name: &[u8], ty: Type) -> Option<&'static str> {
    let names = LIBRARY.iter().find(|names| names[0].as_bytes() == name);
    names
        .or((name == b"powi").then_some(&["__powidf2", "__powisf2"]))
        .map(|names| names[usize::from(ty == F32)])
}

fn float(at: usize, ty: &Ty) -> Result<Type> {
    match *ty.scalar() {
        Ty::Float(ty) => Ok(ty),
        _ => Err(fault(at, format!("this needs a float, not `{ty}`"))),
    }
}

impl Body<'_, '_> {
    pub(super) fn float_arithmetic(&mut self, op: Op, at: usize) -> Result<Typed> {
        let (Typed { ty, words: a }, b) = match op {
            Op::Neg => self.typed().map(|only| (only.clone(), only.words))?,
            _ => self.pair()?,
        };
        let lane = float(at, &ty)?;
        let words = self.lanewise(&ty, [&a, &b], |this, [a, b]| match op {
            Op::Neg => Ok(smallvec![this.unary(op, lane, a[0])]),
            Op::Rem => {
                let args = [a, b].map(|words| Typed { ty: Ty::Float(lane), words: words.into() });
                this.routine(
                    if lane == F32 { "fmodf" } else { "fmod" },
                    &args,
                    &Ty::Float(lane),
                    at,
                )
            }
            _ => Ok(smallvec![this.binary(op, a[0], b[0])]),
        })?;
        Ok(Typed { ty, words })
    }

    /// A comparison that holds of a NaN is the opposite of one that does not.
    pub(super) fn float_compare(&mut self, predicate: Cursor) -> Result<Typed> {
        use Op::*;
        let (any_of, is_negated): (&[Op], _) = match predicate.peek_word() {
            word @ (b"false" | b"true") => (&[], word == b"true"),
            word @ (b"ogt" | b"ule") => (&[Gt], word == b"ule"),
            word @ (b"oge" | b"ult") => (&[Ge], word == b"ult"),
            word @ (b"olt" | b"uge") => (&[Lt], word == b"uge"),
            word @ (b"ole" | b"ugt") => (&[Le], word == b"ugt"),
            word @ (b"one" | b"ueq") => (&[Lt, Gt], word == b"ueq"),
            b"oeq" => (&[Eq], false),
            b"une" => (&[Ne], false),
            b"ord" => (&[Ordered], false),
            b"uno" => (&[Unordered], false),
            _ => return Err(predicate.expected("a comparison of floats, such as `oeq`")),
        };
        let (at, (Typed { ty, words: a }, b)) = (self.cursor.at, self.pair()?);
        float(at, &ty)?;
        let words = self.lanewise(&ty, [&a, &b], |this, [a, b]| {
            let holds = any_of.iter().fold(this.constant(I32, 0), |any, &op| {
                let holds = this.binary(op, a[0], b[0]);
                this.binary(Or, any, holds)
            });
            Ok(smallvec![if is_negated { this.with(Eq, holds, 0) } else { holds }])
        })?;
        Ok(Typed { ty: self.shaped(Ty::BOOL, &ty), words })
    }

    /// An intrinsic whose operands and result are all floats of one type, if `name` is one.
    pub(super) fn float_intrinsic(&mut self, name: &[u8], operands: &[Value]) -> Option<Value> {
        let ty = self.ty(operands[0]);
        let sign = sign_bit(ty) as i64;
        Some(match (name, operands) {
            (b"sqrt", &[a]) => self.unary(Op::Sqrt, ty, a),
            (b"floor", &[a]) => self.unary(Op::Floor, ty, a),
            (b"ceil", &[a]) => self.unary(Op::Ceil, ty, a),
            (b"trunc", &[a]) => self.unary(Op::RoundToZero, ty, a),
            (b"round", &[a]) => self.unary(Op::Round, ty, a),
            (b"rint" | b"nearbyint" | b"roundeven", &[a]) => self.unary(Op::RoundEven, ty, a),
            (b"minnum" | b"minimumnum", &[a, b]) => self.binary(Op::Min, a, b),
            (b"maxnum" | b"maximumnum", &[a, b]) => self.binary(Op::Max, a, b),
            (b"minimum" | b"maximum", &[a, b]) => {
                let extreme = self.binary(if name == b"minimum" { Op::Min } else { Op::Max }, a, b);
                let (has_nan, nan) = (self.binary(Op::Unordered, a, b), self.binary(Op::Add, a, b));
                self.select(has_nan, nan, extreme)
            }
            (b"fmuladd", &[a, b, c]) => {
                let product = self.binary(Op::Mul, a, b);
                self.binary(Op::Add, product, c)
            }
            (b"fabs", &[a]) => {
                let magnitude = self.masked(a, !sign);
                reinterpret(self, magnitude, ty)
            }
            (b"copysign", &[a, b]) => {
                let (magnitude, sign) = (self.masked(a, !sign), self.masked(b, sign));
                let bits = self.binary(Op::Or, magnitude, sign);
                reinterpret(self, bits, ty)
            }
            _ => return None,
        })
    }

    /// Some of the bits of a float.
    fn masked(&mut self, value: Value, mask: i64) -> Value {
        let bits = reinterpret(self, value, self.ty(value).integer());
        self.with(Op::And, bits, mask)
    }

    /// Whether a float is in one of `classes`, which has a bit for each: the two kinds of NaN, and then
    /// infinite, normal, subnormal and zero, from the most negative to the most positive.
    pub(super) fn is_in_class(&mut self, value: Value, classes: i64) -> Value {
        let ty = self.ty(value);
        let (sign, normal) = (sign_bit(ty) as i64, 1i64 << if ty == F32 { 23 } else { 52 });
        let infinity = sign.wrapping_sub(normal);
        let quiet = infinity + normal / 2;
        // Each class is a range of the bits, and a NaN's leaves out the sign.
        let (bits, magnitude) = (self.masked(value, -1), self.masked(value, !sign));
        let nans = [(magnitude, infinity + 1, quiet), (magnitude, quiet, sign)];
        let positive = [(0, 1), (1, normal), (normal, infinity), (infinity, infinity + 1)];
        let negative = positive.iter().rev().map(|&(from, to)| (bits, from | sign, to | sign));
        let ranges =
            nans.into_iter().chain(negative).chain(positive.map(|(from, to)| (bits, from, to)));
        let wanted = ranges.zip(0..).filter(|(_, bit)| classes >> bit & 1 != 0);
        wanted.fold(self.constant(I32, 0), |any, ((bits, from, to), _)| {
            let past = self.with(Op::Sub, bits, from);
            let is_inside = self.with(Op::ULt, past, to.wrapping_sub(from));
            self.binary(Op::Or, any, is_inside)
        })
    }

    /// A conversion that stops at the ends of the range, and gives zero for a NaN.
    pub(super) fn saturate(
        &mut self,
        value: Value,
        to: Width,
        is_signed: bool,
        at: usize,
    ) -> Result<Words> {
        let ty = self.ty(value);
        let past = 2f64.powi((to.bits - u32::from(is_signed)) as i32);
        let [least, past, zero] = [if is_signed { -past } else { 0.0 }, past, 0.0].map(|end| {
            let double = self.constant(I64, end.to_bits() as i64);
            let double = reinterpret(self, double, Type::F64);
            if ty == F32 { self.unary(Op::FTrunc, ty, double) } else { double }
        });
        let [is_under, is_over] =
            [(Op::Lt, least), (Op::Ge, past)].map(|(op, end)| self.binary(op, value, end));
        let (above, below) = (self.binary(Op::Ge, value, least), self.binary(Op::Lt, value, past));
        let fits = self.binary(Op::And, above, below);
        let safe = self.select(fits, value, zero);
        let converted = self.float_to_integer(safe, to, is_signed, at)?;
        let mut integers = self.integers(to);
        let ones = integers.constant(-1);
        let most = if is_signed { integers.greatest() } else { ones.clone() };
        let least = integers.bitwise(Op::Xor, &most, &ones);
        let converted = integers.select(is_under, &least, &converted);
        Ok(integers.select(is_over, &most, &converted))
    }
}
