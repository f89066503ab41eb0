//! The names of the instructions, and what each becomes.

use std::sync::LazyLock;

use super::cursor::Word;
use super::names::Names;
use crate::ir::Type::{F32, F64, I32, I64};
use crate::ir::{Op, Type};

/// An instruction that assigns a temporary.
#[derive(Clone, Copy)]
pub(super) enum Assignment {
    Compute(Op),
    /// With the type of the operands.
    Compare(Op, Type),
    /// Extends a word by this operator, if the result is a long.
    LoadWord(Op),
    /// With the alignment.
    Alloc(u8),
    Copy,
    Phi,
}

#[derive(Clone, Copy)]
pub(super) enum Jump {
    Always,
    IfNotZero,
    Return,
    Halt,
}

#[derive(Clone, Copy)]
pub(super) enum Mnemonic {
    Assignment(Assignment),
    Call,
    Store(Op, Type),
    Blit,
    VaStart,
    Location,
    Jump(Jump),
}

#[rustfmt::skip]
const COMPUTATIONS: &[(&str, Op)] = &[
    ("add", Op::Add), ("sub", Op::Sub), ("mul", Op::Mul), ("neg", Op::Neg),
    ("div", Op::Div), ("udiv", Op::UDiv), ("rem", Op::Rem), ("urem", Op::URem),
    ("and", Op::And), ("or", Op::Or), ("xor", Op::Xor),
    ("shl", Op::Shl), ("shr", Op::Shr), ("sar", Op::Sar),
    ("extsb", Op::SExt8), ("extsh", Op::SExt16), ("extsw", Op::SExt32),
    ("extub", Op::ZExt8), ("extuh", Op::ZExt16), ("extuw", Op::ZExt32),
    ("exts", Op::FExt), ("truncd", Op::FTrunc), ("cast", Op::Bitcast),
    ("stosi", Op::F32ToInt), ("stoui", Op::F32ToUInt),
    ("dtosi", Op::F64ToInt), ("dtoui", Op::F64ToUInt),
    ("swtof", Op::I32ToFloat), ("uwtof", Op::U32ToFloat),
    ("sltof", Op::I64ToFloat), ("ultof", Op::U64ToFloat),
    ("loadsb", Op::LoadS8), ("loadsh", Op::LoadS16),
    ("loadub", Op::LoadU8), ("loaduh", Op::LoadU16),
    // As in QBE, the result's type says what these load.
    ("load", Op::Load), ("loadl", Op::Load), ("loads", Op::Load), ("loadd", Op::Load),
    ("vaarg", Op::VaArg),
];

#[rustfmt::skip]
const INTEGER_RELATIONS: &[(&str, Op)] = &[
    ("eq", Op::Eq), ("slt", Op::Lt), ("sle", Op::Le), ("sgt", Op::Gt), ("sge", Op::Ge),
    ("ne", Op::Ne), ("ult", Op::ULt), ("ule", Op::ULe), ("ugt", Op::UGt), ("uge", Op::UGe),
];

#[rustfmt::skip]
const FLOAT_RELATIONS: &[(&str, Op)] = &[
    ("eq", Op::Eq), ("lt", Op::Lt), ("le", Op::Le), ("o", Op::Ordered),
    ("ne", Op::Ne), ("gt", Op::Gt), ("ge", Op::Ge), ("uo", Op::Unordered),
];

const OTHER_ASSIGNMENTS: &[(&str, Assignment)] = &[
    ("loadw", Assignment::LoadWord(Op::LoadS32)),
    ("loadsw", Assignment::LoadWord(Op::LoadS32)),
    ("loaduw", Assignment::LoadWord(Op::LoadU32)),
    ("alloc1", Assignment::Alloc(4)),
    ("alloc2", Assignment::Alloc(4)),
    ("alloc4", Assignment::Alloc(4)),
    ("alloc8", Assignment::Alloc(8)),
    ("alloc16", Assignment::Alloc(16)),
    ("copy", Assignment::Copy),
    ("phi", Assignment::Phi),
];

const STATEMENTS: &[(&str, Mnemonic)] = &[
    ("call", Mnemonic::Call),
    ("storeb", Mnemonic::Store(Op::Store8, I32)),
    ("storeh", Mnemonic::Store(Op::Store16, I32)),
    ("storew", Mnemonic::Store(Op::Store, I32)),
    ("storel", Mnemonic::Store(Op::Store, I64)),
    ("stores", Mnemonic::Store(Op::Store, F32)),
    ("stored", Mnemonic::Store(Op::Store, F64)),
    ("blit", Mnemonic::Blit),
    ("vastart", Mnemonic::VaStart),
    ("dbgloc", Mnemonic::Location),
    ("jmp", Mnemonic::Jump(Jump::Always)),
    ("jnz", Mnemonic::Jump(Jump::IfNotZero)),
    ("ret", Mnemonic::Jump(Jump::Return)),
    ("hlt", Mnemonic::Jump(Jump::Halt)),
];

static COMPARISONS: LazyLock<Vec<(String, Assignment)>> = LazyLock::new(|| {
    let of_type = |ty: Type| {
        let relations = if ty.is_float() { FLOAT_RELATIONS } else { INTEGER_RELATIONS };
        let name = move |relation| format!("c{relation}{}", letter(ty));
        relations.iter().map(move |&(relation, op)| (name(relation), Assignment::Compare(op, ty)))
    };
    Type::ALL.into_iter().flat_map(of_type).collect()
});

pub(super) static MNEMONICS: LazyLock<Names<Mnemonic>> = LazyLock::new(|| {
    let assignments = (COMPUTATIONS.iter().map(|&(name, op)| (name, Assignment::Compute(op))))
        .chain(COMPARISONS.iter().map(|(name, comparison)| (name.as_str(), *comparison)))
        .chain(OTHER_ASSIGNMENTS.iter().copied())
        .map(|(name, assignment)| (name, Mnemonic::Assignment(assignment)));
    let mut table = Names::default();
    for (name, mnemonic) in assignments.chain(STATEMENTS.iter().copied()) {
        table.intern(Word::new(name.as_bytes()), || mnemonic);
    }
    table
});

/// How the IL spells a type.
pub(super) fn letter(ty: Type) -> char {
    match ty {
        I32 => 'w',
        I64 => 'l',
        F32 => 's',
        F64 => 'd',
    }
}
