//! Parses lists of registers, such as `a0..a7 ra`.

use super::ast::Name;
use super::{Cursor, Kind};
use crate::diagnostic::{Diagnostic, Result};
use crate::limits;

impl Cursor<'_> {
    /// One name or more, with each range written out.
    pub(crate) fn registers(&mut self) -> Result<Vec<Name>> {
        self.registers_until(|_| false)
    }

    /// The same, where `ends` tells of a word that follows the list and is not part of it.
    pub(super) fn registers_until(&mut self, ends: fn(&Self) -> bool) -> Result<Vec<Name>> {
        let mut names = Vec::new();
        while names.is_empty() || self.peek().kind == Kind::Name && !ends(self) {
            let first = self.word("a register")?;
            if self.eat("..") {
                names.extend(range(&first, &self.word("the last register of the range")?)?);
            } else {
                names.push(first.clone());
            }
            limits::REGISTERS.at(first.span, names.len())?;
        }
        Ok(names)
    }
}

fn range(first: &Name, last: &Name) -> Result<Vec<Name>> {
    let span = first.span.to(last.span);
    let [(stem, low), (other, high)] = [first, last].map(|name| split_number(&name.text));
    match (low.parse::<u8>(), high.parse::<u8>()) {
        (Ok(low), Ok(high)) if stem == other && low <= high => Ok((low..=high)
            .map(|number| Name { text: format!("{stem}{number}").into(), span })
            .collect()),
        _ => Err(Diagnostic::error(
            span,
            format!("`{}..{}` is not a range of registers", first.text, last.text),
        )
        .note("a range has one stem and rising numbers, as in `a0..a7`")),
    }
}

/// `x12` is `x` and `12`.
pub(crate) fn split_number(name: &str) -> (&str, &str) {
    name.split_at(name.trim_end_matches(|c: char| c.is_ascii_digit()).len())
}
