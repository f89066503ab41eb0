//! Tells which operand keeps a line from being encoded, and how long a line is that is only partly
//! known, as in a rule.

use super::read::{Reading, Source};
use super::{Spelt, mask};
use crate::tables::{
    Body, Declaration, DeclarationId, InstructionSet, Operand, Register, Set, SetId,
};

/// An operand that is not in its set.
#[derive(Clone, Copy, Debug)]
pub struct Misfit {
    /// The hole of the line that it is in, if it is in just one.
    pub hole: Option<usize>,
    pub value: i64,
    set: SetId,
    zeros: u8,
}

impl InstructionSet {
    /// If no reading takes the operands that are known, what is wrong for the one that takes most.
    /// Guards are not asked.
    pub fn misfit(&self, readings: &[Reading], operands: &[Option<i64>]) -> Option<Misfit> {
        let all: Option<Vec<_>> =
            readings.iter().map(|one| self.first_misfit(one, operands)).collect();
        all?.into_iter()
            .max_by_key(|misfit| (!self.is_register(misfit), misfit.hole, self.span(misfit.set)))
    }

    pub(crate) fn is_register(&self, misfit: &Misfit) -> bool {
        matches!(self[misfit.set], Set::Registers(_))
    }

    fn first_misfit(&self, reading: &Reading, operands: &[Option<i64>]) -> Option<Misfit> {
        let mut pairs = self[reading.declaration].operands.iter().zip(&reading.sources);
        pairs.find_map(|pair| {
            let (set, zeros, hole, value) = match pair {
                (_, Source::Form(alternatives)) => return self.misfit(alternatives, operands),
                (&Operand::Value { set, zeros, .. }, &Source::Hole(at)) => {
                    (set, zeros, Some(at.into()), operands[usize::from(at)]?)
                }
                (&Operand::Value { set, zeros, .. }, &Source::Constant(k)) => (set, zeros, None, k),
                _ => return None,
            };
            let fits = self[set].code(value).is_some_and(|code| code as u64 & mask(zeros) == 0);
            (!fits).then_some(Misfit { hole, value, set, zeros })
        })
    }

    /// How many members a set has, or for ranges how wide they are.
    fn span(&self, id: SetId) -> u64 {
        match &self[id] {
            Set::Ranges(ranges) => ranges[ranges.len() - 1].1.abs_diff(ranges[0].0),
            set => set.members().len() as u64,
        }
    }

    /// As in "4096 does not fit: the field takes -2048..=2047".
    pub fn describe(&self, misfit: &Misfit, registers: &[Register]) -> String {
        let Misfit { value, set, zeros, .. } = *misfit;
        let ranges = match &self[set] {
            Set::Ranges(ranges) => ranges,
            Set::Registers(_) => {
                return format!("`{}` cannot be used here", Spelt(value as u16).text(registers));
            }
            Set::Words(_) | Set::Table(_) => return format!("{value} has no encoding here"),
        };
        let range = |&(low, high): &(i64, i64)| {
            if low == high { low.to_string() } else { format!("{low}..={high}") }
        };
        let ranges: Vec<_> = ranges.iter().map(range).collect();
        let step =
            if zeros > 0 { format!("multiples of {} in ", 1u64 << zeros) } else { String::new() };
        format!("{value} does not fit: the field takes {step}{}", ranges.join(" | "))
    }

    /// The usual bits of a line, and the most. The usual are those of its shortest encoding that
    /// asks least of its registers.
    pub fn size(&self, readings: &[Reading], operands: &[Option<i64>]) -> Option<(u32, u32)> {
        let fitting = readings.iter().filter(|one| self.first_misfit(one, operands).is_none());
        let sizes: Vec<_> =
            fitting.map(|one| (self.freedom(one), self.bits_of(one, operands))).collect();
        let usual = sizes.iter().min_by_key(|&&(freedom, (usual, _))| (!freedom, usual))?.1.0;
        Some((usual, sizes.iter().map(|&(_, (_, most))| most).max()?))
    }

    /// In how many ways the registers of a reading can be chosen.
    fn freedom(&self, reading: &Reading) -> u64 {
        let pairs = self[reading.declaration].operands.iter().zip(&reading.sources);
        let ways = pairs.map(|pair| match pair {
            (_, Source::Form(all)) => all.iter().map(|one| self.freedom(one)).max().unwrap_or(1),
            (&Operand::Value { set, .. }, _) if matches!(self[set], Set::Registers(_)) => {
                self.span(set)
            }
            _ => 1,
        });
        ways.fold(1, u64::saturating_mul)
    }

    /// The usual bits of a reading, and the most.
    fn bits_of(&self, reading: &Reading, operands: &[Option<i64>]) -> (u32, u32) {
        let declaration = &self[reading.declaration];
        let add = |(a, b): (u32, u32), (c, d): (u32, u32)| (a + c, b + d);
        if let Body::Lines(_) = declaration.body {
            let size = |line: &super::read::Inner| {
                self.size(&line.readings, &vec![None; line.operands.len()])
            };
            return reading.lines.iter().filter_map(size).fold((0, 0), add);
        }
        let forms = reading.sources.iter().filter_map(|source| match source {
            Source::Form(alternatives) => self.size(alternatives, operands),
            _ => None,
        });
        let most = declaration.fields().iter().map(|field| u32::from(field.width())).sum();
        forms.fold((declaration.least.into(), most), add)
    }
}

impl InstructionSet {
    /// Why a line has no encoding, to follow its text in a message.
    pub fn refusal(
        &self,
        skeleton: &str,
        readings: &[Reading],
        operands: &[i64],
        registers: &[Register],
    ) -> String {
        if readings.is_empty() {
            return format!("is no declared instruction: {}", self.hint(skeleton));
        }
        let operands: Vec<_> = operands.iter().copied().map(Some).collect();
        match self.misfit(readings, &operands) {
            Some(misfit) => format!("has no encoding: {}", self.describe(&misfit, registers)),
            None => format!(
                "has no encoding with these operands; see {}",
                self.place(readings[0].declaration)
            ),
        }
    }

    /// Advice for a skeleton that has no reading.
    pub fn hint(&self, skeleton: &str) -> String {
        let written = skeleton.split_ascii_whitespace().next().unwrap_or("").to_ascii_lowercase();
        let known = self
            .instructions()
            .flat_map(|(id, _)| self.mnemonics(id).into_iter().map(move |one| (id, one)));
        let distances = known.map(|(id, one)| {
            (strsim::osa_distance(&written, &one), one.len() != written.len(), id, one)
        });
        match distances.take_while(|_| written.len() <= 64).min() {
            Some((0, _, id, _)) => {
                format!("`{written}` takes other operands; see {}", self.place(id))
            }
            Some((distance, .., near)) if distance <= written.len().max(3) / 3 => {
                format!("did you mean `{near}`?")
            }
            _ => "declare it in `instructions { .. }`".into(),
        }
    }

    /// The first word of a declaration, with each word that its first operand can put in it.
    fn mnemonics(&self, id: DeclarationId) -> Vec<String> {
        let first = self[id].syntax.split(' ').next().unwrap_or("").to_ascii_lowercase();
        if let Some(&Operand::Value { set, .. }) = self[id].operands.first()
            && let (Set::Words(words), true) = (&self[set], first.contains(Declaration::HOLE))
        {
            return words
                .iter()
                .map(|(word, _)| first.replacen(Declaration::HOLE, word, 1))
                .collect();
        }
        vec![first]
    }
}
