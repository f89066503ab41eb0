//! The meaning of each operator, which the interpreter and constant folding share.

use std::cmp::Ordering;

use super::Type::{F32, F64};
use super::bits::sign_bit;
use super::{Node, Op, Type, Value};

/// What an operator does. Values are bits, spelled as [`Type::wrap`] spells them.
pub(super) enum Meaning {
    /// A function of its operands.
    Total(fn(Inputs) -> i64),
    /// One that has no result where it traps, or where machines disagree: division by zero, a
    /// quotient that overflows, and a float that its integer type cannot hold.
    Partial(fn(Inputs) -> Option<i64>),
    /// What it leaves in memory, where `a` is what it finds there.
    Atomic(fn(Inputs) -> i64),
    /// It needs a frame or memory, and so the interpreter.
    Stateful,
    /// Only the back end makes it, out of other operators and the ends of blocks.
    Lowered,
}

#[derive(Clone, Copy)]
pub(super) struct Inputs {
    /// The type of the result.
    ty: Type,
    /// The type of `a`.
    from: Type,
    a: i64,
    b: i64,
    c: i64,
}

/// The result of `op` at type `ty`, on operands of which the first has type `from`, if they alone
/// decide it.
pub fn evaluate(op: Op, ty: Type, from: Type, [a, b, c]: [i64; 3]) -> Option<i64> {
    let inputs = Inputs { ty, from, a, b, c };
    match op.meaning() {
        Meaning::Total(function) => Some(ty.wrap(function(inputs))),
        Meaning::Partial(function) => function(inputs).map(|bits| ty.wrap(bits)),
        Meaning::Atomic(_) | Meaning::Stateful | Meaning::Lowered => None,
    }
}

/// What an atomic `op` leaves in memory that held `a`, given its other operands.
pub fn atomic_update(op: Op, ty: Type, [a, b, c]: [i64; 3]) -> Option<i64> {
    let Meaning::Atomic(update) = op.meaning() else { return None };
    Some(ty.wrap(update(Inputs { ty, from: ty, a, b, c })))
}

impl Node {
    /// Its result, if its operands are constants and it does not trap.
    #[inline]
    pub(crate) fn folded(&self, node: impl Fn(Value) -> Node) -> Option<i64> {
        let (mut bits, mut from) = ([0; 3], None);
        for (bits, &operand) in bits.iter_mut().zip(self.operands()) {
            let Node { op: Op::Const, ty, imm, .. } = node(operand) else { return None };
            (*bits, from) = (imm, from.or(Some(ty)));
        }
        evaluate(self.op, self.ty, from?, bits)
    }
}

impl Op {
    /// It has no wildcard, so that an operator with no meaning fails the build.
    #[inline]
    pub(super) fn meaning(self) -> Meaning {
        use Meaning::*;
        use Op::*;
        match self {
            Copy | Trunc | Bitcast => Total(|x| x.a),
            Select => Total(|x| if x.a as i32 != 0 { x.b } else { x.c }),
            Add => Total(|x| x.arithmetic(i64::wrapping_add, |a, b| a + b)),
            Sub => Total(|x| x.arithmetic(i64::wrapping_sub, |a, b| a - b)),
            Mul => Total(|x| x.arithmetic(i64::wrapping_mul, |a, b| a * b)),
            Div => Partial(|x| x.divides().then(|| x.arithmetic(i64::wrapping_div, |a, b| a / b))),
            Rem => Partial(|x| x.divides().then(|| x.ty.wrap(x.a) % x.ty.wrap(x.b))),
            UDiv => Partial(|x| Some(x.unsigned(x.a).checked_div(x.unsigned(x.b))? as i64)),
            URem => Partial(|x| Some(x.unsigned(x.a).checked_rem(x.unsigned(x.b))? as i64)),
            Neg => Total(|x| {
                if x.ty.is_float() { x.a ^ sign_bit(x.ty) as i64 } else { x.a.wrapping_neg() }
            }),
            MulHi => Total(|x| ((i128::from(x.a) * i128::from(x.b)) >> 64) as i64),
            UMulHi => Total(|x| ((u128::from(x.a as u64) * u128::from(x.b as u64)) >> 64) as i64),
            And => Total(|x| x.a & x.b),
            Or => Total(|x| x.a | x.b),
            Xor => Total(|x| x.a ^ x.b),
            Shl => Total(|x| x.a << x.count()),
            Shr => Total(|x| (x.unsigned(x.a) >> x.count()) as i64),
            Sar => Total(|x| x.ty.wrap(x.a) >> x.count()),
            RotL => Total(|x| x.rotated(x.count())),
            RotR => Total(|x| x.rotated(x.count().wrapping_neg() % x.ty.bits())),
            Clz => Total(|x| (x.unsigned(x.a).leading_zeros() + x.ty.bits() - 64).into()),
            Ctz => Total(|x| x.a.trailing_zeros().min(x.ty.bits()).into()),
            Popcount => Total(|x| x.unsigned(x.a).count_ones().into()),
            ByteSwap => Total(|x| x.a.swap_bytes() >> (64 - x.ty.bits())),
            Min => Partial(|x| x.extreme(Ordering::Less, x.a | x.b)),
            Max => Partial(|x| x.extreme(Ordering::Greater, x.a & x.b)),
            UMin => Total(|x| x.unsigned(x.a).min(x.unsigned(x.b)) as i64),
            UMax => Total(|x| x.unsigned(x.a).max(x.unsigned(x.b)) as i64),
            AddOverflows => Total(|x| x.overflows(|a, b| a + b)),
            SubOverflows => Total(|x| x.overflows(|a, b| a - b)),
            MulOverflows => Total(|x| x.overflows(|a, b| a * b)),
            UAddOverflows => Total(|x| x.carries(u64::checked_add)),
            UMulOverflows => Total(|x| x.carries(u64::checked_mul)),
            Sqrt => Total(|x| x.of_float(f64::sqrt)),
            Floor => Total(|x| x.of_float(f64::floor)),
            Ceil => Total(|x| x.of_float(f64::ceil)),
            RoundToZero => Total(|x| x.of_float(f64::trunc)),
            RoundEven => Total(|x| x.of_float(f64::round_ties_even)),
            Round => Total(|x| x.of_float(f64::round)),

            AtomicLoad => Atomic(|x| x.a),
            AtomicStore | AtomicSwap => Atomic(|x| x.b),
            AtomicAdd => Atomic(|x| x.a.wrapping_add(x.b)),
            CompareSwap => Atomic(|x| if x.order() == Some(Ordering::Equal) { x.c } else { x.a }),

            Eq => Total(|x| x.order().is_some_and(Ordering::is_eq).into()),
            Ne => Total(|x| x.order().is_none_or(Ordering::is_ne).into()),
            Lt => Total(|x| x.order().is_some_and(Ordering::is_lt).into()),
            Le => Total(|x| x.order().is_some_and(Ordering::is_le).into()),
            Gt => Total(|x| x.order().is_some_and(Ordering::is_gt).into()),
            Ge => Total(|x| x.order().is_some_and(Ordering::is_ge).into()),
            Ordered => Total(|x| x.order().is_some().into()),
            Unordered => Total(|x| x.order().is_none().into()),
            ULt => Total(|x| (x.unsigned(x.a) < x.unsigned(x.b)).into()),
            ULe => Total(|x| (x.unsigned(x.a) <= x.unsigned(x.b)).into()),
            UGt => Total(|x| (x.unsigned(x.a) > x.unsigned(x.b)).into()),
            UGe => Total(|x| (x.unsigned(x.a) >= x.unsigned(x.b)).into()),

            SExt8 => Total(|x| (x.a as i8).into()),
            ZExt8 => Total(|x| (x.a as u8).into()),
            SExt16 => Total(|x| (x.a as i16).into()),
            ZExt16 => Total(|x| (x.a as u16).into()),
            SExt32 => Total(|x| (x.a as i32).into()),
            ZExt32 => Total(|x| (x.a as u32).into()),
            FExt => Total(|x| float_bits(F64, float(F32, x.a))),
            FTrunc => Total(|x| float_bits(F32, float(F64, x.a))),
            F32ToInt | F64ToInt => Partial(|x| to_integer(float(x.from, x.a), x.ty, true)),
            F32ToUInt | F64ToUInt => Partial(|x| to_integer(float(x.from, x.a), x.ty, false)),
            I32ToFloat | I64ToFloat => Total(|x| to_float(x.from.wrap(x.a).into(), x.ty)),
            U32ToFloat | U64ToFloat => Total(|x| to_float(x.unsigned(x.a).into(), x.ty)),

            Const | Global | Extern | Thread | ExternThread | Slot | Param | Location => Stateful,
            Load | LoadS8 | LoadU8 | LoadS16 | LoadU16 | LoadS32 | LoadU32 => Stateful,
            Store | Store8 | Store16 | Blit | Alloca | Invoke | VaStart | VaArg => Stateful,
            SaveStack | RestoreStack | Barrier | Fence => Stateful,

            Branch | Jump | FarJump | JumpTo | Call | TailCall | Return | Trap => Lowered,
            Reg | Frame | Push | Pop | GetStack | SetStack | DivRem | UDivRem | Widen => Lowered,
            Receive | Pass | Incoming | IncomingAddress => Lowered,
        }
    }
}

impl Inputs {
    /// A double has over twice a single's digits, so rounding twice gives the single's own result.
    fn arithmetic(self, integers: fn(i64, i64) -> i64, floats: fn(f64, f64) -> f64) -> i64 {
        let Inputs { ty, a, b, .. } = self;
        match ty.is_float() {
            true => float_bits(ty, floats(float(ty, a), float(ty, b))),
            false => integers(ty.wrap(a), ty.wrap(b)),
        }
    }

    fn of_float(self, function: fn(f64) -> f64) -> i64 {
        float_bits(self.ty, function(float(self.ty, self.a)))
    }

    /// The operand that is further in `direction`. `tie` tells a zero from a negative zero. Machines
    /// disagree on a signalling NaN, and on which of two NaNs they give.
    fn extreme(self, direction: Ordering, tie: i64) -> Option<i64> {
        let Inputs { ty, a, b, .. } = self;
        let (is_nan, quiet) =
            (|bits| float(ty, bits).is_nan(), 1 << if ty == F32 { 22 } else { 51 });
        match self.order() {
            Some(Ordering::Equal) => Some(tie),
            Some(order) => Some(if order == direction { a } else { b }),
            None => [(a, b), (b, a)]
                .into_iter()
                .find(|&(it, nan)| !is_nan(it) && nan & quiet != 0)
                .map(|it| it.0),
        }
    }

    fn overflows(self, exact: fn(i128, i128) -> i128) -> i64 {
        let result = exact(self.ty.wrap(self.a).into(), self.ty.wrap(self.b).into());
        (result != self.ty.wrap(result as i64).into()).into()
    }

    fn carries(self, checked: fn(u64, u64) -> Option<u64>) -> i64 {
        checked(self.unsigned(self.a), self.unsigned(self.b))
            .is_none_or(|it| it > self.ty.mask())
            .into()
    }

    fn rotated(self, left: u32) -> i64 {
        let bits = self.unsigned(self.a);
        (bits << left | bits.unbounded_shr(self.ty.bits() - left)) as i64
    }

    fn divides(self) -> bool {
        let (a, b) = (self.ty.wrap(self.a), self.ty.wrap(self.b));
        self.ty.is_float() || b != 0 && (a, b) != (-1 << (self.ty.bits() - 1), -1)
    }

    fn order(self) -> Option<Ordering> {
        let Inputs { from, a, b, .. } = self;
        match from.is_float() {
            true => float(from, a).partial_cmp(&float(from, b)),
            false => Some(from.wrap(a).cmp(&from.wrap(b))),
        }
    }

    /// The count of a shift.
    fn count(self) -> u32 {
        self.b as u32 % self.ty.bits()
    }

    fn unsigned(self, bits: i64) -> u64 {
        bits as u64 & self.from.mask()
    }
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
