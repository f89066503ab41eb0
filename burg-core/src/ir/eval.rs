//! The one definition of each pure operator, which the interpreter and constant folding share.

use std::cmp::Ordering;

use super::{Op, Type};

/// The result of `op` at type `ty`, on operands of which the first has type `operand`.
///
/// Values are bits, spelled as [`Type::wrap`] spells them. There is no result if the operator is
/// not pure, if it traps, or if machines disagree: division by zero, a quotient that overflows, and
/// a float that its integer type cannot hold.
pub(crate) fn evaluate(op: Op, ty: Type, operand: Type, [a, b, c]: [i64; 3]) -> Option<i64> {
    let bits = match op {
        Op::Select if a as i32 != 0 => b,
        Op::Select => c,
        _ if op.is_comparison() => compare(op, operand, a, b).into(),
        _ if op.arity() == 1 => unary(op, ty, a)?,
        _ if ty.is_float() => float_arithmetic(op, ty, a, b)?,
        _ => integer_arithmetic(op, ty, a, b)?,
    };
    Some(ty.wrap(bits))
}

fn compare(op: Op, ty: Type, a: i64, b: i64) -> bool {
    let order = match op {
        _ if ty.is_float() => float(ty, a).partial_cmp(&float(ty, b)),
        Op::ULt | Op::ULe | Op::UGt | Op::UGe => Some(unsigned(ty, a).cmp(&unsigned(ty, b))),
        _ => Some(ty.wrap(a).cmp(&ty.wrap(b))),
    };
    match op {
        Op::Eq => order.is_some_and(Ordering::is_eq),
        Op::Ne => order.is_none_or(Ordering::is_ne),
        Op::Lt | Op::ULt => order.is_some_and(Ordering::is_lt),
        Op::Le | Op::ULe => order.is_some_and(Ordering::is_le),
        Op::Gt | Op::UGt => order.is_some_and(Ordering::is_gt),
        Op::Ge | Op::UGe => order.is_some_and(Ordering::is_ge),
        Op::Ordered => order.is_some(),
        _ => order.is_none(),
    }
}

fn integer_arithmetic(op: Op, ty: Type, a: i64, b: i64) -> Option<i64> {
    let (a, b) = (ty.wrap(a), ty.wrap(b));
    let count = b as u32 % ty.bits();
    Some(match op {
        Op::Add => a.wrapping_add(b),
        Op::Sub => a.wrapping_sub(b),
        Op::Mul => a.wrapping_mul(b),
        Op::Div | Op::Rem if b == -1 && a == ty.wrap(1 << (ty.bits() - 1)) => return None,
        Op::Div => a.checked_div(b)?,
        Op::Rem => a.checked_rem(b)?,
        Op::UDiv => unsigned(ty, a).checked_div(unsigned(ty, b))? as i64,
        Op::URem => unsigned(ty, a).checked_rem(unsigned(ty, b))? as i64,
        Op::And => a & b,
        Op::Or => a | b,
        Op::Xor => a ^ b,
        Op::MulHi => ((i128::from(a) * i128::from(b)) >> 64) as i64,
        Op::UMulHi => ((u128::from(a as u64) * u128::from(b as u64)) >> 64) as i64,
        Op::Shl => a << count,
        Op::Shr => (unsigned(ty, a) >> count) as i64,
        Op::Sar => a >> count,
        _ => return None,
    })
}

/// A double has more than twice a single's digits, so rounding twice gives the single's own result.
fn float_arithmetic(op: Op, ty: Type, a: i64, b: i64) -> Option<i64> {
    let (a, b) = (float(ty, a), float(ty, b));
    let result = match op {
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul => a * b,
        Op::Div => a / b,
        _ => return None,
    };
    Some(float_bits(ty, result))
}

fn unary(op: Op, ty: Type, a: i64) -> Option<i64> {
    Some(match op {
        Op::Copy | Op::Trunc | Op::Bitcast => a,
        Op::Neg if ty.is_float() => a ^ (1 << (ty.bits() - 1)),
        Op::Neg => a.wrapping_neg(),
        Op::SExt8 => (a as i8).into(),
        Op::ZExt8 => (a as u8).into(),
        Op::SExt16 => (a as i16).into(),
        Op::ZExt16 => (a as u16).into(),
        Op::SExt32 => (a as i32).into(),
        Op::ZExt32 => (a as u32).into(),
        Op::FExt => float_bits(ty, float(Type::F32, a)),
        Op::FTrunc => float_bits(ty, float(Type::F64, a)),
        Op::F32ToInt => to_integer(float(Type::F32, a), ty, true)?,
        Op::F32ToUInt => to_integer(float(Type::F32, a), ty, false)?,
        Op::F64ToInt => to_integer(float(Type::F64, a), ty, true)?,
        Op::F64ToUInt => to_integer(float(Type::F64, a), ty, false)?,
        Op::I32ToFloat => to_float((a as i32).into(), ty),
        Op::U32ToFloat => to_float((a as u32).into(), ty),
        Op::I64ToFloat => to_float(a.into(), ty),
        Op::U64ToFloat => to_float((a as u64).into(), ty),
        _ => return None,
    })
}

fn to_integer(value: f64, ty: Type, signed: bool) -> Option<i64> {
    let count = 1i128 << ty.bits();
    let range = if signed { -count / 2..count / 2 } else { 0..count };
    (!value.is_nan() && range.contains(&(value as i128))).then_some(value as i128 as i64)
}

fn to_float(value: i128, ty: Type) -> i64 {
    match ty {
        Type::F32 => (value as f32).to_bits().into(),
        _ => (value as f64).to_bits() as i64,
    }
}

fn unsigned(ty: Type, bits: i64) -> u64 {
    bits as u64 & ty.mask()
}

/// The number that the bits of an `F32` or an `F64` stand for.
fn float(ty: Type, bits: i64) -> f64 {
    match ty {
        Type::F32 => f32::from_bits(bits as u32).into(),
        _ => f64::from_bits(bits as u64),
    }
}

fn float_bits(ty: Type, value: f64) -> i64 {
    match ty {
        Type::F32 => (value as f32).to_bits().into(),
        _ => value.to_bits() as i64,
    }
}

#[cfg(test)]
mod tests {
    use super::Type::*;
    use super::*;

    fn double(value: f64) -> i64 {
        value.to_bits() as i64
    }

    #[test]
    fn words_wrap_and_shift_within_their_width() {
        let word = |op, a, b| evaluate(op, I32, I32, [a, b, 0]);
        assert_eq!(word(Op::Add, i32::MAX.into(), 1), Some(i32::MIN.into()));
        assert_eq!(word(Op::Shr, -1, 60), Some(15));
        assert_eq!(word(Op::UDiv, -2, 2), Some(i32::MAX.into()));
        assert_eq!(word(Op::Rem, -7, 2), Some(-1));
        assert_eq!(word(Op::ULt, 1, -1), Some(1));
    }

    #[test]
    fn what_traps_or_varies_has_no_result() {
        assert_eq!(evaluate(Op::URem, I64, I64, [1, 0, 0]), None);
        assert_eq!(evaluate(Op::Div, I32, I32, [i32::MIN.into(), -1, 0]), None);
        assert_eq!(evaluate(Op::Rem, I64, I64, [i64::MIN, -1, 0]), None);
        assert_eq!(evaluate(Op::F64ToInt, I32, F64, [double(2147483648.0), 0, 0]), None);
        assert_eq!(evaluate(Op::F64ToUInt, I64, F64, [double(-1.0), 0, 0]), None);
        assert_eq!(evaluate(Op::F64ToUInt, I64, F64, [double(-0.9), 0, 0]), Some(0));
        assert_eq!(evaluate(Op::Load, I64, I64, [8, 0, 0]), None);
        assert_eq!(evaluate(Op::Store, I64, I64, [8, 0, 0]), None);
    }

    #[test]
    fn only_two_comparisons_hold_of_a_nan() {
        use Op::*;
        let holds = |&op: &Op| evaluate(op, I32, F64, [double(f64::NAN), 0, 0]) == Some(1);
        let all = [Eq, Ne, Lt, Le, Gt, Ge, Ordered, Unordered];
        assert_eq!(all.into_iter().filter(holds).collect::<Vec<_>>(), [Ne, Unordered]);
    }

    #[test]
    fn a_long_is_rounded_to_a_single_once() {
        let just_past_halfway = (1 << 60) + (1 << 36) + 1;
        let rounded_up = ((1i64 << 60) + (1 << 37)) as f32;
        let result = evaluate(Op::I64ToFloat, F32, I64, [just_past_halfway, 0, 0]);
        assert_eq!(result, Some(rounded_up.to_bits().into()));
    }
}
