//! Sums, products and shifts, and whether they overflow.

use smallvec::smallvec;

use super::{Integers, Width, Words};
use crate::ir::emit::{Emit, reinterpret};
use crate::ir::{Op, Type, Value};

impl Integers<'_> {
    /// Any of the IR's operators on two integers that gives a third, but for a rotation. There is no
    /// result for a division of several words, which is best left to a routine.
    pub(crate) fn binary(&mut self, op: Op, a: &[Value], b: &[Value]) -> Option<Words> {
        use Op::*;
        Some(match op {
            Shl | Shr | Sar => {
                let count = self.count(b);
                self.shift(op, a, count)
            }
            _ if self.width.is_native() => smallvec![self.code.binary(op, a[0], b[0])],
            And | Or | Xor => self.bitwise(op, a, b),
            Add | Sub | Mul => self.wrapping(op, a, b),
            Min | Max | UMin | UMax => {
                let test = self.compare(op.chooses_by()?, a, b);
                self.select(test, a, b)
            }
            _ if a.len() > 1 => return None,
            UDiv | URem => smallvec![self.code.binary(op, a[0], b[0])],
            _ => {
                let (a, b) = (self.signed(a), self.signed(b));
                let result = self.code.binary(op, a[0], b[0]);
                self.cleared(smallvec![result])
            }
        })
    }

    /// `Add`, `Sub` or `Mul`.
    pub(crate) fn wrapping(&mut self, op: Op, a: &[Value], b: &[Value]) -> Words {
        let mut result = Words::from_slice(a);
        match op {
            Op::Mul => result = self.product(a, b),
            _ => self.accumulate(op, &mut result, b),
        }
        self.cleared(result)
    }

    /// Adds `b` to `a` or takes it away, with a carry from each word to the next.
    fn accumulate(&mut self, op: Op, a: &mut [Value], b: &[Value]) {
        let (code, count, mut carry) = (&mut self.code, a.len(), None);
        for (at, (word, &other)) in a.iter_mut().zip(b).enumerate() {
            let mut carries = None;
            for term in [other].into_iter().chain(carry) {
                let before = std::mem::replace(word, code.binary(op, *word, term));
                if at + 1 < count {
                    let flag =
                        code.binary(Op::ULt, if op == Op::Add { *word } else { before }, term);
                    carries = Some(carries.map_or(flag, |first| code.binary(Op::Or, first, flag)));
                }
            }
            carry = carries.map(|flag| reinterpret(code, flag, self.width.word));
        }
    }

    /// Long multiplication, less the words that are past the width.
    fn product(&mut self, a: &[Value], b: &[Value]) -> Words {
        let mut sum = Words::new();
        for (at, &factor) in a.iter().enumerate() {
            let row = &b[..a.len() - at];
            let low: Words =
                row.iter().map(|&word| self.code.binary(Op::Mul, factor, word)).collect();
            let high = row[..row.len() - 1].iter().map(|&word| match self.width.word {
                Type::I64 => self.code.binary(Op::UMulHi, factor, word),
                _ => high_product(&mut self.code, factor, word),
            });
            let high: Words = high.collect();
            match at {
                0 => sum = low,
                _ => self.accumulate(Op::Add, &mut sum[at..], &low),
            }
            self.accumulate(Op::Add, &mut sum[at + 1..], &high);
        }
        sum
    }

    pub(crate) fn shift_by(&mut self, op: Op, words: &[Value], count: u32) -> Words {
        let count = self.code.constant(Type::I32, count.into());
        self.shift(op, words, count)
    }

    /// `Shl`, `Shr` or `Sar`. A count past the padded width gives any result.
    pub(crate) fn shift(&mut self, op: Op, words: &[Value], count: Value) -> Words {
        let mut words = self.extended(words, op == Op::Sar);
        match words.len() {
            1 => words[0] = self.code.binary(op, words[0], count),
            _ => self.shift_words(op, &mut words, count),
        }
        if op == Op::Shr { words } else { self.cleared(words) }
    }

    /// A barrel shifter moves whole words, and then each word takes bits from its neighbour.
    fn shift_words(&mut self, op: Op, words: &mut Words, count: Value) {
        let (fill, bits) = (self.fill(words, op == Op::Sar), i64::from(self.width.word.bits()));
        // With the words in this order, bits always move toward the first.
        let (along, back) = if op == Op::Shl { (Op::Shl, Op::Shr) } else { (Op::Shr, Op::Shl) };
        if op == Op::Shl {
            words.reverse();
        }
        let length = words.len();
        for step in (0..).map(|power| 1 << power).take_while(|&step| step < length) {
            let moves = self.code.with(Op::And, count, bits * step as i64);
            for at in 0..length {
                words[at] =
                    self.code.select(moves, *words.get(at + step).unwrap_or(&fill), words[at]);
            }
        }
        let count = self.code.with(Op::And, count, bits - 1);
        let rest = self.code.with(Op::Xor, count, bits - 1);
        for at in 0..length {
            let own = self.code.binary(if at + 1 == length { op } else { along }, words[at], count);
            // Two steps, as one by the whole word would be one by zero.
            let entering =
                words.get(at + 1).map(|&next| match self.code.function.constant(count) {
                    Some(0) => self.code.constant(self.width.word, 0),
                    Some(count) => self.code.with(back, next, bits - count),
                    None => {
                        let next = self.code.with(back, next, 1);
                        self.code.binary(back, next, rest)
                    }
                });
            words[at] = entering.map_or(own, |entering| self.code.binary(Op::Or, own, entering));
        }
        if op == Op::Shl {
            words.reverse();
        }
    }

    /// The flag for whether `Add`, `Sub` or `Mul` overflows, given its wrapped `result`.
    pub(crate) fn overflows(
        &mut self,
        op: Op,
        is_signed: bool,
        [a, b, result]: [&[Value]; 3],
    ) -> Value {
        match (op, is_signed) {
            (Op::Add, false) => self.compare(Op::ULt, result, a),
            (Op::Sub, false) => self.compare(Op::ULt, a, b),
            (Op::Add | Op::Sub, true) => {
                let zero = self.constant(0);
                let should_fall =
                    self.compare(if op == Op::Add { Op::Lt } else { Op::Gt }, b, &zero);
                let falls = self.compare(Op::Lt, result, a);
                self.code.binary(Op::Xor, should_fall, falls)
            }
            _ => {
                let double = Width { bits: 2 * self.width.bits, ..self.width };
                let [a, b, result] =
                    [a, b, result].map(|words| self.resize(words, double, is_signed));
                let exact = self.at(double).wrapping(Op::Mul, &a, &b);
                self.at(double).compare(Op::Ne, &exact, &result)
            }
        }
    }

    /// `Add` or `Sub`, which stops at the ends of the range.
    pub(crate) fn saturating(
        &mut self,
        op: Op,
        is_signed: bool,
        a: &[Value],
        b: &[Value],
    ) -> Words {
        let result = self.wrapping(op, a, b);
        let overflows = self.overflows(op, is_signed, [a, b, &result]);
        let end = if is_signed {
            let (sign, greatest) = (self.sign(a), self.greatest());
            self.bitwise(Op::Xor, &sign, &greatest)
        } else {
            self.constant(if op == Op::Add { -1 } else { 0 })
        };
        self.select(overflows, &end, &result)
    }

    pub(crate) fn magnitude(&mut self, words: &[Value]) -> Words {
        let sign = self.sign(words);
        let flipped = self.bitwise(Op::Xor, words, &sign);
        self.wrapping(Op::Sub, &flipped, &sign)
    }

    /// All ones for a negative number, and otherwise zero.
    fn sign(&mut self, words: &[Value]) -> Words {
        self.shift_by(Op::Sar, words, self.width.bits - 1)
    }
}

/// The high word of an unsigned product, from the products of half words.
pub(crate) fn high_product(code: &mut impl Emit, a: Value, b: Value) -> Value {
    let half = i64::from(code.ty(a).bits() / 2);
    let halves = |code: &mut _, word| {
        [(Op::And, (1 << half) - 1), (Op::Shr, half)].map(|(op, by)| Emit::with(code, op, word, by))
    };
    let ([a0, a1], [b0, b1]) = (halves(code, a), halves(code, b));
    let [low, cross, other, high] =
        [(a0, b0), (a1, b0), (a0, b1), (a1, b1)].map(|(x, y)| code.binary(Op::Mul, x, y));
    let carried = code.with(Op::Shr, low, half);
    let middle = code.binary(Op::Add, cross, carried);
    let [kept, first] = halves(code, middle);
    let middle = code.binary(Op::Add, other, kept);
    let second = code.with(Op::Shr, middle, half);
    [first, second].into_iter().fold(high, |sum, carry| code.binary(Op::Add, sum, carry))
}
