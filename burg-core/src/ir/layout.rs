//! Lays out structures, unions and data.

use super::{Aggregate, AggregateId, Data, Datum, Field, Placing, Symbol, Type, limits};
use crate::collections::{Id, IdVec};

/// The type of a member of a structure or union.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Member {
    /// A byte.
    I8,
    /// Two bytes.
    I16,
    /// A plain value.
    Scalar(Type),
    /// Another structure or union.
    Aggregate(AggregateId),
}

impl From<Type> for Member {
    fn from(ty: Type) -> Self {
        Member::Scalar(ty)
    }
}

impl From<AggregateId> for Member {
    fn from(id: AggregateId) -> Self {
        Member::Aggregate(id)
    }
}

/// An aggregate whose members are still arriving. They are placed as C places them.
pub(crate) struct Layout {
    whole: Aggregate,
    offset: u32,
}

impl Layout {
    pub(crate) fn new(align: u32) -> Layout {
        let whole = Aggregate {
            size: 0,
            align,
            fields: Vec::new(),
            opaque: false,
            union: false,
            placing: Placing::Platform,
        };
        Layout { whole, offset: 0 }
    }

    /// Makes this a type of which only the size is known.
    pub(crate) fn opaque(&mut self, size: u64) -> Result<(), String> {
        self.whole.size = limits::size("the type", size.into())?;
        self.whole.opaque = true;
        Ok(())
    }

    /// Makes this a union, and starts its next alternative.
    pub(crate) fn alternative(&mut self) {
        self.whole.union = true;
        self.offset = 0;
    }

    /// Appends an array of `count` members.
    pub(crate) fn push(
        &mut self,
        known: &IdVec<AggregateId, Aggregate>,
        member: Member,
        count: u64,
    ) -> Result<(), String> {
        let (bytes, ty) = match member {
            Member::I8 => (1, Type::I32),
            Member::I16 => (2, Type::I32),
            Member::Scalar(ty) => (ty.bytes(), ty),
            Member::Aggregate(id) => {
                let inner =
                    known.get(id.index()).ok_or("a member's type belongs to another module")?;
                self.whole.opaque |= inner.opaque;
                self.whole.union |= inner.union;
                return self.place(inner.size, inner.align, &inner.fields, count);
            }
        };
        self.place(bytes, bytes, &[Field { offset: 0, bytes, ty }], count)
    }

    fn place(&mut self, size: u32, align: u32, fields: &[Field], count: u64) -> Result<(), String> {
        let start = self.offset.next_multiple_of(align);
        let end = u128::from(start) + u128::from(size) * u128::from(count);
        self.offset = limits::size("the type", end)?;
        self.whole.size = self.whole.size.max(self.offset);
        self.whole.align = self.whole.align.max(align);
        if size > 0 && self.offset <= Aggregate::LARGEST_IN_REGISTERS {
            for base in (start..self.offset).step_by(size as usize) {
                let moved = |field: &Field| Field { offset: base + field.offset, ..*field };
                self.whole.fields.extend(fields.iter().map(moved));
            }
        }
        Ok(())
    }

    pub(crate) fn finish(self) -> Result<Aggregate, String> {
        let mut whole = self.whole;
        if !whole.opaque {
            whole.size = limits::size("the type", whole.size.next_multiple_of(whole.align).into())?;
        }
        if whole.opaque || whole.size > Aggregate::LARGEST_IN_REGISTERS {
            whole.fields = Vec::new();
        }
        whole.fields.sort_unstable();
        whole.fields.dedup();
        Ok(whole)
    }
}

impl Data {
    pub(crate) fn push_bytes(&mut self, bytes: &[u8]) {
        match self.items.last_mut() {
            _ if bytes.is_empty() => {}
            Some(Datum::Bytes(run)) => run.extend_from_slice(bytes),
            _ => self.items.push(Datum::Bytes(bytes.to_vec())),
        }
    }

    pub(crate) fn push_zeros(&mut self, count: u64) {
        match self.items.last_mut() {
            _ if count == 0 => {}
            Some(Datum::Zeros(run)) => *run = run.saturating_add(count),
            _ => self.items.push(Datum::Zeros(count)),
        }
    }

    pub(crate) fn push_address(&mut self, symbol: Symbol, offset: i64, bytes: u8) {
        self.items.push(Datum::Address { symbol, offset, bytes });
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.items.iter().all(|item| match item {
            Datum::Bytes(bytes) => bytes.iter().all(|&byte| byte == 0),
            Datum::Zeros(_) => true,
            Datum::Address { .. } | Datum::Distance { .. } => false,
        })
    }

    /// Whether a loader must write to it, in a program that can be anywhere in memory.
    pub(crate) fn has_addresses(&self) -> bool {
        self.items.iter().any(|item| matches!(item, Datum::Address { .. }))
    }

    /// The size in bytes of a definition that has been checked.
    pub(crate) fn size(&self) -> u64 {
        self.items.iter().map(Datum::size).sum()
    }

    /// The size in bytes, if the definition is sound.
    pub(crate) fn checked_size(&self) -> Result<u32, String> {
        if self.linkage.common && !self.is_zero() {
            return Err("common data must be all zeros".into());
        }
        limits::size("the data", self.items.iter().map(|item| u128::from(item.size())).sum())
    }
}

impl Datum {
    pub(crate) fn size(&self) -> u64 {
        match *self {
            Datum::Bytes(ref bytes) => bytes.len() as u64,
            Datum::Zeros(count) => count,
            Datum::Address { bytes, .. } => bytes.into(),
            Datum::Distance { .. } => 4,
        }
    }

    pub(crate) fn symbol(&self) -> Option<Symbol> {
        match *self {
            Datum::Address { symbol, .. } | Datum::Distance { symbol, .. } => Some(symbol),
            Datum::Bytes(_) | Datum::Zeros(_) => None,
        }
    }
}
