//! Matches one line of assembly against one line of a pattern.

use burg_grammar::tables::{Capture, Part, Peephole};
use smallvec::SmallVec;

use super::Peepholes;
use crate::backend::emit::lines::{Line, Lines};

/// What a name matched: a range of the text, and a number or a register's position.
#[derive(Clone, Copy)]
pub(super) struct Captured {
    pub text: (u32, u32),
    pub number: i64,
}

pub(super) type Captures = SmallVec<[Captured; Peephole::CAPTURES]>;

/// How much of `rest` the first of `parts` takes. A field takes all up to the first place where the
/// text after it stands.
#[inline]
pub fn field_length(parts: &[Part], rest: &str) -> Option<usize> {
    match parts {
        [Part::Text(text), ..] => rest.starts_with(&**text).then_some(text.len()),
        [_, Part::Text(next), ..] => {
            (0..rest.len()).find(|&at| rest.as_bytes()[at..].starts_with(next.as_bytes()))
        }
        _ => Some(rest.len()),
    }
}

impl Peepholes<'_> {
    /// Adds to `captures` the names that are new. Those that are not must match what they did before.
    pub(super) fn matches_line(
        &self,
        parts: &[Part],
        lines: &Lines,
        line: &Line,
        captures: &mut Captures,
    ) -> bool {
        let mut rest = lines.get(line);
        let mut matches = |at: usize| {
            let start = line.range.end - rest.len() as u32;
            let field;
            (field, rest) = rest.split_at(field_length(&parts[at..], rest)?);
            let (index, kind) = match parts[at] {
                Part::Text(_) => return Some(true),
                Part::Integer(ref expr) => {
                    return Some(integer(field)? == expr.evaluate(|at| number(captures, at)));
                }
                Part::Capture(index, kind) => (usize::from(index), kind),
            };
            let new = Captured {
                text: (start, start + field.len() as u32),
                number: self.read(field, kind)?,
            };
            if index == captures.len() {
                captures.push(new);
                return Some(true);
            }
            let known = captures[index];
            Some(if kind == Capture::Any {
                known.text(lines) == field
            } else {
                known.number == new.number
            })
        };
        (0..parts.len()).all(|at| matches(at) == Some(true)) && rest.is_empty()
    }

    fn read(&self, field: &str, kind: Capture) -> Option<i64> {
        match kind {
            Capture::Any => (!field.is_empty()).then_some(0),
            Capture::Integer => integer(field),
            Capture::Register(bits) => {
                self.registers.get(&(field, bits)).map(|register| register.0.into())
            }
        }
    }
}

impl Captured {
    fn text<'l>(&self, lines: &'l Lines) -> &'l str {
        &lines.text[self.text.0 as usize..self.text.1 as usize]
    }
}

pub(super) fn number(captures: &Captures, at: u64) -> i64 {
    captures.get(at as usize).map_or(0, |captured| captured.number)
}

/// An offset that is left out is 0.
fn integer(field: &str) -> Option<i64> {
    if field.is_empty() { Some(0) } else { field.parse().ok() }
}
