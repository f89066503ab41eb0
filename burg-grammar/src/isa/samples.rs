//! Lines that try each declaration with operands at the edges of what it takes.

use super::mask;
use super::read::{Name, Reading, Source, Sum};
use crate::tables::{DeclarationId, FormId, InstructionSet, List, Operand, Set, SetId};

/// Of a larger table, only so many members are tried.
const TABLE_SAMPLES: usize = 48;
/// How many times to look for operands that a guard accepts.
const ATTEMPTS: usize = 64;
/// A range with more bits than this is in one piece on any machine, so only some of them are tried.
const SCATTERED_BITS: u8 = 21;

impl InstructionSet {
    /// Operands for each instruction: every register and word, the ends of each range and single bits
    /// in it, and every alternative of a form. Some may fail its guard. The first user of a form tries
    /// the alternatives as fully, and each other user one sample of each.
    pub fn samples(&self) -> Vec<Reading> {
        let alternatives = |form: &List<DeclarationId>| {
            form.iter().map(|&id| self.samples_of(id, |_| Vec::new())).collect()
        };
        let forms: Vec<Vec<Vec<Reading>>> = self.forms.iter().map(alternatives).collect();
        let mut users = vec![0; forms.len()];
        let mut form = |form: FormId| {
            let (alternatives, turn) = (forms[form.index()].iter(), users[form.index()]);
            users[form.index()] += 1;
            match turn {
                0 => alternatives.flatten().cloned().collect(),
                _ => alternatives
                    .filter_map(|all| all.get(turn % all.len().max(1)))
                    .cloned()
                    .collect(),
            }
        };
        self.instructions().flat_map(|(id, _)| self.samples_of(id, &mut form)).collect()
    }

    fn samples_of(
        &self,
        id: DeclarationId,
        mut form: impl FnMut(FormId) -> Vec<Reading>,
    ) -> Vec<Reading> {
        let declaration = &self[id];
        let each = |&operand: &Operand| match operand {
            Operand::Value { set, zeros, .. } => {
                self.edges(set, zeros).into_iter().map(Source::Constant).collect()
            }
            Operand::Form(id, _) => {
                form(id).into_iter().map(|one| Source::Form(vec![one])).collect()
            }
            Operand::Same(_) | Operand::Symbol(_) => {
                vec![Source::Symbol(Name::Hole(0), Sum::default())]
            }
        };
        let choices: Vec<Vec<Source>> = declaration.operands.iter().map(each).collect();
        if choices.iter().any(Vec::is_empty) {
            return Vec::new();
        }
        let longest = choices.iter().map(Vec::len).max().unwrap_or(1);
        let count = if declaration.guard.is_some() { longest.max(ATTEMPTS) } else { longest };
        // Each operand starts somewhere else, so that two fields that are swapped show.
        let sample = |turn: usize| {
            let source = |(at, &operand): (usize, &Operand)| {
                let at = if let Operand::Same(first) = operand { first.into() } else { at };
                let own = &choices[at];
                own[(turn + at * (5 + turn / own.len())) % own.len()].clone()
            };
            Reading::new(self, id, declaration.operands.iter().enumerate().map(source).collect())
        };
        (0..count).map(sample).collect()
    }

    fn edges(&self, id: SetId, zeros: u8) -> Vec<i64> {
        let (set, step) = (&self[id], mask(zeros) as i64);
        let mut values: Vec<_> = set.members().into_iter().map(|(member, _)| member).collect();
        match set {
            Set::Table(_) => {
                let stride = values.len().div_ceil(TABLE_SAMPLES) | 1;
                values =
                    values.iter().copied().step_by(stride).chain(values.last().copied()).collect();
            }
            Set::Ranges(_) => {
                let rounded =
                    values.iter().flat_map(|&end| [end & !step, end.wrapping_add(step) & !step]);
                let bits = (zeros..63)
                    .filter(|bit| *bit < SCATTERED_BITS || bit % 8 == 7)
                    .map(|bit| 1 << bit);
                values = rounded
                    .chain(bits)
                    .chain([0, !step])
                    .filter(|&k| set.code(k).is_some())
                    .collect();
            }
            Set::Registers(_) | Set::Words(_) => {}
        }
        values.sort_unstable();
        values.dedup();
        values
    }
}

impl Reading {
    /// Its declaration, and then the first alternative of each of its forms.
    pub fn owners(&self) -> Vec<DeclarationId> {
        let alternatives = self.sources.iter().filter_map(|source| match source {
            Source::Form(alternatives) => Some(alternatives[0].declaration),
            _ => None,
        });
        [self.declaration].into_iter().chain(alternatives).collect()
    }
}
