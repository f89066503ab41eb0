//! Types and operators, and what passes ask about them.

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
    pub(crate) const ALL: [Type; 4] = [Type::I32, Type::I64, Type::F32, Type::F64];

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

    /// The one spelling of a constant: 32 bits, of a float too, are sign-extended.
    pub(crate) fn wrap(self, bits: i64) -> i64 {
        if self.bytes() == 4 { i64::from(bits as i32) } else { bits }
    }
}

/// What a node does. `T` is the node's type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
#[rustfmt::skip]
pub enum Op {
    // Floating leaves. `imm` is the bits, the `Symbol` or the `SlotId`.
    Const, Global, Extern, Thread, ExternThread, Slot,
    // A parameter of a block.
    Param,
    // (T, T) -> T. `Div` is signed or floating. `MulHi` and `UMulHi` are `I64` only.
    Add, Sub, Mul, Div, UDiv, Rem, URem, And, Or, Xor, MulHi, UMulHi,
    // (T, I32) -> T. The count is taken modulo the width.
    Shl, Shr, Sar,
    // (T) -> T.
    Neg, Copy,
    // Two operands of any one type -> I32, 0 or 1. On a NaN only `Ne` and `Unordered` hold.
    Eq, Ne, Lt, Le, Gt, Ge, ULt, ULe, UGt, UGe, Ordered, Unordered,
    // (I32) -> T, an integer; the last two give `I64` only.
    SExt8, ZExt8, SExt16, ZExt16, SExt32, ZExt32,
    // I64 -> I32, F32 -> F64, F64 -> F32, and the same bits as the other type of that size.
    Trunc, FExt, FTrunc, Bitcast,
    // The name gives the operand's type.
    F32ToInt, F32ToUInt, F64ToInt, F64ToUInt, I32ToFloat, U32ToFloat, I64ToFloat, U64ToFloat,
    // (I32, T, T) -> T: the second if the first is not zero.
    Select,
    // (address) -> T. The last two give `I64` only.
    Load, LoadS8, LoadU8, LoadS16, LoadU16, LoadS32, LoadU32,
    // (address, T). `Store8` and `Store16` take an `I32`.
    Store, Store8, Store16,
    // (callee); `imm` is the `CallId`.
    Invoke,
    // (I64 size) -> I64, aligned to 16, freed on return.
    Alloca,
    // (to, from); `imm` is the size.
    Blit,
    // (list), and (list) -> T.
    VaStart, VaArg,
    // A place in the source; `imm` is `line << 32 | column`.
    Location,
}

impl Op {
    /// How many of a node's `args` are in use.
    pub(crate) fn arity(self) -> usize {
        use Op::*;
        match self {
            Const | Global | Extern | Thread | ExternThread | Slot | Param | Location => 0,
            Add | Sub | Mul | Div | UDiv | Rem | URem | And | Or | Xor | MulHi | UMulHi => 2,
            Shl | Shr | Sar | Store | Store8 | Store16 | Blit => 2,
            Select => 3,
            _ if self.is_comparison() => 2,
            _ => 1,
        }
    }

    /// Whether nodes of this operator are in no block, and so are available everywhere.
    pub(crate) fn floats(self) -> bool {
        use Op::*;
        matches!(self, Const | Global | Extern | Thread | ExternThread | Slot)
    }

    pub(crate) fn is_comparison(self) -> bool {
        use Op::*;
        matches!(self, Eq | Ne | Lt | Le | Gt | Ge | ULt | ULe | UGt | UGe | Ordered | Unordered)
    }

    pub(crate) fn is_commutative(self) -> bool {
        use Op::*;
        matches!(self, Add | Mul | And | Or | Xor | MulHi | UMulHi | Eq | Ne | Ordered | Unordered)
    }

    pub(crate) fn is_load(self) -> bool {
        use Op::*;
        matches!(self, Load | LoadS8 | LoadU8 | LoadS16 | LoadU16 | LoadS32 | LoadU32)
    }

    pub(crate) fn is_store(self) -> bool {
        matches!(self, Op::Store | Op::Store8 | Op::Store16)
    }

    pub(crate) fn is_division(self) -> bool {
        matches!(self, Op::Div | Op::UDiv | Op::Rem | Op::URem)
    }

    pub(crate) fn writes_memory(self) -> bool {
        self.is_store() || matches!(self, Op::Invoke | Op::Blit | Op::VaStart | Op::VaArg)
    }

    /// Whether a node must stay even when nothing uses its value.
    pub(crate) fn has_effect(self) -> bool {
        self.writes_memory() || matches!(self, Op::Alloca | Op::Location)
    }

    /// The comparison that gives the same result with the operands exchanged.
    pub(crate) fn mirrored(self) -> Op {
        self.partner(&[(Op::Lt, Op::Gt), (Op::Le, Op::Ge), (Op::ULt, Op::UGt), (Op::ULe, Op::UGe)])
            .unwrap_or(self)
    }

    /// The comparison of two `operand`s that gives the other result, if NaN leaves one.
    pub(crate) fn negated(self, operand: Type) -> Option<Op> {
        use Op::*;
        let pairs = [(Eq, Ne), (Ordered, Unordered), (Lt, Ge), (Le, Gt), (ULt, UGe), (ULe, UGt)];
        self.partner(if operand.is_float() { &pairs[..2] } else { &pairs })
    }

    fn partner(self, pairs: &[(Op, Op)]) -> Option<Op> {
        pairs.iter().find_map(|&(a, b)| (self == a).then_some(b).or((self == b).then_some(a)))
    }
}
