//! One instruction: its text becomes a skeleton and operands, as a rule's does.

use std::fmt::Write;

use burg_grammar::isa::skeleton::{self, SYMBOL, Slot};
use burg_grammar::isa::{Fixup, Referent};

use super::Reader;
use super::cursor::Cursor;
use crate::backend::object::SymbolId;
use crate::read::error::{Result, excerpt, fault};

impl Reader<'_, '_> {
    pub(super) fn instruction(&mut self, cursor: &mut Cursor) -> Result<()> {
        let (at, written, machine) = (cursor.at(), cursor.rest(), self.target.machine());
        let (set, (text, symbols)) = (&machine.instructions, self.with_holes(cursor)?);
        let (skeleton, slots) = self.target.syntaxes().spellings.lift(&text);
        let operand = |slot: &Slot| match *slot {
            Slot::Literal(value) => value,
            Slot::Hole(at) => symbols[at].0.into(),
        };
        let operands: Vec<_> = slots.iter().map(operand).collect();
        let readings = self.readings.remove(&skeleton).unwrap_or_else(|| set.read(&skeleton));
        let sizes: Vec<_> = set.choices(&readings, &operands).collect();
        let Some(longest) = sizes.last() else {
            let cause = set.refusal(&skeleton, &readings, &operands, &machine.registers);
            return Err(fault(at, format!("`{}` {cause}", excerpt(written.as_bytes()))));
        };
        let id = |Fixup { symbol, .. }| match symbol {
            Referent::Hole(at) => Ok((symbol, SymbolId(operands[usize::from(at)] as u32))),
            Referent::Name(name) => self.symbol(name, at).map(|id| (symbol, id)),
        };
        let ids = longest.fixups().map(id).collect::<Result<Vec<_>>>()?;
        let find =
            |wanted| ids.iter().find(|(own, _)| *own == wanted).expect("it is the longest's").1;
        self.assembler.fragment().instruction(&sizes, |_, symbol| find(symbol));
        self.readings.insert(skeleton, readings);
        Ok(())
    }

    /// The text with each constant as a number, and a hole for each name that can only be a symbol.
    fn with_holes(&mut self, cursor: &mut Cursor) -> Result<(String, Vec<SymbolId>)> {
        let (mut text, mut symbols) = (String::new(), Vec::new());
        while let Some(first) = cursor.rest().chars().next() {
            let (at, rest, is_operand) = (cursor.at(), cursor.rest(), !text.is_empty());
            let is_symbol =
                |name: &str| first == '"' || name.starts_with(".L") || name.contains('$');
            match cursor.name_tightly()? {
                Some(name) if is_operand && self.constants.contains_key(&*name) => {
                    _ = write!(text, "{}", self.constants[&*name])
                }
                Some(name) if is_symbol(&name) => {
                    symbols.push(self.symbol(&name, at)?);
                    text.push(SYMBOL);
                }
                Some(name) => text.push_str(&name),
                None if first == '\''
                    && let Some(value) = cursor.number() =>
                {
                    _ = write!(text, "{value}")
                }
                None => {
                    let word = rest.find(|c| !skeleton::is_word(c)).unwrap_or(rest.len());
                    let token = &rest[..word.max(first.len_utf8())];
                    text.push_str(token);
                    cursor.skip(token.len());
                    text.extend((cursor.at() > at + token.len()).then_some(' '));
                }
            }
            let end = cursor.at();
            cursor.skip(0);
            text.extend((cursor.at() > end).then_some(' '));
        }
        Ok((text, symbols))
    }
}
