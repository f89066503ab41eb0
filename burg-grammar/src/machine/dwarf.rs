//! The numbers by which unwind tables know a machine's registers.

use super::registers::Registers;
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;
use crate::syntax::Cursor;
use crate::tables::{Convention, List, RegisterId};

pub(super) fn number(cursor: &mut Cursor) -> Result<u16> {
    let span = cursor.peek().span;
    let number = u16::try_from(cursor.integer()?).ok().filter(|&number| number < 1 << 15);
    number.ok_or_else(|| error!(span, "a DWARF number is from 0 to 32767"))
}

/// Runs such as `0: r0..r15, 64: f0..f7`, each of which counts up from its number.
pub(super) fn numbers(registers: &Registers, cursor: &mut Cursor) -> Result<List<Option<u16>>> {
    let mut numbers = Vec::new();
    loop {
        let (start, first) = (cursor.at, number(cursor)?);
        cursor.expect(":")?;
        for (id, number) in registers.list(cursor)?.into_iter().zip(first..) {
            let (at, name) = (usize::from(id.0), registers.name(id));
            numbers.resize(numbers.len().max(at + 1), None);
            if numbers.contains(&Some(number)) || numbers[at].replace(number).is_some() {
                bail!(cursor.span_since(start), "`{name}`, or its number {number}, is given twice");
            }
        }
        if !cursor.eat(",") {
            return Ok(numbers.into());
        }
    }
}

/// Fills in the return address's number. If a frame would need one that is missing, there are no
/// tables. That is only a warning, as a grammar may add registers to one that it includes.
pub(super) fn complete(
    convention: &mut Convention,
    registers: &Registers,
    place: Span,
) -> Result<()> {
    let Convention { dwarf, stack, frame, link, saved, always_saved, .. } = &*convention;
    let number = |id: &RegisterId| *dwarf.get(usize::from(id.0))?;
    let needed = saved.iter().chain(always_saved.iter()).chain(link).chain([stack, frame]);
    let column = convention.dwarf_return.or(link.as_ref().and_then(number));
    let missing = match needed.copied().find(|id| number(id).is_none()) {
        Some(id) => Some(format!("`dwarf` gives no number for `{}`", registers.name(id))),
        None => column.is_none().then(|| "there is no `link` and no `dwarf_return`".into()),
    };
    convention.dwarf_return = column.filter(|_| missing.is_none());
    match missing.filter(|_| !convention.dwarf.is_empty()) {
        Some(cause) => Err(Diagnostic::warning(place, cause).note("so there are no unwind tables")),
        None => Ok(()),
    }
}
