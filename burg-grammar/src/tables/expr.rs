//! The integer expressions of guards and template fields, and what they mean.
//!
//! Every operation is total on 64-bit integers, so that evaluation cannot fail.

use super::List;

table! {
    /// In postfix form.
    pub struct Expr(pub List<Postfix>);

    #[derive(Copy)]
    pub enum Postfix {
        Integer(i64),
        /// What the number means is up to the owner of the expression.
        Variable(u64),
        Unary(Unary),
        Binary(Binary),
        /// The second of three operands if the first is not zero, or else the third.
        Select,
    }

    #[derive(Copy)]
    pub enum Unary { Negate, Not, Complement, Popcount, TrailingZeros, LeadingZeros }

    #[derive(Copy)]
    pub enum Binary {
        Add, Sub, Mul, Div, Rem, And, Or, Xor, Shl, Sar, Shr, Rotate, SignExtend, ZeroExtend,
        Eq, Ne, Lt, Le, Gt, Ge, Both, Either, UDiv, URem, ULt, ULe, UGt, UGe,
    }
}

impl Expr {
    /// How many operands may be pending at once.
    pub const DEPTH: usize = 16;

    pub(crate) fn variables(&self) -> impl Iterator<Item = usize> {
        self.0.iter().filter_map(|term| match *term {
            Postfix::Variable(number) => Some(number as usize),
            _ => None,
        })
    }

    pub fn evaluate(&self, mut variable: impl FnMut(u64) -> i64) -> i64 {
        let (mut stack, mut depth) = ([0; Expr::DEPTH], 0);
        for term in self.0.iter() {
            depth -= term.operands();
            stack[depth] = match *term {
                Postfix::Integer(value) => value,
                Postfix::Variable(name) => variable(name),
                Postfix::Unary(op) => op.apply(stack[depth]),
                Postfix::Binary(op) => op.apply(stack[depth], stack[depth + 1]),
                Postfix::Select => stack[depth + if stack[depth] != 0 { 1 } else { 2 }],
            };
            depth += 1;
        }
        stack[0]
    }
}

impl Postfix {
    pub fn operands(self) -> usize {
        match self {
            Postfix::Integer(_) | Postfix::Variable(_) => 0,
            Postfix::Unary(_) => 1,
            Postfix::Binary(_) => 2,
            Postfix::Select => 3,
        }
    }
}

impl Unary {
    #[inline]
    pub fn apply(self, a: i64) -> i64 {
        match self {
            Unary::Negate => a.wrapping_neg(),
            Unary::Not => (a == 0).into(),
            Unary::Complement => !a,
            Unary::Popcount => a.count_ones().into(),
            Unary::TrailingZeros => a.trailing_zeros().into(),
            Unary::LeadingZeros => a.leading_zeros().into(),
        }
    }
}

impl Binary {
    #[inline]
    pub fn apply(self, a: i64, b: i64) -> i64 {
        let count = u32::try_from(b).unwrap_or(64).min(64);
        match self {
            Binary::Add => a.wrapping_add(b),
            Binary::Sub => a.wrapping_sub(b),
            Binary::Mul => a.wrapping_mul(b),
            Binary::Div if b == 0 => 0,
            Binary::Div => a.wrapping_div(b),
            Binary::Rem => a.checked_rem(b).unwrap_or(0),
            Binary::And => a & b,
            Binary::Or => a | b,
            Binary::Xor => a ^ b,
            Binary::Shl => a.unbounded_shl(count),
            Binary::Sar => a.unbounded_shr(count),
            Binary::Shr => (a as u64).unbounded_shr(count) as i64,
            Binary::Rotate => a.rotate_right(b as u32),
            Binary::SignExtend => a.unbounded_shl(64 - count).unbounded_shr(64 - count),
            Binary::ZeroExtend => a & !(-1i64).unbounded_shl(count),
            Binary::Eq => (a == b).into(),
            Binary::Ne => (a != b).into(),
            Binary::Lt => (a < b).into(),
            Binary::Le => (a <= b).into(),
            Binary::Gt => (a > b).into(),
            Binary::Ge => (a >= b).into(),
            Binary::Both => (a != 0 && b != 0).into(),
            Binary::Either => (a != 0 || b != 0).into(),
            Binary::UDiv => (a as u64).checked_div(b as u64).unwrap_or(0) as i64,
            Binary::URem => (a as u64).checked_rem(b as u64).unwrap_or(0) as i64,
            Binary::ULt => ((a as u64) < b as u64).into(),
            Binary::ULe => (a as u64 <= b as u64).into(),
            Binary::UGt => (a as u64 > b as u64).into(),
            Binary::UGe => (a as u64 >= b as u64).into(),
        }
    }
}
