//! `registers (64, 32) { x0..x30 = "x{n}" "w{n}"; }`, and lists of their names.

use indexmap::IndexMap;

use super::template::braced;
use crate::check::Grammar;
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, Name, Quoted};
use crate::syntax::{Cursor, split_number};
use crate::tables::{List, Register, RegisterId, Text};

#[derive(Default)]
pub(super) struct Registers {
    spellings: IndexMap<String, Vec<(u8, Text)>>,
    /// Those that any section declares.
    widths: Vec<u8>,
}

impl Registers {
    /// None if any is faulty, since every use of it would be an error too.
    pub(super) fn declare(
        grammar: &Grammar,
        end: Span,
        report: &mut Diagnostics,
    ) -> Option<Registers> {
        let mut registers = Registers::default();
        for section in &grammar.sections.registers {
            report.keep(registers.section(section))?;
        }
        if report.excuses_all() {
            return None;
        }
        if registers.spellings.is_empty() {
            let help =
                "name them as the assembler does, as in `registers { r0..r31 = \"$r{n}\"; sp; }`";
            return report.keep(Err(error!(end, "this machine has no `registers`").help(help)));
        }
        Some(registers)
    }

    fn section(&mut self, ast::Registers { widths, rows }: &ast::Registers) -> Result<()> {
        self.widths.extend(widths);
        for (names, spellings) in rows {
            if let Some(extra) = spellings.get(widths.len()) {
                return Err(error!(extra.span, "this name has no width")
                    .help("give a width for each name, as in `registers (64, 32) { .. }`"));
            }
            spellings.iter().try_for_each(|spelling| check_spelling(spelling, names.len()))?;
            for name in names {
                limits::REGISTERS.at(name.span, self.spellings.len() + 1)?;
                let number = split_number(&name.text).1;
                let spell =
                    |text: &str| text.replace("{n}", number).replace("{name}", &name.text).into();
                let mut spelt: Vec<_> = widths
                    .iter()
                    .zip(spellings)
                    .map(|(&bits, text)| (bits, spell(&text.text)))
                    .collect();
                if spelt.is_empty() {
                    spelt.push((64, spell("{name}")));
                }
                if self.spellings.insert(name.text.to_string(), spelt).is_some() {
                    bail!(name.span, "register `{}` is defined twice", name.text);
                }
            }
        }
        Ok(())
    }

    /// A width that no section declares would give each register its first spelling.
    pub(super) fn expect_width(&self, bits: u8, span: Span) -> Result<()> {
        if self.widths.contains(&bits) {
            return Ok(());
        }
        Err(error!(span, "no register has a name at {bits} bits")
            .help("list the widths that have names, as in `registers (64, 32) { .. }`"))
    }

    pub(super) fn resolve(&self, name: &Name) -> Result<RegisterId> {
        let known = self.spellings.keys().map(String::as_str);
        let index = self.spellings.get_index_of(name.as_str());
        index.map(|index| RegisterId(index as u8)).ok_or_else(|| name.undefined("register", known))
    }

    pub(super) fn list(&self, cursor: &mut Cursor) -> Result<Vec<RegisterId>> {
        self.all(&cursor.registers()?)
    }

    /// None may be listed twice.
    pub(super) fn all(&self, names: &[Name]) -> Result<Vec<RegisterId>> {
        let mut ids = Vec::new();
        for name in names {
            let id = self.resolve(name)?;
            if ids.contains(&id) {
                bail!(name.span, "register `{}` is listed twice", name.text);
            }
            ids.push(id);
        }
        Ok(ids)
    }

    pub(super) fn name(&self, id: RegisterId) -> &str {
        self.spellings.get_index(id.0.into()).map_or("", |(name, _)| name)
    }

    pub(super) fn spelling(&self, id: RegisterId, bits: u8) -> &str {
        let spellings = &self.spellings[usize::from(id.0)];
        &spellings.iter().find(|(width, _)| *width == bits).unwrap_or(&spellings[0]).1
    }

    pub(super) fn into_table(self) -> List<Register> {
        let register = |(name, spellings): (String, Vec<_>)| Register {
            name: name.into(),
            spellings: spellings.into(),
        };
        self.spellings.into_iter().map(register).collect()
    }
}

/// A spelling that `count` registers share must tell them apart.
fn check_spelling(spelling: &Quoted, count: usize) -> Result<()> {
    const FIELDS: [&str; 2] = ["n", "name"];
    if let Some(field) = braced(&spelling.text).find(|field| !FIELDS.contains(field)) {
        return Err(Diagnostic::undefined(spelling.span, "field", field, FIELDS));
    }
    if count > 1 && braced(&spelling.text).next().is_none() {
        return Err(error!(spelling.span, "several registers have this one spelling")
            .help("write `{n}` for the number of each, or `{name}` for its name"));
    }
    Ok(())
}
