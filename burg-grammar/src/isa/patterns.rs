//! Writes out the layouts of an instruction: one for each choice of its forms' alternatives and of
//! the units that it may leave out. The decoder and the check for clashes work on these.

use super::units;
use crate::tables::{Declaration, DeclarationId, Field, InstructionSet, Operand};

/// Where one bit of an instruction comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Bit {
    Fixed(bool),
    /// The bit of an operand's code. `owner` is 0 for the instruction's own operands, and then
    /// counts its forms.
    Of {
        owner: u8,
        operand: u8,
        bit: u8,
    },
    Derived,
}

/// One layout. Bit `n` of byte `m` is at `8 * m + n`.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    /// The instruction, and then the alternative of each of its forms.
    pub owners: Vec<DeclarationId>,
    pub(super) bits: Vec<Bit>,
    /// Which bits are fixed, and to what.
    pub mask: u128,
    pub value: u128,
}

impl Pattern {
    pub(crate) fn bytes(&self) -> usize {
        self.bits.len() / 8
    }
}

impl InstructionSet {
    /// The layouts of an instruction, with the first `most` alternatives of each form.
    pub(crate) fn patterns(&self, id: DeclarationId, most: usize) -> Vec<Pattern> {
        let mut choices = vec![vec![id]];
        for operand in self[id].operands.iter() {
            let Operand::Form(form, _) = operand else { continue };
            let extended = |owners: &Vec<DeclarationId>| {
                let alternatives = self.forms[form.index()].iter().take(most);
                alternatives.map(|&next| [&owners[..], &[next]].concat()).collect::<Vec<_>>()
            };
            choices = choices.iter().flat_map(extended).collect();
        }
        choices.iter().flat_map(|owners| self.layouts(owners)).collect()
    }

    fn layouts(&self, owners: &[DeclarationId]) -> Vec<Pattern> {
        let mut layouts = vec![Vec::new()];
        for unit in units(self[owners[0]].fields()) {
            let bits = self.bits(owners, 0, unit);
            let without =
                if matches!(unit[0], Field::If(_)) { layouts.clone() } else { Vec::new() };
            layouts.iter_mut().for_each(|layout| layout.extend(&bits));
            layouts.extend(without);
        }
        let pattern = |bits: Vec<Bit>| {
            let those = |test: fn(&Bit) -> bool| {
                bits.iter().rev().fold(0, |set, bit| set << 1 | u128::from(test(bit)))
            };
            let mask = those(|bit| matches!(bit, Bit::Fixed(_)));
            let value = those(|bit| *bit == Bit::Fixed(true));
            Pattern { owners: owners.into(), bits, mask, value }
        };
        layouts.into_iter().map(pattern).collect()
    }

    /// The bits of a unit or a member, the least significant first.
    fn bits(&self, owners: &[DeclarationId], owner: u8, fields: &[Field]) -> Vec<Bit> {
        let mut bits = Vec::new();
        for field in fields.iter().rev() {
            let each = 0..field.width();
            match *field {
                Field::Constant(value, _) => {
                    bits.extend(each.map(|at| Bit::Fixed(value >> at & 1 != 0)))
                }
                Field::Member(variable) => {
                    bits.extend(self.member(owners, variable).unwrap_or_default())
                }
                Field::Slice(variable, low, _) => {
                    let member = self.member(owners, variable);
                    bits.extend(each.map(|at| match &member {
                        Some(all) => *all.get(usize::from(low + at)).unwrap_or(&Bit::Fixed(false)),
                        None => Bit::Of { owner, operand: variable, bit: low + at },
                    }));
                }
                _ => bits.extend(each.map(|_| Bit::Derived)),
            }
        }
        bits
    }

    /// The bits of a variable, if it is a member of a form.
    fn member(&self, owners: &[DeclarationId], variable: u8) -> Option<Vec<Bit>> {
        let past = usize::from(variable).checked_sub(Declaration::OPERANDS)?;
        let (owner, number) = (1 + past / Declaration::MEMBERS, past % Declaration::MEMBERS);
        Some(self.bits(owners, owner as u8, self[owners[owner]].member(number as u8)))
    }
}
