//! The types of values.

use burg_grammar::tables::TYPES;

/// The type of a value. Addresses are `I64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Type {
    /// A 32-bit integer.
    I32,
    /// A 64-bit integer or an address.
    I64,
    /// An IEEE 754 single.
    F32,
    /// An IEEE 754 double.
    F64,
}

impl Type {
    /// In the order of the names that grammars have for them. Every table by type has this length.
    pub(crate) const ALL: [Type; TYPES.len()] = [Type::I32, Type::I64, Type::F32, Type::F64];

    /// Whether this is `F32` or `F64`.
    pub fn is_float(self) -> bool {
        matches!(self, Type::F32 | Type::F64)
    }

    /// The size in memory.
    pub fn bytes(self) -> u32 {
        match self {
            Type::I32 | Type::F32 => 4,
            Type::I64 | Type::F64 => 8,
        }
    }

    pub(crate) fn bits(self) -> u32 {
        self.bytes() * 8
    }

    /// The integer type of the same size.
    pub(crate) fn integer(self) -> Type {
        if self.bytes() == 4 { Type::I32 } else { Type::I64 }
    }

    /// A mask of all its bits.
    pub(crate) fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits())
    }

    /// The one spelling of a constant: 32 bits, of a float too, are sign-extended.
    pub(crate) fn wrap(self, bits: i64) -> i64 {
        if self.bytes() == 4 { i64::from(bits as i32) } else { bits }
    }
}
