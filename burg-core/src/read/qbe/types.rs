//! Definitions of aggregate types, and the types of arguments.

use super::cursor::Cursor;
use super::names::Names;
use crate::collections::IdVec;
use crate::ir::{AbiType, Aggregate, AggregateId, Layout, Member, Type, limits};
use crate::read::error::{Result, fault};

/// What a type or a part of one is, or else the limit that it passes. Front ends declare such types
/// for arrays of unknown length, so that is a fault only where a value of the type is passed.
type Limited<T> = Result<T, String>;

/// The aggregate types of a file.
#[derive(Default)]
pub(super) struct Types<'a> {
    /// Positions in `definitions`.
    names: Names<'a, usize>,
    /// For each name, its definitions with the offset of each one's end. A later one takes over.
    definitions: Vec<Vec<(usize, Limited<AggregateId>)>>,
    pub aggregates: IdVec<AggregateId, Aggregate>,
}

impl<'a> Types<'a> {
    /// Reads what follows `type`.
    pub(super) fn define(&mut self, cursor: &mut Cursor<'a>) -> Result<()> {
        let name = cursor.skip_lines().name(b':', "a `:type`")?;
        cursor.skip_lines().expect(b'=')?;
        let aggregate = self.layout(cursor)?.and_then(Layout::finish);
        let id = aggregate.map(|aggregate| self.aggregates.push(aggregate));
        let position = self.names.intern(name, || self.definitions.len());
        self.definitions.resize_with(self.definitions.len().max(position + 1), Vec::new);
        self.definitions[position].push((cursor.at, id));
        Ok(())
    }

    fn layout(&self, cursor: &mut Cursor) -> Result<Limited<Layout>> {
        // QBE rounds a type's alignment down to a power of two.
        let align =
            cursor.alignment(|bytes| Ok(1 << (bytes as i64).unsigned_abs().max(1).ilog2()))?;
        let mut layout = limits::alignment(align.unwrap_or(1)).map(Layout::new);
        cursor.expect(b'{')?;
        if cursor.skip_lines().at_constant() {
            if align.is_none() {
                return Err(fault(cursor.at, "an opaque type needs an `align` before its brace"));
            }
            let size = cursor.integer()? as u64;
            grow(&mut layout, |layout| layout.opaque(size));
        } else if cursor.peek() == b'{' {
            while cursor.skip_lines().eat(b'{') {
                layout.iter_mut().for_each(Layout::alternative);
                self.members(cursor, &mut layout)?;
                cursor.expect(b'}')?;
            }
        } else {
            self.members(cursor, &mut layout)?;
        }
        cursor.skip_lines().expect(b'}')?;
        Ok(layout)
    }

    fn members(&self, cursor: &mut Cursor, layout: &mut Limited<Layout>) -> Result<()> {
        while cursor.skip_lines().peek() != b'}' {
            let member = self.member(cursor)?;
            let count = if cursor.skip_lines().at_constant() { cursor.integer()? } else { 1 };
            grow(layout, |layout| layout.push(&self.aggregates, member?, count as u64));
            if !cursor.skip_lines().eat(b',') {
                break;
            }
        }
        Ok(())
    }

    fn member(&self, cursor: &mut Cursor) -> Result<Limited<Member>> {
        if cursor.peek() == b':' {
            return Ok(self.aggregate(cursor)?.map(Member::Aggregate));
        }
        let at = cursor.at;
        Ok(Ok(match cursor.word().text {
            b"b" => Member::I8,
            b"h" => Member::I16,
            word => Member::Scalar(scalar(word).ok_or_else(|| cursor.expected_at(at, "a type"))?),
        }))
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
        let at = cursor.at;
        if cursor.peek() == b':' {
            return self
                .aggregate(cursor)?
                .map(AbiType::Aggregate)
                .map_err(|cause| fault(at, cause));
        }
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

    fn aggregate(&self, cursor: &mut Cursor) -> Result<Limited<AggregateId>> {
        let at = cursor.at;
        let position = self.names.get(cursor.name(b':', "a `:type`")?);
        let all = position.map_or(&[][..], |position| &self.definitions[position]);
        match all[..all.partition_point(|&(end, _)| end <= at)].last() {
            Some((_, id)) => Ok(id.clone()),
            None => Err(cursor.blame(at, "type", "is not defined before this use")),
        }
    }
}

fn grow(layout: &mut Limited<Layout>, step: impl FnOnce(&mut Layout) -> Limited<()>) {
    if let Ok(Err(cause)) = layout.as_mut().map(step) {
        *layout = Err(cause);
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
