//! Lines that try each declaration with operands at the edges of what it takes.

use super::mask;
use super::read::{Name, Reading, Source, Sum};
use crate::tables::{DeclarationId, InstructionSet, Operand, Set, SetId};

/// Of a larger table, only so many members are tried.
const TABLE_SAMPLES: usize = 48;
/// How many times to look for operands that a guard accepts.
const ATTEMPTS: usize = 64;

impl InstructionSet {
    /// Operands for a declaration: every register and word, the ends of each range and each single
    /// bit in it, and every alternative of a form. Some may fail its guard.
    pub fn samples(&self, id: DeclarationId) -> Vec<Reading> {
        let declaration = &self[id];
        let each = |&operand: &Operand| match operand {
            Operand::Value { set, zeros, .. } => {
                self.edges(set, zeros).into_iter().map(Source::Constant).collect()
            }
            Operand::Form(form, _) => {
                let all = self.forms[form.index()].iter().flat_map(|&one| self.samples(one));
                all.map(|sample| Source::Form(vec![sample])).collect()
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
                let bits = (zeros..63).flat_map(|bit| [1 << bit, -1 << bit]);
                values =
                    rounded.chain(bits).chain([0]).filter(|&k| set.code(k).is_some()).collect();
            }
            Set::Registers(_) | Set::Words(_) => {}
        }
        values.sort_unstable();
        values.dedup();
        values
    }
}
