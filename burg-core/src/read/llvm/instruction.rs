//! One instruction: its name, its opcode, and the metadata after it.

use super::attributes;
use super::body::{Body, Typed};
use super::cast::Cast;
use super::cursor::{Cursor, Name};
use super::types::{Kind, Ty};
use crate::ir::multiword::Words;
use crate::ir::{Op, Value};
use crate::read::error::{Result, fault};

const NO_EXCEPTIONS: &str =
    "exceptions are not supported; give clang `-fno-exceptions`, or rustc `-C panic=abort`";

/// An instruction that can be a constant expression too.
#[derive(Clone, Copy)]
pub(super) enum Pure {
    Integer(Op),
    Float(Op),
    Compare,
    FloatCompare,
    Cast(Cast),
    Select,
    Address,
}

impl Pure {
    #[inline]
    pub(super) fn named(opcode: &[u8]) -> Option<Pure> {
        Some(match opcode {
            b"getelementptr" => Pure::Address,
            b"icmp" => Pure::Compare,
            b"fcmp" => Pure::FloatCompare,
            b"select" => Pure::Select,
            b"add" => Pure::Integer(Op::Add),
            b"sub" => Pure::Integer(Op::Sub),
            b"mul" => Pure::Integer(Op::Mul),
            b"sdiv" => Pure::Integer(Op::Div),
            b"udiv" => Pure::Integer(Op::UDiv),
            b"srem" => Pure::Integer(Op::Rem),
            b"urem" => Pure::Integer(Op::URem),
            b"and" => Pure::Integer(Op::And),
            b"or" => Pure::Integer(Op::Or),
            b"xor" => Pure::Integer(Op::Xor),
            b"shl" => Pure::Integer(Op::Shl),
            b"lshr" => Pure::Integer(Op::Shr),
            b"ashr" => Pure::Integer(Op::Sar),
            b"fadd" => Pure::Float(Op::Add),
            b"fsub" => Pure::Float(Op::Sub),
            b"fmul" => Pure::Float(Op::Mul),
            b"fdiv" => Pure::Float(Op::Div),
            b"frem" => Pure::Float(Op::Rem),
            b"fneg" => Pure::Float(Op::Neg),
            _ => Pure::Cast(Cast::named(opcode)?),
        })
    }
}

impl<'a> Body<'_, 'a> {
    /// Reads an instruction, and says whether it ends its block.
    pub(super) fn instruction(&mut self) -> Result<bool> {
        let at = self.cursor.at;
        let name = match self.cursor.peek() {
            b'%' => Some(
                self.cursor.name(b'%').and_then(|name| self.cursor.expect(b'=').map(|()| name))?,
            ),
            // A record for debuggers, such as `#dbg_value(..)`.
            b'#' => return self.cursor.skip().and_then(|()| self.cursor.skip()).map(|()| false),
            _ => None,
        };
        let (start, opcode) = (self.cursor, self.cursor.word());
        if self.files.is_some() {
            self.locate_line(start);
        }
        let (block, ends) = (self.block, self.terminator(opcode)?);
        self.function.blocks[block].position = self.function.positions.current();
        let result = if ends { None } else { self.operation(start, opcode)? };
        match (name, result) {
            (Some(_), None) => return Err(fault(at, "this instruction has no result to name")),
            (name, Some(Typed { ty, words })) => {
                self.define(at, name.unwrap_or(self.unnamed()), ty, words)?
            }
            (None, None) => {}
        }
        self.trailer(opcode == b"br").map(|()| ends)
    }

    fn operation(&mut self, start: Cursor<'a>, opcode: &[u8]) -> Result<Option<Typed>> {
        if opcode != b"phi" {
            self.control.takes_phis = false;
        }
        let at = start.at;
        let result = match opcode {
            b"load" => self.load()?,
            b"store" => return self.store().map(|()| None),
            b"call" => return self.call(at),
            b"tail" | b"notail" | b"musttail" => {
                return self.cursor.expect_word("call").and_then(|()| self.call(at));
            }
            b"phi" => self.phi(at)?,
            b"alloca" => self.alloca(at)?,
            b"freeze" => self.typed()?,
            b"extractvalue" | b"insertvalue" => self.member_value(opcode == b"insertvalue")?,
            b"extractelement" | b"insertelement" => self.lane_value(opcode == b"insertelement")?,
            b"shufflevector" => self.shuffle()?,
            b"va_arg" => self.va_arg()?,
            b"atomicrmw" => self.read_modify_write()?,
            b"cmpxchg" => self.compare_exchange()?,
            b"fence" => return self.fence().map(|()| None),
            b"invoke" | b"landingpad" | b"resume" => return Err(fault(at, NO_EXCEPTIONS)),
            b"callbr" => return Err(fault(at, super::call::NO_ASSEMBLY)),
            _ => match Pure::named(opcode) {
                Some(pure) => self.pure(pure, at)?,
                None if start.peek() == b'}' || self.cursor.peek() == b':' => {
                    return Err(fault(
                        at,
                        "the block before this must end in `br`, `ret` or their like",
                    ));
                }
                None => return Err(start.expected("an instruction")),
            },
        };
        Ok(Some(result))
    }

    /// Reads what follows the opcode. In a constant, that is up to the closing bracket.
    pub(super) fn pure(&mut self, pure: Pure, at: usize) -> Result<Typed> {
        self.flags()?;
        let predicate = self.cursor;
        if matches!(pure, Pure::Compare | Pure::FloatCompare) {
            self.cursor.word();
        }
        if self.depth > 0 {
            self.cursor.expect(b'(')?;
        }
        match pure {
            Pure::Integer(op) => self.integer_arithmetic(op, at),
            Pure::Float(op) => self.float_arithmetic(op, at),
            Pure::Compare => self.compare(predicate),
            Pure::FloatCompare => self.float_compare(predicate),
            Pure::Cast(cast) => self.cast(cast, at),
            Pure::Select => self.choose(),
            Pure::Address => self.element_address(),
        }
    }

    /// Skips the promises that an operation does not wrap, meets no NaN, and so on.
    #[inline]
    pub(super) fn flags(&mut self) -> Result<()> {
        loop {
            match self.cursor.peek_word() {
                b"inrange" => {
                    self.cursor.word();
                    if self.cursor.peek() == b'(' {
                        self.cursor.skip_group()?;
                    }
                }
                word @ (b"nuw" | b"nsw" | b"nusw" | b"inbounds" | b"exact" | b"disjoint"
                | b"nneg" | b"samesign" | b"fast" | b"nnan" | b"ninf" | b"nsz"
                | b"arcp" | b"contract" | b"afn" | b"reassoc") => self.cursor.advance(word.len()),
                _ => return Ok(()),
            }
        }
    }

    /// Two operands of one type, which only a constant expression repeats.
    #[inline]
    pub(super) fn pair(&mut self) -> Result<(Typed, Words)> {
        let first = self.typed()?;
        self.cursor.expect(b',')?;
        let second =
            if self.depth > 0 { self.typed_as(&first.ty) } else { self.operand(&first.ty) }?;
        Ok((first, second))
    }

    /// Reads the alignment and the metadata after an instruction.
    #[inline]
    fn trailer(&mut self, is_branch: bool) -> Result<()> {
        let (metadata, mut unlikely) = (&self.unit.outline.metadata, None);
        while self.cursor.eat(b',') {
            if self.cursor.eat_word("align") {
                attributes::alignment(&mut self.cursor)?;
            } else if self.cursor.peek() != b'!' {
                return Err(self.cursor.expected("`align` or metadata"));
            }
            self.attachments(|kind, node| {
                if is_branch && kind == Name::Text(b"prof") {
                    unlikely = metadata.unlikely_edge(node);
                }
            })?;
        }
        unlikely.inspect(|&edge| self.mark_unlikely(edge));
        Ok(())
    }

    /// Reads `!kind !node`, if that is here.
    pub(super) fn attachments(
        &mut self,
        mut found: impl FnMut(Name<'a>, Cursor<'a>),
    ) -> Result<()> {
        if self.cursor.peek() == b'!' && !self.cursor.starts_line {
            found(self.cursor.name(b'!')?, self.cursor);
            if self.cursor.peek() != b'!' {
                return Err(self.cursor.expected("metadata"));
            }
            self.cursor.skip()?;
            if matches!(self.cursor.peek(), b'(' | b'{') {
                self.cursor.skip_group()?;
            }
        }
        Ok(())
    }

    /// A vector of `lane`s as long as `like`, or just `lane` if that is no vector.
    pub(super) fn shaped(&self, lane: Ty, like: &Ty) -> Ty {
        match like.lanes() {
            Some((_, count)) => self.types().repeated(Kind::Vector, lane, count as u64),
            None => lane,
        }
    }

    /// Applies `operation` to `operands`, of which the first has type `ty`, or to each of their
    /// lanes. A lane is one word, and an operand of one word goes with every lane.
    #[inline]
    pub(super) fn lanewise<const N: usize>(
        &mut self,
        ty: &Ty,
        operands: [&[Value]; N],
        mut operation: impl FnMut(&mut Self, [&[Value]; N]) -> Result<Words>,
    ) -> Result<Words> {
        let Some((_, count)) = ty.lanes() else { return operation(self, operands) };
        let mut words = Words::new();
        for lane in 0..count {
            words.extend(operation(
                self,
                operands.map(|all| all.get(lane..=lane).unwrap_or(&all[..1])),
            )?);
        }
        Ok(words)
    }
}
