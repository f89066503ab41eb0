//! The lines that a pseudo-instruction stands for.

use super::Declarer;
use super::declaration::Operands;
use super::fields::Scope;
use crate::diagnostic::{Diagnostic, Result};
use crate::isa::skeleton::{self, INTEGER, REGISTER, SYMBOL, Slot};
use crate::limits;
use crate::machine::template::{Segment, segments};
use crate::syntax::Cursor;
use crate::syntax::ast::Quoted;
use crate::tables::{Argument, Declaration, Expansion, Expr, Operand, Postfix, Set};

impl Declarer<'_> {
    pub(super) fn lines(
        &self,
        cursor: &mut Cursor,
        operands: &Operands,
        scope: &Scope,
    ) -> Result<Vec<Expansion>> {
        let first = cursor.quoted("an instruction, in quotes")?;
        let lines: Vec<_> = [first].into_iter().chain(cursor.strings()?).collect();
        limits::PSEUDO_LINES.at(lines[0].span, lines.len())?;
        lines.iter().map(|line| self.line(line, operands, scope)).collect()
    }

    fn line(&self, line: &Quoted, operands: &Operands, scope: &Scope) -> Result<Expansion> {
        let (mut text, mut fields) = (String::new(), Vec::new());
        for segment in segments(line)? {
            match segment {
                Segment::Text(literal) => text.push_str(&literal),
                Segment::Field(field) => {
                    field.expect_plain()?;
                    text.push(Declaration::HOLE);
                    fields.push(
                        match field.name().and_then(|name| operands.position(&name.text)) {
                            Some(at) => Argument::Operand(at as u8),
                            None => Argument::Integer(scope.compile(&field.expr)?),
                        },
                    );
                }
            }
        }
        let (lifted, slots) = self.spellings.lift(&text);
        let argument = |(hole, slot): (&str, Slot)| match slot {
            Slot::Hole(at) => fields[at].clone(),
            Slot::Literal(spelt) if hole.starts_with(REGISTER) => Argument::Register(spelt as u16),
            Slot::Literal(k) => Argument::Integer(Expr(vec![Postfix::Integer(k)].into())),
        };
        let arguments = lifted.matches(skeleton::is_hole).zip(slots).map(argument).collect();
        let expansion =
            Expansion { text: lifted.replace(skeleton::is_hole, "\0").into(), arguments };
        let example = self.example(&expansion, operands);
        if self.made.read(&example).is_empty() {
            let message = "this is no instruction that is declared before it";
            return Err(Diagnostic::error(line.span, message).help(self.made.hint(&example)));
        }
        Ok(expansion)
    }

    /// One of the skeletons that a line can have.
    fn example(&self, line: &Expansion, operands: &Operands) -> String {
        let holes = line.arguments.iter().map(|argument| match *argument {
            Argument::Operand(at) => self.example_of(operands.kinds[usize::from(at)]),
            Argument::Integer(_) => INTEGER.into(),
            Argument::Register(_) => REGISTER.into(),
        });
        fill(&line.text, holes)
    }

    fn example_of(&self, operand: Operand) -> String {
        match operand {
            Operand::Value { set, .. } => match &self.made[set] {
                Set::Registers(_) => REGISTER.into(),
                Set::Words(words) => words[0].0.to_string(),
                Set::Ranges(_) | Set::Table(_) => INTEGER.into(),
            },
            Operand::Form(form, _) => {
                let Some(&first) = self.made.forms[form.index()].first() else {
                    return String::new();
                };
                let first = &self.made[first];
                let holes = (0..first.operands.len()).map(|at| self.example_of(first.operand(at)));
                fill(&first.syntax, holes)
            }
            Operand::Symbol(_) | Operand::Same(_) => SYMBOL.into(),
        }
    }
}

fn fill(text: &str, holes: impl Iterator<Item = String>) -> String {
    let pairs = text.split(Declaration::HOLE).zip(holes.chain([String::new()]));
    pairs.map(|(literal, hole)| literal.to_string() + &hole).collect()
}
