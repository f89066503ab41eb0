//! Conversions.

use smallvec::smallvec;

use super::arithmetic::{DOUBLE_WORD, check_library_width};
use super::body::{Body, Typed};
use super::types::Ty;
use crate::ir::Type::{F32, F64, I32};
use crate::ir::emit::{Emit, reinterpret};
use crate::ir::multiword::{Width, Words};
use crate::ir::{Op, Type, Value};
use crate::read::error::{Result, fault};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cast {
    Truncate,
    Extend {
        is_signed: bool,
    },
    /// Between a pointer and an integer.
    Pointer,
    Float,
    ToInteger {
        is_signed: bool,
    },
    ToFloat {
        is_signed: bool,
    },
    Bits,
}

impl Cast {
    #[inline]
    pub(super) fn named(opcode: &[u8]) -> Option<Cast> {
        Some(match opcode {
            b"trunc" => Cast::Truncate,
            b"zext" | b"sext" => Cast::Extend { is_signed: opcode == b"sext" },
            b"ptrtoint" | b"ptrtoaddr" | b"inttoptr" => Cast::Pointer,
            b"fptrunc" | b"fpext" => Cast::Float,
            b"fptoui" | b"fptosi" => Cast::ToInteger { is_signed: opcode == b"fptosi" },
            b"uitofp" | b"sitofp" => Cast::ToFloat { is_signed: opcode == b"sitofp" },
            b"bitcast" => Cast::Bits,
            _ => return None,
        })
    }
}

impl Body<'_, '_> {
    pub(super) fn cast(&mut self, cast: Cast, at: usize) -> Result<Typed> {
        let from = self.typed()?;
        self.cursor.expect_word("to")?;
        let ty = self.value_type()?;
        let impossible = || fault(at, format!("this cannot convert `{}` to `{ty}`", from.ty));
        let count = |ty: &Ty| ty.lanes().map(|(_, count)| count);
        let words = match cast {
            Cast::Bits if ty.bits().is_some() && ty.bits() == from.ty.bits() => {
                self.bitcast(&from.ty, &from.words, &ty)
            }
            _ if count(&from.ty) != count(&ty) => return Err(impossible()),
            _ => self.lanewise(&ty, [&from.words], |this, [words]| {
                this.convert(cast, from.ty.scalar(), words, ty.scalar(), at)?.ok_or_else(impossible)
            })?,
        };
        Ok(Typed { ty, words })
    }

    /// Gives nothing if `cast` is not one between these scalars.
    pub(super) fn convert(
        &mut self,
        cast: Cast,
        from: &Ty,
        words: &[Value],
        to: &Ty,
        at: usize,
    ) -> Result<Option<Words>> {
        let is_signed = cast == Cast::Extend { is_signed: true };
        Ok(Some(match (cast, from, to, from.width(), to.width()) {
            (Cast::Truncate, Ty::Int(wide), Ty::Int(narrow), Some(from), Some(to))
            | (Cast::Extend { .. }, Ty::Int(narrow), Ty::Int(wide), Some(from), Some(to))
                if narrow < wide =>
            {
                self.integers(from).resize(words, to, is_signed)
            }
            (Cast::Pointer, Ty::Ptr, Ty::Int(_), Some(from), Some(to))
            | (Cast::Pointer, Ty::Int(_), Ty::Ptr, Some(from), Some(to)) => {
                self.integers(from).resize(words, to, false)
            }
            (Cast::Float, Ty::Float(F32), Ty::Float(F64), ..) => {
                smallvec![self.unary(Op::FExt, F64, words[0])]
            }
            (Cast::Float, Ty::Float(F64), Ty::Float(F32), ..) => {
                smallvec![self.unary(Op::FTrunc, F32, words[0])]
            }
            (Cast::ToInteger { is_signed }, Ty::Float(_), Ty::Int(_), _, Some(to)) => {
                self.float_to_integer(words[0], to, is_signed, at)?
            }
            (Cast::ToFloat { is_signed }, Ty::Int(_), &Ty::Float(to), Some(from), _) => {
                self.integer_to_float(from, words, to, is_signed, at)?
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn float_to_integer(
        &mut self,
        value: Value,
        to: Width,
        is_signed: bool,
        at: usize,
    ) -> Result<Words> {
        let from = self.ty(value);
        if to.words() > 1 {
            check_library_width(to, at)?;
            let names = [["__fixunssfti", "__fixsfti"], ["__fixunsdfti", "__fixdfti"]];
            let name = names[usize::from(from == F64)][usize::from(is_signed)];
            let argument = Typed { ty: Ty::Float(from), words: smallvec![value] };
            let result = self.routine(name, &[argument], &Ty::Int(DOUBLE_WORD.bits), at)?;
            return Ok(self.integers(DOUBLE_WORD).resize(&result, to, false));
        }
        // What is narrower than its word fits that as a signed number, which is quicker to make.
        let ops = [[Op::F32ToUInt, Op::F32ToInt], [Op::F64ToUInt, Op::F64ToInt]];
        let op = ops[usize::from(from == F64)][usize::from(is_signed || !to.is_native())];
        let word = self.unary(op, to.word, value);
        Ok(self.integers(to).cleared(smallvec![word]))
    }

    fn integer_to_float(
        &mut self,
        from: Width,
        words: &[Value],
        to: Type,
        is_signed: bool,
        at: usize,
    ) -> Result<Words> {
        if from.words() > 1 {
            let names = [["__floatuntisf", "__floattisf"], ["__floatuntidf", "__floattidf"]];
            let argument = self.double_word(from, words, is_signed, at)?;
            return self.routine(
                names[usize::from(to == F64)][usize::from(is_signed)],
                &[argument],
                &Ty::Float(to),
                at,
            );
        }
        let ops = [[Op::U64ToFloat, Op::I64ToFloat], [Op::U32ToFloat, Op::I32ToFloat]];
        let op = ops[usize::from(from.word == I32)][usize::from(is_signed || !from.is_native())];
        let word = self.integers(from).extended(words, is_signed)[0];
        Ok(smallvec![self.unary(op, to, word)])
    }

    /// The same bits as another type. A vector's first lane has the lowest.
    pub(super) fn bitcast(&mut self, from: &Ty, words: &[Value], to: &Ty) -> Words {
        debug_assert!(from.bits().is_some() && from.bits() == to.bits());
        if from == to || from.width().is_some() && to.width().is_some() {
            return words.into();
        }
        // One of the two is a float or a vector, so all the bits fit one word.
        let word = if to.bits() > Some(32) { Type::I64 } else { I32 };
        let (step, mut all) = (from.scalar().bits().unwrap_or(0), self.constant(word, 0));
        for (&lane, at) in words.iter().zip(0..) {
            let lane = reinterpret(self, lane, word);
            let lane = self.with(Op::Shl, lane, (at * step).into());
            all = self.binary(Op::Or, all, lane);
        }
        let (lane, step) = (to.scalar(), to.scalar().bits().unwrap_or(0));
        let lanes = (0..to.words() as u32).map(|at| {
            let bits = self.with(Op::Shr, all, (at * step).into());
            match (lane, lane.width()) {
                (_, Some(width)) => self.integers(Width::of(word)).resize(&[bits], width, false)[0],
                _ => reinterpret(self, bits, if step == 32 { F32 } else { F64 }),
            }
        });
        lanes.collect()
    }
}
