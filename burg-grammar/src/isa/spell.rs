//! Writes as text an instruction whose operands are all known.

use std::fmt::Write;

use super::Spelt;
use super::read::{Reading, Source};
use crate::tables::{Declaration, InstructionSet, Operand, Register, RelocationId, Set};

impl InstructionSet {
    /// Appends a reading that was decoded or sampled. `symbol` appends each of its symbols.
    pub fn spell(
        &self,
        reading: &Reading,
        registers: &[Register],
        symbol: &mut dyn FnMut(Option<RelocationId>, &mut String),
        out: &mut String,
    ) {
        let declaration = &self[reading.declaration];
        let mut literals = declaration.syntax.split(Declaration::HOLE);
        for ((at, source), literal) in reading.sources.iter().enumerate().zip(&mut literals) {
            out.push_str(literal);
            match (declaration.operand(at), source) {
                (Operand::Value { optional: true, .. }, Source::Constant(0)) => {}
                (Operand::Value { set, .. }, &Source::Constant(member)) => match &self[set] {
                    Set::Registers(_) => out.push_str(Spelt(member as u16).text(registers)),
                    Set::Words(words) => {
                        let word = words.iter().find(|&&(_, code)| member == code.into());
                        out.extend(word.map(|(word, _)| &**word));
                    }
                    Set::Ranges(_) | Set::Table(_) => _ = write!(out, "{member}"),
                },
                (Operand::Symbol(relocation), _) => symbol(relocation, out),
                (_, Source::Form(chosen)) => self.spell(&chosen[0], registers, symbol, out),
                _ => unreachable!("only a reading of a line has holes"),
            }
        }
        out.extend(literals);
    }
}
