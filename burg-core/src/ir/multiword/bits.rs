//! Counts of bits, and changes to their order.

use smallvec::smallvec;

use super::{Integers, Width, Words};
use crate::ir::emit::Emit;
use crate::ir::{Op, Type, Value};

impl Integers<'_> {
    /// `Clz`, `Ctz` or `Popcount`.
    pub(crate) fn count_bits(&mut self, op: Op, words: &[Value]) -> Words {
        let (word, padding) = (self.width.word, self.width.padding());
        let mut words = Words::from_slice(words);
        if op == Op::Ctz {
            words.reverse();
            // A bit just past the width stops the count of a zero there.
            let stop = if padding > 0 { 1 << (word.bits() - padding) } else { 0 };
            words[0] = self.code.with(Op::Or, words[0], stop);
        }
        let first = self.code.unary(op, word, words[0]);
        // A count of zeros goes past a word only if that is zero.
        let count = words[1..].iter().fold(first, |beyond, &next| {
            let own = self.code.unary(op, word, next);
            let sum = self.code.binary(Op::Add, beyond, own);
            if op == Op::Popcount {
                return sum;
            }
            let is_zero = self.code.with(Op::Eq, next, 0);
            self.code.select(is_zero, sum, own)
        });
        let count = self.code.with(Op::Sub, count, if op == Op::Clz { padding.into() } else { 0 });
        self.small(count)
    }

    /// Reverses the order of the bytes, or with `bits` of the bits.
    pub(crate) fn reverse(&mut self, words: &[Value], bits: bool) -> Words {
        let reversed = words.iter().rev().map(|&word| {
            let word = self.code.unary(Op::ByteSwap, self.width.word, word);
            let fields = [4, 2, 1].into_iter().filter(|_| bits);
            fields.fold(word, |word, field| swap_fields(&mut self.code, word, field))
        });
        let (reversed, width): (Words, _) = (reversed.collect(), self.width);
        self.at(width.padded()).shift_by(Op::Shr, &reversed, width.padding())
    }

    /// Joins `high` to `low`, and shifts them by `count` modulo the width: left with `RotL`, to give
    /// the high half, or right with `RotR`, to give the low.
    pub(crate) fn funnel(
        &mut self,
        op: Op,
        high: &[Value],
        low: &[Value],
        count: &[Value],
    ) -> Words {
        if high == low && self.width.is_native() {
            let count = self.count(count);
            return smallvec![self.code.binary(op, high[0], count)];
        }
        let (bits, count) = (i64::from(self.width.bits), self.modulo_width(count));
        let ((along, kept), (back, entering)) = match op {
            Op::RotL => ((Op::Shl, high), (Op::Shr, low)),
            _ => ((Op::Shr, low), (Op::Shl, high)),
        };
        let entering = match self.code.function.constant(count) {
            Some(0) => return kept.into(),
            Some(count) => self.shift_by(back, entering, (bits - count) as u32),
            None => {
                let last = self.code.constant(Type::I32, bits - 1);
                let rest = self.code.binary(Op::Sub, last, count);
                let entering = self.shift_by(back, entering, 1);
                self.shift(back, &entering, rest)
            }
        };
        let kept = self.shift(along, kept, count);
        self.bitwise(Op::Or, &kept, &entering)
    }

    /// The remainder of an integer by the width, by Horner's rule, as the count of a shift.
    fn modulo_width(&mut self, words: &[Value]) -> Value {
        let Width { bits, word } = self.width;
        if bits.is_power_of_two() {
            let count = self.count(words);
            return self.code.with(Op::And, count, (bits - 1).into());
        }
        let base = ((1u128 << word.bits()) % u128::from(bits)) as i64;
        let rest = words.iter().rfold(self.code.constant(word, 0), |rest, &next| {
            let (high, low) =
                (self.code.with(Op::Mul, rest, base), self.code.with(Op::URem, next, bits.into()));
            let sum = self.code.binary(Op::Add, high, low);
            if words.len() == 1 { sum } else { self.code.with(Op::URem, sum, bits.into()) }
        });
        self.count(&[rest])
    }
}

/// Exchanges each field of `bits` bits in a word with its neighbour.
pub(crate) fn swap_fields(code: &mut impl Emit, word: Value, bits: u32) -> Value {
    let even = (u64::MAX / ((1 << bits) + 1)) as i64;
    let (low, high) = (code.with(Op::And, word, even), code.with(Op::Shr, word, bits.into()));
    let (low, high) = (code.with(Op::Shl, low, bits.into()), code.with(Op::And, high, even));
    code.binary(Op::Or, low, high)
}
