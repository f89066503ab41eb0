//! Typed numbers, as Rust code gives them to the IR and gets them back.

use super::Type;

/// A value of one of the IR's types.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Constant {
    /// A 32-bit integer.
    I32(i32),
    /// A 64-bit integer or an address.
    I64(i64),
    /// A single.
    F32(f32),
    /// A double.
    F64(f64),
}

impl Constant {
    /// The type of the value.
    pub fn ty(self) -> Type {
        match self {
            Constant::I32(_) => Type::I32,
            Constant::I64(_) => Type::I64,
            Constant::F32(_) => Type::F32,
            Constant::F64(_) => Type::F64,
        }
    }

    /// The bits of the value. Thirty-two, of a float too, are sign-extended.
    pub fn bits(self) -> i64 {
        match self {
            Constant::I32(value) => value.into(),
            Constant::I64(value) => value,
            Constant::F32(value) => (value.to_bits() as i32).into(),
            Constant::F64(value) => value.to_bits() as i64,
        }
    }

    /// The number alone. A float always has a point or an exponent.
    pub(crate) fn spelt(self) -> String {
        match self {
            Constant::F32(value) => format!("{value:?}"),
            Constant::F64(value) => format!("{value:?}"),
            integer => integer.bits().to_string(),
        }
    }

    pub(crate) fn from_bits(ty: Type, bits: i64) -> Constant {
        match ty {
            Type::I32 => Constant::I32(bits as i32),
            Type::I64 => Constant::I64(bits),
            Type::F32 => Constant::F32(f32::from_bits(bits as u32)),
            Type::F64 => Constant::F64(f64::from_bits(bits as u64)),
        }
    }
}

macro_rules! from_number {
    ($($number:ty => $variant:ident),*) => {$(
        impl From<$number> for Constant {
            fn from(value: $number) -> Self {
                Constant::$variant(value)
            }
        }
    )*};
}
from_number!(i32 => I32, i64 => I64, f32 => F32, f64 => F64);
