//! Works out a relocation's value, and moves it into and out of bytes.

use super::encode::Variables;
use super::{mask, units};
use crate::tables::{Field, Input, InstructionSet, Relocation, RelocationId, RelocationKind};

impl Relocation {
    pub fn is_relative(&self) -> bool {
        self.kind == RelocationKind::Relative
    }

    /// Whether its value depends on `input`.
    pub fn uses(&self, input: Input) -> bool {
        self.value.variables().any(|variable| variable == input as usize)
    }

    /// Its value. `input` is asked only for what it [uses](Relocation::uses).
    pub fn evaluate(&self, mut input: impl FnMut(Input) -> i64) -> i64 {
        self.value.evaluate(|variable| input(Input::ALL[variable as usize].0))
    }

    #[inline]
    pub fn fits(&self, value: i64) -> bool {
        self.range.0 <= value && value <= self.range.1 && value as u64 & mask(self.zeros) == 0
    }

    /// How many bytes it changes, from its place on.
    pub fn size(&self) -> usize {
        units(&self.fields).map(bytes_of).sum()
    }

    /// Puts a value that [fits](Relocation::fits) in `bytes`, which start at its place.
    pub fn place(&self, value: i64, mut bytes: &mut [u8]) {
        let mut variables = Variables::default();
        variables.values[0] = value;
        for unit in units(&self.fields) {
            let own;
            (own, bytes) = bytes.split_at_mut(bytes_of(unit));
            let (bits, ..) = variables.pack(unit, load(own));
            own.copy_from_slice(&bits.to_le_bytes()[..own.len()]);
        }
    }

    /// Whether its value fills one unit, as an item of data does.
    pub fn is_whole(&self) -> bool {
        matches!(*self.fields, [Field::Slice(_, 0, 8 | 16 | 32 | 64), Field::End(_)])
    }

    /// Whether [`Relocation::extract`] can undo [`Relocation::place`].
    pub fn is_reversible(&self) -> bool {
        !self.fields.iter().any(|field| matches!(field, Field::Derived(..)))
    }

    /// The value that `bytes` hold, so far as it is in plain slices.
    pub fn extract(&self, mut bytes: &[u8]) -> i64 {
        let (mut value, mut top) = (0, 1);
        for unit in units(&self.fields) {
            let own;
            (own, bytes) = bytes.split_at(bytes_of(unit));
            let mut bits = load(own);
            for field in unit.iter().rev() {
                if let Field::Slice(_, low, width) = *field {
                    value |= (bits & mask(width)) << low;
                    top = top.max(low + width);
                }
                bits = bits.unbounded_shr(field.width().into());
            }
        }
        let spare = if self.range.0 < 0 { 64 - top } else { 0 };
        (value as i64) << spare >> spare
    }
}

impl Field {
    /// A member's counts as none.
    pub(crate) fn width(&self) -> u8 {
        match *self {
            Field::Constant(_, width)
            | Field::Slice(_, _, width)
            | Field::Derived(_, width)
            | Field::Kept(width) => width,
            Field::Member(_) | Field::If(_) | Field::End(_) => 0,
        }
    }
}

fn bytes_of(unit: &[Field]) -> usize {
    unit.iter().map(|field| usize::from(field.width())).sum::<usize>() / 8
}

fn load(unit: &[u8]) -> u64 {
    unit.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte))
}

impl InstructionSet {
    /// The first relocation that fills `bytes` bytes of data with an address or a distance.
    pub fn data_relocation(&self, bytes: usize, kind: RelocationKind) -> Option<RelocationId> {
        let serves = |own: &Relocation| {
            own.kind == kind && own.is_whole() && own.size() == bytes && !own.uses(Input::Stub)
        };
        self.relocations.iter().position(serves).map(RelocationId::new)
    }
}
