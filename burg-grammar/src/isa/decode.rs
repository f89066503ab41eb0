//! Finds the instructions that some bytes can be. It reads the operands from the plain slices of a
//! layout, and accepts them only if they encode to those very bytes, so it cannot disagree with the
//! encoder.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::patterns::{Bit, Pattern};
use super::read::{Name, Reading, Source, Sum};
use crate::tables::{Body, Declaration, InstructionSet, Operand, RelocationId, Set};

/// Every layout of every instruction: the shortest first, and of those the one with most fixed bits.
#[derive(Debug)]
pub struct Patterns(Vec<Pattern>);

impl Patterns {
    pub fn new(set: &InstructionSet) -> Patterns {
        let real = set.instructions().filter(|(_, one)| matches!(one.body, Body::Bits(_)));
        let mut patterns: Vec<_> = real.flat_map(|(id, _)| set.patterns(id, usize::MAX)).collect();
        patterns
            .sort_by_cached_key(|pattern| (pattern.bytes(), Reverse(pattern.mask.count_ones())));
        Patterns(patterns)
    }
}

/// Decodes the instructions of one machine.
#[derive(Debug)]
pub struct Decoder<'a> {
    set: &'a InstructionSet,
    patterns: &'a [Pattern],
    /// The patterns that agree with some first two bytes, for those that have been met.
    by_start: HashMap<u16, Vec<usize>>,
}

/// An instruction with all its operands.
#[derive(Clone, Debug)]
pub struct Decoded {
    pub reading: Reading,
    pub length: usize,
    /// The offset and the relocation of each symbol.
    pub fixups: Vec<(usize, RelocationId)>,
}

impl<'a> Decoder<'a> {
    pub fn new(set: &'a InstructionSet, Patterns(patterns): &'a Patterns) -> Decoder<'a> {
        Decoder { set, patterns, by_start: HashMap::new() }
    }

    /// Each instruction that `bytes` can start with, the likeliest first.
    pub fn decode(&mut self, bytes: &[u8]) -> impl Iterator<Item = Decoded> {
        let (set, patterns) = (self.set, self.patterns);
        let bits = bytes.iter().take(Declaration::BYTES).rev();
        let bits = bits.fold(0, |bits, &byte| bits << 8 | u128::from(byte));
        let differing = move |pattern: &Pattern| bits & pattern.mask ^ pattern.value;
        let likely = self.by_start.entry(bits as u16).or_insert_with(|| {
            (0..patterns.len()).filter(|&at| differing(&patterns[at]) as u16 == 0).collect()
        });
        let fitting = likely.iter().map(|&at| &patterns[at]);
        fitting
            .filter(move |pattern| pattern.bytes() <= bytes.len() && differing(pattern) == 0)
            .filter_map(move |pattern| set.decode_as(pattern, bits))
    }
}

impl InstructionSet {
    /// The instruction of one layout that has these bits, if there is one.
    pub(crate) fn decode_as(&self, pattern: &Pattern, bits: u128) -> Option<Decoded> {
        let reading = self.operands(pattern, 0, bits)?;
        let code = self.encode_as(&reading, &[])?;
        let (mut made, given) = (code.bytes().to_vec(), bits.to_le_bytes());
        let fixups: Vec<_> = code.fixups().map(|one| (one.at.into(), one.relocation)).collect();
        for &(at, relocation) in &fixups {
            let (relocation, own) = (&self[relocation], made.get_mut(at..)?);
            if relocation.is_reversible() && relocation.size() <= own.len() {
                relocation.place(relocation.extract(&given[at..]), own);
            }
        }
        let length = pattern.bytes();
        (made == given[..length]).then_some(Decoded { reading, length, fixups })
    }

    fn operands(&self, pattern: &Pattern, owner: usize, bits: u128) -> Option<Reading> {
        let (id, mut forms) = (pattern.owners[owner], 1..);
        let mut sources: Vec<Source> = Vec::new();
        for (at, &operand) in self[id].operands.iter().enumerate() {
            sources.push(match operand {
                Operand::Value { set, .. } => {
                    Source::Constant(self[set].member(gather(pattern, bits, owner, at))?)
                }
                Operand::Same(first) => sources[usize::from(first)].clone(),
                Operand::Symbol(_) => Source::Symbol(Name::Hole(0), Sum::default()),
                Operand::Form(..) => {
                    Source::Form(vec![self.operands(pattern, forms.next()?, bits)?])
                }
            });
        }
        Some(Reading::new(self, id, sources))
    }
}

/// The bits of an operand's code that a layout has, and which those are.
fn gather(pattern: &Pattern, bits: u128, owner: usize, operand: usize) -> (i64, i64) {
    let (mut code, mut known) = (0, 0);
    for (at, source) in pattern.bits.iter().enumerate() {
        if let Bit::Of { owner: whose, operand: which, bit } = *source
            && (owner, operand) == (whose.into(), which.into())
        {
            code |= ((bits >> at & 1) as i64) << bit;
            known |= 1 << bit;
        }
    }
    (code, known)
}

impl Set {
    /// The member with the least code that has these bits. A number is taken as signed if it can be.
    fn member(&self, (code, known): (i64, i64)) -> Option<i64> {
        let Set::Ranges(ranges) = self else {
            let members = self.members().into_iter().filter(|&(_, own)| own & known == code);
            return members.min_by_key(|&(_, code)| code).map(|(member, _)| member);
        };
        let spare = known.leading_zeros() % 64;
        let guesses = [code << spare >> spare, code, if known == 0 { ranges[0].0 } else { code }];
        guesses.into_iter().find(|&guess| self.code(guess).is_some())
    }
}
