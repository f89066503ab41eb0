//! Parses the sections that describe a machine.

use super::ast::{Expr, Name, Quoted, Tokens};
use super::block::Parser;
use super::{Cursor, Kind};
use crate::diagnostic::Result;
use crate::limits;
use crate::source::Span;

/// `registers (64, 32) { x0..x30 = "x{n}" "w{n}"; }`
#[derive(Debug)]
pub(crate) struct Registers {
    pub widths: Vec<u8>,
    /// Some registers, and their spelling at each width.
    pub rows: Vec<(Vec<Name>, Vec<Quoted>)>,
}

/// `class gpr: i32 i64 = a0..a7;`
#[derive(Debug)]
pub(crate) struct Class {
    pub name: Name,
    pub types: Vec<Name>,
    pub registers: Vec<Name>,
}

/// `convention { stack = sp; }`
#[derive(Debug)]
pub(crate) struct Settings {
    pub keyword: Name,
    /// Each key, and all that is between it and its `;`. The key says how to read that.
    pub settings: Vec<(Name, Tokens)>,
}

/// `peephole "line" "line" if guard => "line";`
#[derive(Debug)]
pub(crate) struct Peephole {
    pub pattern: Vec<Quoted>,
    pub guard: Option<Expr>,
    pub replacement: Vec<Quoted>,
    pub span: Span,
}

impl Parser<'_> {
    pub(super) fn registers(&mut self, cursor: &mut Cursor) -> Result<Registers> {
        let start = cursor.at;
        let widths = if cursor.eat("(") { cursor.list(")", Cursor::width)? } else { vec![64] };
        if (1..widths.len()).any(|at| widths[..at].contains(&widths[at])) {
            bail!(cursor.span_since(start), "a width is listed twice");
        }
        let row = |cursor: &mut Cursor| {
            let names = cursor.registers()?;
            let spellings = if cursor.eat("=") { cursor.strings()? } else { Vec::new() };
            cursor.expect(";").map(|()| [(names, spellings)])
        };
        // Every use of a register that was lost would be an error too.
        let rows = self.block(cursor, |parser, cursor| {
            row(cursor).inspect_err(|_| parser.report.excuse_all())
        })?;
        Ok(Registers { widths, rows })
    }

    pub(super) fn settings(&mut self, keyword: Name, cursor: &mut Cursor) -> Result<Settings> {
        let settings = self.block(cursor, |_, cursor| {
            let setting = (cursor.word("a setting")?, cursor.until("`=`", &[";"], false)?);
            cursor.expect(";").map(|()| [setting])
        })?;
        Ok(Settings { keyword, settings })
    }

    /// A declaration's formats must be written out before it has a syntax, so it stays tokens.
    pub(super) fn instructions(&mut self, cursor: &mut Cursor) -> Result<super::ast::Instructions> {
        let declarations = self.block(cursor, |_, cursor| {
            let declaration = cursor.until("a declaration", &[";"], false)?;
            cursor.expect(";").map(|()| [declaration])
        })?;
        Ok(super::ast::Instructions { declarations })
    }
}

impl Cursor<'_> {
    pub(super) fn class(&mut self) -> Result<Class> {
        let (name, mut types) = (self.word("the name of a class")?, Vec::new());
        self.expect(":")?;
        while types.is_empty() || !self.eat("=") {
            types.push(self.word("a type or `=`")?);
        }
        Ok(Class { name, types, registers: self.registers()? })
    }

    pub(super) fn peephole(&mut self) -> Result<Peephole> {
        let (start, first) = (self.at, self.quoted("a line of assembly, in quotes")?);
        let pattern = [first].into_iter().chain(self.strings()?).collect();
        let guard = self.eat("if").then(|| self.expr()).transpose()?;
        self.expect("=>")?;
        Ok(Peephole { pattern, guard, replacement: self.strings()?, span: self.span_since(start) })
    }

    pub(crate) fn width(&mut self) -> Result<u8> {
        let span = self.peek().span;
        let bits = u8::try_from(self.integer()?).ok().filter(|&bits| bits > 0);
        bits.ok_or_else(|| error!(span, "a width is from 1 to 255 bits"))
    }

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
        _ => Err(error!(span, "`{first}..{last}` is not a range of registers")
            .note("a range has one stem and rising numbers, as in `a0..a7`")),
    }
}

/// `x12` is `x` and `12`.
pub(crate) fn split_number(name: &str) -> (&str, &str) {
    name.split_at(name.trim_end_matches(|c: char| c.is_ascii_digit()).len())
}
