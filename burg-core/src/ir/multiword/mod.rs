//! Integers of any width, as operations on words of any size.
//!
//! Most of the methods are from Warren, "Hacker's Delight", chapters 2, 5, 7 and 8.

mod arithmetic;
mod bits;
mod memory;

use smallvec::{SmallVec, smallvec};

use super::emit::{Emit, reinterpret};
use super::{Folding, Op, Type, Value};

pub(crate) use arithmetic::high_product;
pub(crate) use bits::swap_fields;

/// An integer's words, the least significant first.
///
/// Invariant: the bits of the last word that are past the integer's width are zero.
pub(crate) type Words = SmallVec<[Value; 2]>;

/// How an integer is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Width {
    pub bits: u32,
    pub word: Type,
}

impl Width {
    /// That of an integer which fills one `word`.
    pub(crate) fn of(word: Type) -> Width {
        Width { bits: word.bits(), word }
    }

    pub(crate) fn words(self) -> usize {
        self.bits.div_ceil(self.word.bits()) as usize
    }

    /// Whether the IR's own operators are right for it.
    pub(crate) fn is_native(self) -> bool {
        self.bits == self.word.bits()
    }

    /// How many bits of the last word are past the width.
    fn padding(self) -> u32 {
        self.bits.wrapping_neg() % self.word.bits()
    }

    /// The width of all its words.
    fn padded(self) -> Width {
        Width { bits: self.bits + self.padding(), ..self }
    }
}

/// Writes the code for integers of one width. A flag, and the count of a shift, is an `I32`.
pub(crate) struct Integers<'a> {
    pub code: Folding<'a>,
    pub width: Width,
}

impl Integers<'_> {
    fn at(&mut self, width: Width) -> Integers<'_> {
        Integers { code: Folding { function: self.code.function, block: self.code.block }, width }
    }

    /// The number whose two's complement is `limbs`, the least first, with its sign repeated.
    pub(crate) fn literal(&mut self, limbs: &[i64]) -> Words {
        let (word, sign) = (self.width.word, limbs.last().map_or(0, |last| last >> 63));
        let bits = (0..self.width.words()).map(|at| {
            let start = at * word.bits() as usize;
            let spare = if at + 1 == self.width.words() { self.width.padding() } else { 0 };
            limbs.get(start / 64).map_or(sign, |limb| limb >> (start % 64))
                & (word.mask() >> spare) as i64
        });
        bits.map(|bits| self.code.constant(word, bits)).collect()
    }

    pub(crate) fn constant(&mut self, value: i64) -> Words {
        self.literal(&[value])
    }

    /// The greatest signed number.
    pub(crate) fn greatest(&mut self) -> Words {
        let ones = self.constant(-1);
        self.shift_by(Op::Shr, &ones, 1)
    }

    /// Restores the invariant of [`Words`].
    pub(crate) fn cleared(&mut self, mut words: Words) -> Words {
        let (Width { word, .. }, padding) = (self.width, self.width.padding());
        if let Some(last) = words.last_mut().filter(|_| padding > 0) {
            *last = match (word, word.bits() - padding) {
                (Type::I32, 8) => self.code.unary(Op::ZExt8, word, *last),
                (Type::I32, 16) => self.code.unary(Op::ZExt16, word, *last),
                _ => self.code.with(Op::And, *last, (word.mask() >> padding) as i64),
            };
        }
        words
    }

    /// The words, with copies of the sign in place of the padding.
    pub(crate) fn signed(&mut self, words: &[Value]) -> Words {
        let (Width { word, .. }, padding) = (self.width, self.width.padding());
        let mut words = Words::from_slice(words);
        if let Some(last) = words.last_mut().filter(|_| padding > 0) {
            *last = match (word, word.bits() - padding) {
                (Type::I32, 1) => self.code.unary(Op::Neg, word, *last),
                (Type::I32, 8) => self.code.unary(Op::SExt8, word, *last),
                (Type::I32, 16) => self.code.unary(Op::SExt16, word, *last),
                _ => {
                    let high = self.code.with(Op::Shl, *last, padding.into());
                    self.code.with(Op::Sar, high, padding.into())
                }
            };
        }
        words
    }

    /// The words, with the padding that a signed or an unsigned operation needs.
    pub(crate) fn extended(&mut self, words: &[Value], is_signed: bool) -> Words {
        if is_signed { self.signed(words) } else { words.into() }
    }

    /// Truncates or extends. Where the words differ, the smaller ones must be a single word.
    pub(crate) fn resize(&mut self, words: &[Value], to: Width, is_signed: bool) -> Words {
        let is_signed = is_signed && to.bits > self.width.bits;
        let mut words = self.extended(words, is_signed);
        words.truncate(to.words());
        if to.word != self.width.word {
            debug_assert_eq!(words.len(), 1);
            words[0] = match is_signed {
                true => self.code.unary(Op::SExt32, to.word, words[0]),
                false => reinterpret(&mut self.code, words[0], to.word),
            };
        }
        if words.len() < to.words() {
            let fill = self.fill(&words, is_signed);
            words.resize(to.words(), fill);
        }
        if is_signed || to.bits < self.width.bits { self.at(to).cleared(words) } else { words }
    }

    /// The word that would come after `words`, which are extended.
    fn fill(&mut self, words: &[Value], is_signed: bool) -> Value {
        let last = words[words.len() - 1];
        let ty = self.code.ty(last);
        match is_signed {
            true => self.code.with(Op::Sar, last, (ty.bits() - 1).into()),
            false => self.code.constant(ty, 0),
        }
    }

    /// A small number of any integer type, such as a flag or a count.
    pub(crate) fn small(&mut self, value: Value) -> Words {
        let mut words: Words = smallvec![reinterpret(&mut self.code, value, self.width.word)];
        words.resize_with(self.width.words(), || self.code.constant(self.width.word, 0));
        words
    }

    /// The low bits of an integer, as the count of a shift.
    pub(crate) fn count(&mut self, words: &[Value]) -> Value {
        reinterpret(&mut self.code, words[0], Type::I32)
    }

    pub(crate) fn select(&mut self, test: Value, yes: &[Value], no: &[Value]) -> Words {
        yes.iter().zip(no).map(|(&yes, &no)| self.code.select(test, yes, no)).collect()
    }

    /// `And`, `Or` or `Xor`.
    pub(crate) fn bitwise(&mut self, op: Op, a: &[Value], b: &[Value]) -> Words {
        a.iter().zip(b).map(|(&a, &b)| self.code.binary(op, a, b)).collect()
    }

    /// The flag for any comparison of integers.
    pub(crate) fn compare(&mut self, op: Op, a: &[Value], b: &[Value]) -> Value {
        use Op::*;
        let is_signed = matches!(op, Lt | Le | Gt | Ge);
        let (a, b) = (self.extended(a, is_signed), self.extended(b, is_signed));
        let (low, strict) = match op {
            _ if a.len() == 1 => return self.code.binary(op, a[0], b[0]),
            Eq | Ne => {
                let differences = self.bitwise(Xor, &a, &b).into_iter();
                let any = differences.reduce(|x, y| self.code.binary(Or, x, y));
                return self.code.with(op, any.expect("an integer has a word"), 0);
            }
            Lt | ULt => (ULt, [ULt, Lt]),
            Le | ULe => (ULe, [ULt, Lt]),
            Gt | UGt => (UGt, [UGt, Gt]),
            _ => (UGe, [UGt, Gt]),
        };
        // Each word decides, unless it is equal in both. Only the last has a sign.
        (1..a.len()).fold(self.code.binary(low, a[0], b[0]), |below, at| {
            let strict = strict[usize::from(is_signed && at + 1 == a.len())];
            let [decides, ties] = [strict, Eq].map(|op| self.code.binary(op, a[at], b[at]));
            let defers = self.code.binary(And, ties, below);
            self.code.binary(Or, decides, defers)
        })
    }
}
