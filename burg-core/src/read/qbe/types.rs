//! Definitions of aggregate types, and the types of arguments.

use super::cursor::Cursor;
use super::names::Names;
use crate::collections::IdVec;
use crate::ir::{AbiType, Aggregate, AggregateId, Layout, Member, Type};
use crate::read::error::{Result, fault};

/// The aggregate types of a file.
#[derive(Default)]
pub(super) struct Types<'a> {
    /// Each with the offset of its definition.
    names: Names<'a, (AggregateId, usize)>,
    pub aggregates: IdVec<AggregateId, Aggregate>,
}

impl<'a> Types<'a> {
    /// Reads what follows `type`.
    pub(super) fn define(&mut self, cursor: &mut Cursor<'a>) -> Result<()> {
        let at = cursor.skip_lines().at;
        let name = cursor.name(b':', "a `:type`")?;
        if self.names.get(name).is_some() {
            return Err(cursor.blame(at, "type", "is defined twice"));
        }
        cursor.skip_lines().expect(b'=')?;
        let aggregate = self.layout(cursor)?.finish().map_err(|cause| fault(at, cause))?;
        self.names.intern(name, || (self.aggregates.push(aggregate), at));
        Ok(())
    }

    fn layout(&self, cursor: &mut Cursor) -> Result<Layout> {
        let align = cursor.alignment()?;
        let mut layout = Layout::new(align.unwrap_or(1));
        cursor.expect(b'{')?;
        if cursor.skip_lines().at_constant() {
            if align.is_none() {
                return Err(fault(cursor.at, "an opaque type needs an `align` before its brace"));
            }
            cursor.checked(|size| layout.opaque(size))?;
        } else if cursor.peek() == b'{' {
            while cursor.skip_lines().eat(b'{') {
                layout.alternative();
                self.members(cursor, &mut layout)?;
                cursor.expect(b'}')?;
            }
        } else {
            self.members(cursor, &mut layout)?;
        }
        cursor.skip_lines().expect(b'}')?;
        Ok(layout)
    }

    fn members(&self, cursor: &mut Cursor, layout: &mut Layout) -> Result<()> {
        while cursor.skip_lines().peek() != b'}' {
            let at = cursor.at;
            let member = self.member(cursor)?;
            let count = if cursor.skip_lines().at_constant() { cursor.natural()? } else { 1 };
            layout.push(&self.aggregates, member, count).map_err(|cause| fault(at, cause))?;
            if !cursor.skip_lines().eat(b',') {
                break;
            }
        }
        Ok(())
    }

    fn member(&self, cursor: &mut Cursor) -> Result<Member> {
        if cursor.peek() == b':' {
            return self.aggregate(cursor).map(Member::Aggregate);
        }
        let at = cursor.at;
        match cursor.word().text {
            b"b" => Ok(Member::I8),
            b"h" => Ok(Member::I16),
            word => {
                scalar(word).map(Member::Scalar).ok_or_else(|| cursor.expected_at(at, "a type"))
            }
        }
    }

    /// The type of a parameter, an argument or a result.
    #[inline]
    pub(super) fn abi_type(&self, cursor: &mut Cursor) -> Result<AbiType> {
        // Nearly every line has one of these.
        if let [letter @ (b'w' | b'l'), b' ', ..] = *cursor.rest() {
            cursor.advance(2);
            return Ok(AbiType::Scalar(if letter == b'w' { Type::I32 } else { Type::I64 }));
        }
        self.any_abi_type(cursor)
    }

    fn any_abi_type(&self, cursor: &mut Cursor) -> Result<AbiType> {
        if cursor.peek() == b':' {
            return self.aggregate(cursor).map(AbiType::Aggregate);
        }
        let at = cursor.at;
        match cursor.word().text {
            b"sb" => Ok(AbiType::S8),
            b"ub" => Ok(AbiType::U8),
            b"sh" => Ok(AbiType::S16),
            b"uh" => Ok(AbiType::U16),
            word => {
                scalar(word).map(AbiType::Scalar).ok_or_else(|| cursor.expected_at(at, "a type"))
            }
        }
    }

    fn aggregate(&self, cursor: &mut Cursor) -> Result<AggregateId> {
        let at = cursor.at;
        match self.names.get(cursor.name(b':', "a `:type`")?) {
            Some((id, defined)) if defined < at => Ok(id),
            _ => Err(cursor.blame(at, "type", "is not defined before this use")),
        }
    }
}

#[inline]
pub(super) fn scalar(word: &[u8]) -> Option<Type> {
    match word {
        b"w" => Some(Type::I32),
        b"l" => Some(Type::I64),
        b"s" => Some(Type::F32),
        b"d" => Some(Type::F64),
        _ => None,
    }
}
