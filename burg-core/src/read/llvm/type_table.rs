//! The types of a file: how they are written, and how its data layout places them in memory.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::cursor::{Cursor, Name, decimal};
use super::layout::Alignments;
use super::types::{DEEPEST, Kind, NO_VECTORS, Ty, composite};
use crate::ir::Type;
use crate::read::error::{Result, fault};

/// The types of a file.
#[derive(Default)]
pub(super) struct Types<'a> {
    pub alignments: Alignments,
    /// Where each name is defined. It is read at its first use, which may come earlier.
    pub named: FxHashMap<Name<'a>, (Cursor<'a>, OnceLock<Ty>)>,
}

/// The type that a keyword stands for.
#[inline]
pub(super) fn keyword(word: &[u8]) -> Option<Ty> {
    Some(match word {
        b"ptr" => Ty::Ptr,
        [b'i', digits @ ..] => {
            Ty::Int(decimal(digits).filter(|bits| (1..1 << 23).contains(bits))? as u32)
        }
        b"void" => Ty::Void,
        b"float" => Ty::Float(Type::F32),
        b"double" => Ty::Float(Type::F64),
        b"half" | b"bfloat" => Ty::OtherFloat(16),
        b"x86_fp80" | b"fp128" | b"ppc_fp128" => Ty::OtherFloat(128),
        b"opaque" | b"metadata" | b"token" | b"label" => Ty::Opaque,
        _ => return None,
    })
}

impl<'a> Types<'a> {
    /// The step from one element of an array to the next.
    pub(super) fn size(&self, ty: &Ty) -> u64 {
        match *ty {
            Ty::Composite(ref whole) => whole.size,
            Ty::OtherFloat(bits) => (bits / 8).into(),
            _ => ty.bits().unwrap_or(0).div_ceil(8).next_multiple_of(self.align(ty)).into(),
        }
    }

    pub(super) fn align(&self, ty: &Ty) -> u32 {
        match *ty {
            Ty::Int(bits) => self.alignments.integer(bits),
            Ty::Ptr => self.alignments.pointer,
            Ty::Float(ty) => self.alignments.float(ty.bits()),
            Ty::OtherFloat(bits) => self.alignments.float(bits),
            Ty::Composite(ref whole) => whole.align,
            Ty::Void | Ty::Opaque => 1,
        }
    }

    #[inline]
    pub(super) fn read(&self, cursor: &mut Cursor<'a>) -> Result<Ty> {
        self.nested(cursor, 0)
    }

    fn nested(&self, cursor: &mut Cursor<'a>, depth: u32) -> Result<Ty> {
        let word = cursor.peek_word();
        let ty = match keyword(word) {
            Some(ty) => {
                cursor.advance(word.len());
                ty
            }
            None => self.compound(cursor, depth)?,
        };
        match cursor.peek() {
            b'*' => Err(cursor.fault(
                "pointers with types are not supported; use `ptr`, as clang does from version 15",
            )),
            b'a' if cursor.peek_word() == b"addrspace" => {
                Err(cursor.fault("address spaces are not supported"))
            }
            _ => Ok(ty),
        }
    }

    fn compound(&self, cursor: &mut Cursor<'a>, depth: u32) -> Result<Ty> {
        let (at, open) = (cursor.at, cursor.peek());
        let too_deep =
            || fault(at, format!("this type holds itself, or nests more than {DEEPEST} deep"));
        if depth > DEEPEST {
            return Err(too_deep());
        }
        if open == b'%' {
            let name = cursor.name(b'%')?;
            let undefined = || fault(at, format!("the type `%{name}` is never defined"));
            let (definition, known) = self.named.get(&name).ok_or_else(undefined)?;
            if let Some(ty) = known.get() {
                return Ok(ty.clone());
            }
            let ty =
                self.nested(&mut { *definition }, depth + u32::from(definition.peek() == b'%'))?;
            return Ok(known.get_or_init(|| ty).clone());
        }
        if !b"{[<".iter().any(|&bracket| cursor.eat(bracket)) {
            return Err(cursor.expected("a type"));
        }
        let ty = if open == b'{' || open == b'<' && cursor.eat(b'{') {
            let mut fields = Vec::new();
            Cursor::list(cursor, b'}', |cursor| {
                self.nested(cursor, depth + 1).map(|ty| fields.push(ty))
            })?;
            self.structure(fields, open == b'<')
        } else if cursor.peek_word() == b"vscale" {
            return Err(fault(at, format!("scalable vectors are not supported; {NO_VECTORS}")));
        } else {
            let length = cursor.number()?;
            cursor.expect_word("x")?;
            let element = self.nested(cursor, depth + 1)?;
            if open == b'<' && (element.composite().is_some() || !(1..=1 << 16).contains(&length)) {
                return Err(fault(at, "a vector has from 1 to 65536 scalars"));
            }
            self.repeated(if open == b'<' { Kind::Vector } else { Kind::Array }, element, length)
        };
        if open != b'{' {
            cursor.expect(open + 2)?;
        }
        if ty.composite().is_some_and(|whole| whole.depth > DEEPEST) {
            Err(too_deep())
        } else {
            Ok(ty)
        }
    }

    /// Sizes saturate. One that does is refused where it is given memory.
    pub(super) fn structure(&self, fields: Vec<Ty>, is_packed: bool) -> Ty {
        let round =
            |size: u64, align: u32| size.checked_next_multiple_of(align.into()).unwrap_or(u64::MAX);
        let (mut size, mut align, mut members) = (0, 1, Vec::with_capacity(fields.len()));
        for ty in fields {
            let own = if is_packed { 1 } else { self.align(&ty) };
            let offset = round(size, own);
            (size, align) = (offset.saturating_add(self.size(&ty)), align.max(own));
            members.push((ty, offset));
        }
        composite(Kind::Structure, members.len() as u64, round(size, align), align, members)
    }

    pub(super) fn repeated(&self, kind: Kind, element: Ty, length: u64) -> Ty {
        let step = self.size(&element);
        let (size, align) = match kind {
            Kind::Vector => {
                let bits = element.bits().map_or(8 * step, u64::from);
                let size = (bits * length).div_ceil(8).next_power_of_two();
                (size, size.min(1 << 16) as u32)
            }
            _ => (step.saturating_mul(length), self.align(&element)),
        };
        composite(kind, length, size, align, vec![(element, step)])
    }
}
