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

burg_macros::ir_operators! {
    /// What a node does. The operators that grammars see come from the schema that `use ir;` brings
    /// in, which gives their types; the interpreter defines what they mean.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    #[non_exhaustive]
    pub enum Op {
        // These are gone before a grammar sees a tree.
        /// The address of the `SlotId` in `imm`.
        #[doc(hidden)] Slot,
        /// A parameter of a block.
        #[doc(hidden)] Param,
        /// Calls its operand. `imm` is the `CallId`.
        #[doc(hidden)] Invoke,
        /// The address of as many new bytes as its operand says, aligned to 16, until the return.
        #[doc(hidden)] Alloca,
        /// Copies `imm` bytes to its first operand from its second.
        #[doc(hidden)] Blit,
        /// Starts the argument list that its operand points to.
        #[doc(hidden)] VaStart,
        /// The next argument of such a list.
        #[doc(hidden)] VaArg,
        /// A place in the source: `imm` is `line << 32 | column`.
        #[doc(hidden)] Location,

        // These are made after optimisation, for the selector.
        /// What the caller, or the call just before, left in register `imm`.
        #[doc(hidden)] Receive,
        /// Puts its operand in register `imm`, for the call or return just after.
        #[doc(hidden)] Pass,
        /// The argument at offset `imm` on the caller's stack.
        #[doc(hidden)] Incoming,
        /// The address of such an argument.
        #[doc(hidden)] IncomingAddress,
        /// The stack pointer.
        #[doc(hidden)] GetStack,
        /// Moves the stack pointer to its operand.
        #[doc(hidden)] SetStack,
        /// A `ZExt32` of a register whose high half is zero already.
        #[doc(hidden)] Widen,
    }
}

/// The `$answer` for each operator, as a table. The questions that are asked of every node use
/// one, as a `match` becomes an indirect jump, which is often mispredicted.
macro_rules! tabulate {
    (|$op:ident| $answer:expr) => {
        &const {
            let $op = Op::ALL[0];
            let (mut table, mut at) = ([$answer; Op::ALL.len()], 1);
            while at < table.len() {
                let $op = Op::ALL[at];
                (table[at], at) = ($answer, at + 1);
            }
            table
        }
    };
}

impl Op {
    /// How many of a node's `args` are in use.
    pub(crate) fn arity(self) -> usize {
        use Op::*;
        let arities: &[u8] = tabulate!(|op| match op {
            Const | Global | Extern | Thread | ExternThread | Slot | Param | Location => 0,
            Receive | Incoming | IncomingAddress | GetStack => 0,
            Add | Sub | Mul | Div | UDiv | Rem | URem | And | Or | Xor | MulHi | UMulHi => 2,
            Shl | Shr | Sar | Store | Store8 | Store16 | Blit | DivRem | UDivRem => 2,
            Select => 3,
            _ if op.is_comparison() => 2,
            _ => 1,
        });
        arities[self as usize].into()
    }

    /// Whether nodes of this operator are in no block, and so are available everywhere.
    pub(crate) fn floats(self) -> bool {
        use Op::*;
        matches!(self, Const | Global | Extern | Thread | ExternThread | Slot)
    }

    pub(crate) const fn is_comparison(self) -> bool {
        use Op::*;
        matches!(self, Eq | Ne | Lt | Le | Gt | Ge | ULt | ULe | UGt | UGe | Ordered | Unordered)
    }

    pub(crate) fn is_commutative(self) -> bool {
        use Op::*;
        matches!(self, Add | Mul | And | Or | Xor | MulHi | UMulHi | Eq | Ne | Ordered | Unordered)
    }

    pub(crate) const fn is_load(self) -> bool {
        use Op::*;
        matches!(self, Load | LoadS8 | LoadU8 | LoadS16 | LoadU16 | LoadS32 | LoadU32)
    }

    pub(crate) const fn is_store(self) -> bool {
        matches!(self, Op::Store | Op::Store8 | Op::Store16)
    }

    pub(crate) fn is_access(self) -> bool {
        tabulate!(|op| op.is_load() || op.is_store())[self as usize]
    }

    /// How many bytes a load or a store of type `ty` moves.
    pub(crate) fn width(self, ty: Type) -> u32 {
        match self {
            Op::LoadS8 | Op::LoadU8 | Op::Store8 => 1,
            Op::LoadS16 | Op::LoadU16 | Op::Store16 => 2,
            Op::LoadS32 | Op::LoadU32 => 4,
            _ => ty.bytes(),
        }
    }

    pub(crate) fn is_division(self) -> bool {
        matches!(self, Op::Div | Op::UDiv | Op::Rem | Op::URem)
    }

    pub(crate) const fn writes_memory(self) -> bool {
        use Op::*;
        tabulate!(|op| op.is_store() || matches!(op, Invoke | Blit | VaStart | VaArg))
            [self as usize]
    }

    /// Whether a node must stay even when nothing uses its value.
    pub(crate) fn has_effect(self) -> bool {
        tabulate!(|op| op.writes_memory() || matches!(op, Op::Alloca | Op::Location))[self as usize]
    }

    /// Whether a node can run where the program would not have run it.
    pub(crate) fn is_speculable(self) -> bool {
        use Op::*;
        let may_be_undefined = matches!(self, F32ToInt | F32ToUInt | F64ToInt | F64ToUInt);
        !(self.has_effect() || self.is_load() || self.is_division() || may_be_undefined)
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
