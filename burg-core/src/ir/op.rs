//! The one table of operators, and what passes ask about them.
//!
//! An operator is its declaration, which gives its types and effects, and its meaning in `eval.rs`.

use burg_grammar::tables::Marks;

use super::Type;
use super::eval::Meaning;

burg_macros::ir_operators! {
    /// What a node does. The operators that grammars see come from the schema that `use ir;` brings
    /// in, which gives their types; the interpreter defines what they mean.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    #[non_exhaustive]
    pub enum Op {
        // These are gone before a grammar sees a tree.
        /// The address of the `SlotId` in `imm`.
        Slot = "tree i64 = Slot;",
        /// A parameter of a block.
        Param = "for T in i32, i64, f32, f64 { tree T = Param.T; }",
        /// Calls its operand. `imm` is the `CallId`.
        Invoke = "for T in i32, i64, f32, f64 { tree T = reads writes Invoke.T(i64); }",
        /// The address of as many new bytes as its operand says, aligned to 16, until the return.
        Alloca = "tree i64 = Alloca(i64);",
        /// Copies `imm` bytes to its first operand from its second.
        Blit = "tree statement = reads writes Blit.i32(i64, i64);",
        /// Starts the argument list that its operand points to.
        VaStart = "tree statement = reads writes VaStart.i32(i64);",
        /// The next argument of such a list.
        VaArg = "for T in i32, i64, f32, f64 { tree T = reads writes VaArg.T(i64); }",
        /// No node has this: places in the source are kept beside the nodes.
        Location = "tree statement = Location;",
        /// A mark of how much `Alloca` has given so far.
        SaveStack = "tree i64 = reads writes SaveStack;",
        /// Frees all that `Alloca` has given since a mark.
        RestoreStack = "tree statement = reads writes RestoreStack.i32(i64);",
        /// Does nothing, but is taken to touch any memory, and to keep its operand.
        Barrier = "tree statement = reads writes Barrier.i32(i64);",

        // These are made after optimisation, for the selector.
        /// What the caller, or the call just before, left in register `imm`.
        Receive = "for T in i32, i64, f32, f64 { tree T = Receive.T; }",
        /// Puts its operand in register `imm`, for the call or return just after.
        Pass = "for T in i32, i64, f32, f64 { tree statement = Pass.T(T); }",
        /// The argument at offset `imm` on the caller's stack.
        Incoming = "for T in i32, i64, f32, f64 { tree T = Incoming.T; }",
        /// The address of such an argument.
        IncomingAddress = "tree i64 = IncomingAddress;",
        /// The stack pointer.
        GetStack = "tree i64 = GetStack;",
        /// Moves the stack pointer to its operand.
        SetStack = "tree statement = SetStack(i64);",
        /// A `ZExt32` of a register whose high half is zero already.
        Widen = "tree i64 = Widen(i32);",
    }
}

/// A row of the table.
struct Facts {
    name: &'static str,
    arity: u8,
    /// At the last of its types.
    result: Sort,
    marks: Marks,
    /// The operands, by the operator's type: that of its result, or of what it compares or stores.
    forms: [Option<&'static [Sort]>; Type::ALL.len()],
}

/// What may stand at a place in a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// What has no result.
    Statement,
    /// A comparison, which is an `i32` too.
    Condition,
    /// Any value of the type.
    Value(Type),
}

impl Sort {
    /// The type of a node of this sort.
    pub fn ty(self) -> Type {
        if let Sort::Value(ty) = self { ty } else { Type::I32 }
    }
}

/// The types of the operands of `op` in a node of type `ty`, or `None` if a program cannot have such
/// a node. Only the first [`Op::arity`] of them count. A comparison's operands have type `compared`.
#[inline]
pub(crate) fn operand_types(op: Op, ty: Type, compared: Type) -> Option<[Type; 3]> {
    let suffix = if op.is_comparison() { (ty == Type::I32).then_some(compared)? } else { ty };
    let form = op.form(suffix).filter(|_| !matches!(op.meaning(), Meaning::Lowered))?;
    Some(std::array::from_fn(|at| form.get(at).map_or(ty, |sort| sort.ty())))
}

impl Op {
    /// The operator that a grammar calls `stem`, or `stem.type`.
    pub(crate) fn named(stem: &str) -> Option<Op> {
        FACTS.iter().position(|facts| facts.name == stem).map(|at| Op::ALL[at])
    }

    /// What `self.suffix` takes, if there is such an operator.
    pub(crate) fn form(self, suffix: Type) -> Option<&'static [Sort]> {
        FACTS[self as usize].forms[suffix as usize]
    }

    pub(crate) fn marks(self) -> &'static Marks {
        &FACTS[self as usize].marks
    }

    /// How many of a node's `args` are in use.
    pub(crate) fn arity(self) -> usize {
        FACTS[self as usize].arity.into()
    }

    /// Whether nodes of this operator are in no block, and so are available everywhere.
    pub(crate) fn floats(self) -> bool {
        use Op::*;
        matches!(self, Const | Global | Extern | Thread | ExternThread | Slot)
    }

    pub(crate) fn is_comparison(self) -> bool {
        FACTS[self as usize].result == Sort::Condition
    }

    /// Whether it has no result.
    pub(crate) fn is_statement(self) -> bool {
        FACTS[self as usize].result == Sort::Statement
    }

    pub(crate) fn is_commutative(self) -> bool {
        self.marks().commutative
    }

    pub(crate) fn is_load(self) -> bool {
        self.marks().reads & !self.marks().writes
    }

    pub(crate) fn is_store(self) -> bool {
        self.marks().writes & !self.marks().reads
    }

    pub(crate) fn is_access(self) -> bool {
        self.marks().reads != self.marks().writes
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

    /// Whether it is one indivisible access at its first operand.
    pub(crate) fn is_atomic(self) -> bool {
        matches!(self.meaning(), Meaning::Atomic(_))
    }

    /// Whether its second operand is a count of bits, and so an `I32` at any type.
    pub(crate) fn is_shift(self) -> bool {
        matches!(self, Op::Shl | Op::Shr | Op::Sar | Op::RotL | Op::RotR)
    }

    /// The comparison that holds where a minimum or a maximum of integers is its first operand.
    pub(crate) fn chooses_by(self) -> Option<Op> {
        use Op::*;
        [(Min, Lt), (Max, Gt), (UMin, ULt), (UMax, UGt)]
            .iter()
            .find(|it| it.0 == self)
            .map(|it| it.1)
    }

    /// The arithmetic whose overflow this reports, and whether that is signed.
    pub(crate) fn overflow_of(self) -> Option<(Op, bool)> {
        use Op::*;
        Some(match self {
            AddOverflows | UAddOverflows => (Add, self == AddOverflows),
            MulOverflows | UMulOverflows => (Mul, self == MulOverflows),
            SubOverflows => (Sub, true),
            _ => return None,
        })
    }

    pub(crate) fn is_division(self) -> bool {
        matches!(self, Op::Div | Op::UDiv | Op::Rem | Op::URem)
    }

    pub(crate) fn writes_memory(self) -> bool {
        self.marks().writes
    }

    /// Whether a node must stay even when nothing uses its value.
    pub(crate) fn has_effect(self) -> bool {
        self.writes_memory() | self.is_statement() | (self == Op::Alloca)
    }

    /// Whether a node can run where the program would not have run it.
    pub(crate) fn is_speculable(self) -> bool {
        !(self.has_effect() || self.marks().reads || self.marks().traps)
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
