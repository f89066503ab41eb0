//! What follows from a machine's `instructions`: reading a line of assembly, encoding it, and decoding.
//!
//! A line is a [skeleton](skeleton) and the operands for its holes. [`InstructionSet::read`] finds
//! once the declarations that a skeleton can mean. [`InstructionSet::encode`] then picks the shortest
//! that some operands fit, and looks at no text.

mod decode;
mod encode;
mod misfit;
mod patterns;
mod read;
mod relocate;
mod samples;
pub mod skeleton;
mod spell;

use std::ops::Index;

pub use decode::{Decoded, Decoder, Patterns};
pub use encode::{Code, Fixup, Referent};
pub use misfit::Misfit;
pub(crate) use patterns::Pattern;
pub use read::Reading;
pub use skeleton::{Spellings, Spelt};

use crate::tables::{
    Body, Declaration, DeclarationId, Field, InstructionSet, Operand, Relocation, RelocationId,
    Set, SetId,
};

impl InstructionSet {
    /// Whether the grammar declares no instructions, so that its lines can only be printed.
    pub fn is_empty(&self) -> bool {
        self.declarations.is_empty()
    }

    /// The instructions and the pseudo-instructions, in the order of their declaration.
    pub fn instructions(&self) -> impl Iterator<Item = (DeclarationId, &Declaration)> {
        let all = self.declarations.iter().enumerate();
        all.filter(|(_, declaration)| !matches!(declaration.body, Body::Members(..)))
            .map(|(at, declaration)| (DeclarationId::new(at), declaration))
    }

    /// `file:line`.
    pub fn place(&self, id: DeclarationId) -> String {
        format!("{}:{}", self.files[usize::from(self[id].file)], self[id].line)
    }

    /// What all code is aligned to, as the shortest padding shows.
    pub fn alignment(&self) -> u64 {
        self.padding.last().map_or(1, |shortest| 1 << shortest.len().trailing_zeros())
    }

    /// Appends `count` bytes that do nothing. What no padding fits is zeros, and comes first.
    pub fn pad(&self, out: &mut Vec<u8>, count: usize) {
        let odd = self.padding.last().map_or(count, |shortest| count % shortest.len());
        let end = out.len() + count;
        out.resize(out.len() + odd, 0);
        while let Some(next) = self.padding.iter().find(|next| out.len() + next.len() <= end) {
            out.extend_from_slice(next);
        }
        out.resize(end, 0);
    }
}

impl Index<DeclarationId> for InstructionSet {
    type Output = Declaration;

    fn index(&self, id: DeclarationId) -> &Declaration {
        &self.declarations[id.index()]
    }
}

impl Index<SetId> for InstructionSet {
    type Output = Set;

    fn index(&self, id: SetId) -> &Set {
        &self.sets[id.index()]
    }
}

impl Index<RelocationId> for InstructionSet {
    type Output = Relocation;

    fn index(&self, id: RelocationId) -> &Relocation {
        &self.relocations[id.index()]
    }
}

impl Declaration {
    /// None for a pseudo-instruction.
    pub(crate) fn fields(&self) -> &[Field] {
        match &self.body {
            Body::Bits(fields) | Body::Members(_, fields) => fields,
            Body::Lines(_) => &[],
        }
    }

    /// The fields that an alternative gives the member with this number.
    pub(crate) fn member(&self, number: u8) -> &[Field] {
        units(self.fields()).find(|own| own.last() == Some(&Field::End(number))).unwrap_or_default()
    }

    /// The operand at a position, or the one that it repeats.
    pub(crate) fn operand(&self, at: usize) -> Operand {
        match self.operands[at] {
            Operand::Same(first) => self.operands[usize::from(first)],
            operand => operand,
        }
    }
}

impl Set {
    /// The code of a member: a register's spelling, a word's number, or an integer.
    #[inline]
    pub(crate) fn code(&self, member: i64) -> Option<i64> {
        match self {
            Set::Registers(codes) => {
                codes.get(member as usize).filter(|&&code| code != Set::ABSENT).map(|&c| c.into())
            }
            Set::Words(_) => Some(member),
            Set::Ranges(ranges) => {
                ranges.iter().any(|&(low, high)| low <= member && member <= high).then_some(member)
            }
            Set::Table(table) => {
                let at = table.binary_search_by_key(&member, |&(value, _)| value).ok()?;
                Some(table[at].1.into())
            }
        }
    }

    /// Each member with its code. Of a range, only the ends.
    pub(crate) fn members(&self) -> Vec<(i64, i64)> {
        match self {
            Set::Registers(codes) => {
                let all = (0..).zip(codes.iter()).filter(|&(_, &code)| code != Set::ABSENT);
                all.map(|(spelt, &code)| (spelt, code.into())).collect()
            }
            Set::Words(words) => {
                words.iter().map(|&(_, code)| (code.into(), code.into())).collect()
            }
            Set::Ranges(ranges) => {
                ranges.iter().flat_map(|&(low, high)| [(low, low), (high, high)]).collect()
            }
            Set::Table(table) => table.iter().map(|&(value, code)| (value, code.into())).collect(),
        }
    }
}

/// The low `width` bits.
#[inline]
pub(crate) fn mask(width: u8) -> u64 {
    !u64::MAX.unbounded_shl(width.into())
}

/// Each unit or member of some fields, with its [`Field::End`].
pub(crate) fn units(fields: &[Field]) -> impl Iterator<Item = &[Field]> {
    fields.split_inclusive(|field| matches!(field, Field::End(_)))
}
