//! The directives for debuggers and unwinders.

use super::Reader;
use super::cursor::Cursor;
use crate::backend::object::{Cfi, Note};
use crate::ir::Position;
use crate::read::error::{Result, fault};
use crate::regalloc::Reg;

const LARGEST: u64 = i32::MAX as u64;

impl Reader<'_, '_> {
    /// Gives false if `name` is none of these.
    pub(super) fn debugging(&mut self, name: &str, cursor: &mut Cursor) -> Result<bool> {
        let at = cursor.at();
        let note = match name.strip_prefix(".cfi_") {
            None if name == ".file" => return self.source_file(cursor).map(|()| true),
            None if name == ".loc" => Note::Line(self.position(cursor)?),
            None => return Ok(false),
            Some(_) if !self.target.unwinds() => {
                return Err(fault(
                    at,
                    "an unwind table needs `dwarf` in the grammar's `convention`",
                ));
            }
            Some("startproc") => Note::Start,
            Some("endproc") => Note::End,
            Some(rest) => match self.change(rest, cursor)? {
                Some(change) => Note::Unwind(change),
                None => return Ok(false),
            },
        };
        match (note, self.open_frame) {
            (Note::Line(_), _) | (Note::Unwind(_), Some(_)) => {}
            (Note::Start, None) => self.open_frame = Some(at),
            (Note::End, Some(_)) => self.open_frame = None,
            (Note::Start, Some(_)) => {
                return Err(fault(at, "the last `.cfi_startproc` has not ended"));
            }
            (_, None) => return Err(fault(at, "this must come after a `.cfi_startproc`")),
        }
        self.assembler.fragment().note(note);
        Ok(true)
    }

    fn change(&mut self, name: &str, cursor: &mut Cursor) -> Result<Option<Cfi>> {
        Ok(Some(match name {
            "def_cfa" | "offset" => {
                let register = self.dwarf_register(cursor)?;
                cursor.expect(",")?;
                (if name == "offset" { Cfi::Saved } else { Cfi::Cfa })(
                    register,
                    self.offset(cursor)?,
                )
            }
            "def_cfa_register" => Cfi::CfaRegister(self.dwarf_register(cursor)?),
            "def_cfa_offset" => Cfi::CfaOffset(self.offset(cursor)?),
            "restore" => Cfi::Restored(self.dwarf_register(cursor)?),
            "undefined" => Cfi::Undefined(self.dwarf_register(cursor)?),
            "remember_state" => Cfi::Remember,
            "restore_state" => Cfi::Recall,
            _ => return Ok(None),
        }))
    }

    /// A register, or its number.
    fn dwarf_register(&mut self, cursor: &mut Cursor) -> Result<u16> {
        let Some((spelt, length)) = self.target.syntaxes().spellings.register(cursor.rest()) else {
            return Ok(self.count(cursor, u16::MAX.into())? as u16);
        };
        let number = self.target.dwarf_number(Reg::machine(spelt.register() as u8));
        let number =
            number.ok_or_else(|| fault(cursor.at(), "the grammar gives this no DWARF number"))?;
        cursor.skip(length);
        Ok(number)
    }

    fn offset(&mut self, cursor: &mut Cursor) -> Result<i32> {
        let sign = if cursor.eat("-") { -1 } else { 1 };
        Ok(sign * self.count(cursor, LARGEST)? as i32)
    }

    /// `NUMBER "NAME"`, with perhaps a folder first. A name alone is the assembly's own.
    fn source_file(&mut self, cursor: &mut Cursor) -> Result<()> {
        let (at, number, mut name) = (cursor.at(), cursor.number(), cursor.string()?);
        if cursor.rest().starts_with('"') {
            let last = cursor.string()?;
            name = if last.starts_with(b"/") { last } else { [name, last].join(&b'/') };
        }
        if name.contains(&0) {
            return Err(fault(at, "the name of a file cannot hold a NUL"));
        }
        if let Some(number) = number {
            self.assembler.files.push(name.into());
            self.files.insert(number, self.assembler.files.len() as u32);
        }
        cursor.skip(cursor.rest().len());
        Ok(())
    }

    /// `FILE LINE COLUMN`. The column may be missing, and what follows it is passed over.
    fn position(&mut self, cursor: &mut Cursor) -> Result<Position> {
        let (at, file) = (cursor.at(), cursor.number().and_then(|number| self.files.get(&number)));
        let &file = file.ok_or_else(|| fault(at, "no `.file` before this gives such a number"))?;
        let mut number = || u32::try_from(cursor.number()?).ok();
        let (line, column) = (number(), number().unwrap_or(0));
        let line =
            line.ok_or_else(|| fault(at, "the file's number must be followed by a line's"))?;
        cursor.skip(cursor.rest().len());
        Ok(Position { file, line, column })
    }
}
