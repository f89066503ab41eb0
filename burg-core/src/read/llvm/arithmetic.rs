//! Arithmetic and comparisons of integers, choices, and the members of composite values.

use std::ops::Range;

use smallvec::smallvec;

use super::body::{Body, Typed};
use super::cursor::Cursor;
use super::operand::integer;
use super::types::{Kind, Ty};
use crate::ir::emit::Emit;
use crate::ir::multiword::{Width, Words};
use crate::ir::{Op, Type, Value};
use crate::read::error::{Result, fault};

/// The width that the run-time library divides and converts.
pub(super) const DOUBLE_WORD: Width = Width { bits: 128, word: Type::I64 };

impl<'a> Body<'_, 'a> {
    pub(super) fn integer_arithmetic(&mut self, op: Op, at: usize) -> Result<Typed> {
        let (Typed { ty, words: a }, b) = self.pair()?;
        let width = integer(at, ty.scalar())?;
        let words = self.lanewise(&ty, [&a, &b], |this, [a, b]| {
            match this.integers(width).binary(op, a, b) {
                Some(words) => Ok(words),
                None => this.divide(op, width, [a, b], at),
            }
        })?;
        Ok(Typed { ty, words })
    }

    fn divide(
        &mut self,
        op: Op,
        width: Width,
        operands: [&[Value]; 2],
        at: usize,
    ) -> Result<Words> {
        let (name, is_signed) = match op {
            Op::Div => ("__divti3", true),
            Op::Rem => ("__modti3", true),
            Op::UDiv => ("__udivti3", false),
            _ => ("__umodti3", false),
        };
        let [a, b] = operands.map(|words| self.double_word(width, words, is_signed, at));
        let result = self.routine(name, &[a?, b?], &Ty::Int(DOUBLE_WORD.bits), at)?;
        Ok(self.integers(DOUBLE_WORD).resize(&result, width, false))
    }

    /// An integer of several words, as an argument for the run-time library.
    pub(super) fn double_word(
        &mut self,
        width: Width,
        words: &[Value],
        is_signed: bool,
        at: usize,
    ) -> Result<Typed> {
        check_library_width(width, at)?;
        let words = self.integers(width).resize(words, DOUBLE_WORD, is_signed);
        Ok(Typed { ty: Ty::Int(DOUBLE_WORD.bits), words })
    }

    pub(super) fn compare(&mut self, predicate: Cursor) -> Result<Typed> {
        let op = match predicate.peek_word() {
            b"eq" => Op::Eq,
            b"ne" => Op::Ne,
            b"slt" => Op::Lt,
            b"sle" => Op::Le,
            b"sgt" => Op::Gt,
            b"sge" => Op::Ge,
            b"ult" => Op::ULt,
            b"ule" => Op::ULe,
            b"ugt" => Op::UGt,
            b"uge" => Op::UGe,
            _ => return Err(predicate.expected("a comparison of integers, such as `eq`")),
        };
        let (at, (Typed { ty, words: a }, b)) = (self.cursor.at, self.pair()?);
        let width = ty.scalar().width().map_or_else(|| integer(at, &ty), Ok)?;
        let words = self.lanewise(&ty, [&a, &b], |this, [a, b]| {
            Ok(smallvec![this.integers(width).compare(op, a, b)])
        })?;
        Ok(Typed { ty: self.shaped(Ty::BOOL, &ty), words })
    }

    /// `select`
    pub(super) fn choose(&mut self) -> Result<Typed> {
        let (at, test) = (self.cursor.at, self.typed()?);
        self.cursor.expect(b',')?;
        let Typed { ty, words: yes } = self.typed()?;
        self.cursor.expect(b',')?;
        let no = self.typed_as(&ty)?;
        if test.ty != Ty::BOOL {
            self.agree(at, "the condition", &test.ty, &self.shaped(Ty::BOOL, &ty))?;
        }
        let tests = test.words.iter().cycle();
        let words = tests.zip(yes.into_iter().zip(no)).map(|(&test, (yes, no))| {
            // This is how `&&` and `||` are written, to keep poison from spreading. We have none.
            match (&ty, self.function.constant(yes), self.function.constant(no)) {
                (Ty::Int(1), Some(1), _) => self.binary(Op::Or, test, no),
                (Ty::Int(1), _, Some(0)) => self.binary(Op::And, test, yes),
                _ => self.select(test, yes, no),
            }
        });
        Ok(Typed { words: words.collect(), ty })
    }

    /// `extractvalue` or `insertvalue`
    pub(super) fn member_value(&mut self, inserts: bool) -> Result<Typed> {
        let mut whole = self.typed()?;
        self.cursor.expect(b',')?;
        let (at, new) = (self.cursor.at, inserts.then(|| self.typed()).transpose()?);
        if inserts {
            self.cursor.expect(b',')?;
        }
        let (ty, range) = self.member_path(&whole.ty)?;
        let Some(new) = new else { return Ok(Typed { words: whole.words[range].into(), ty }) };
        self.agree(at, "this member", &new.ty, &ty)?;
        whole.words[range].copy_from_slice(&new.words);
        Ok(whole)
    }

    /// The type of the member that some indexes lead to, and where its words are.
    fn member_path(&mut self, mut ty: &Ty) -> Result<(Ty, Range<usize>)> {
        let mut start = 0;
        loop {
            let (at, index) = (self.cursor.at, self.cursor.number()?);
            let missing = || fault(at, format!("`{ty}` has no member {index}"));
            let whole = ty.composite().filter(|whole| index < whole.length).ok_or_else(missing)?;
            start += whole.members().take(index as usize).map(|(ty, _)| ty.words()).sum::<usize>();
            ty = whole.member(index).ok_or_else(missing)?.0;
            if !self.cursor.more_operands() {
                return Ok((ty.clone(), start..start + ty.words()));
            }
        }
    }

    fn vector(&mut self) -> Result<(Typed, Ty)> {
        let (at, vector) = (self.cursor.at, self.typed()?);
        let lane = vector.ty.lanes().map(|(lane, _)| lane.clone());
        let lane =
            lane.ok_or_else(|| fault(at, format!("this needs a vector, not `{}`", vector.ty)))?;
        Ok((vector, lane))
    }

    /// `extractelement` or `insertelement`
    pub(super) fn lane_value(&mut self, inserts: bool) -> Result<Typed> {
        let (mut vector, lane) = self.vector()?;
        self.cursor.expect(b',')?;
        let new = inserts.then(|| self.typed_as(&lane)).transpose()?;
        if inserts {
            self.cursor.expect(b',')?;
        }
        let (index, mut chosen) = (self.index(false)?, vector.words[0]);
        for (word, at) in vector.words.iter_mut().zip(0..) {
            let is_here = self.with(Op::Eq, index, at);
            match &new {
                Some(new) => *word = self.select(is_here, new[0], *word),
                None => chosen = self.select(is_here, *word, chosen),
            }
        }
        Ok(if inserts { vector } else { Typed { ty: lane, words: smallvec![chosen] } })
    }

    pub(super) fn shuffle(&mut self) -> Result<Typed> {
        let (mut both, lane) = self.vector()?;
        self.cursor.expect(b',')?;
        both.words.extend(self.typed_as(&both.ty)?);
        self.cursor.expect(b',')?;
        // The mask may be longer than any vector that is a value.
        let (at, mask) = (self.cursor.at, self.any_type()?);
        let malformed = || fault(at, "a mask is a vector of constants that count the lanes");
        let count = mask.lanes().filter(|(lane, _)| **lane == Ty::Int(32)).ok_or_else(malformed)?.1;
        let ty = self.types().repeated(Kind::Vector, lane, count as u64);
        ty.check_value().map_err(|cause| fault(at, cause))?;
        let indexes = self.operand(&mask)?;
        let pick = |&index| both.words.get(self.function.constant(index)? as usize).copied();
        Ok(Typed {
            ty,
            words: indexes.iter().map(pick).collect::<Option<_>>().ok_or_else(malformed)?,
        })
    }
}

pub(super) fn check_library_width(width: Width, at: usize) -> Result<()> {
    let (bits, most) = (width.bits, DOUBLE_WORD.bits);
    if bits > most {
        return Err(fault(
            at,
            format!("this integer has {bits} bits, and the limit for this operation is {most}"),
        ));
    }
    Ok(())
}
