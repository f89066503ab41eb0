//! What an operand can be: sets of registers, words and numbers, and the names of other types.

use super::{Declarer, Type};
use crate::diagnostic::{Diagnostic, Result};
use crate::isa::Spelt;
use crate::limits;
use crate::machine::template::refuse_controls;
use crate::source::Span;
use crate::syntax::ast::{Name, Ranges};
use crate::syntax::{Cursor, Kind};
use crate::tables::{Set, SetId};

/// A table is worked out in full, so its codes are kept short.
const TABLE_BITS: u8 = 14;

impl Declarer<'_> {
    /// What follows `set`.
    pub(super) fn set(&mut self, cursor: &mut Cursor) -> Result<()> {
        let name = cursor.word("the name of a set")?;
        let set = if cursor.eat("(") {
            self.table(cursor)?
        } else {
            let width = cursor.eat(":").then(|| self.number(cursor, "a width")).transpose()?;
            cursor.expect("=")?;
            let first = if cursor.peek().kind == Kind::Number { 2 } else { 0 };
            match cursor.ahead(first).kind {
                Kind::String => words(cursor)?,
                _ => self.register_set(cursor, width)?,
            }
        };
        let id = self.intern(set, name.span)?;
        self.define(&name, Type::Set(id))
    }

    /// `rax rcx, 8: r8..r15`
    fn register_set(&self, cursor: &mut Cursor, width: Option<u8>) -> Result<Set> {
        let mut members = Vec::new();
        numbered(cursor, |cursor, codes| {
            for name in cursor.registers()? {
                members.push((self.spelt(&name, width)?, codes.next(name.span)?));
            }
            Ok(())
        })?;
        Ok(registers(&members))
    }

    fn spelt(&self, name: &Name, width: Option<u8>) -> Result<Spelt> {
        let names = || self.registers.iter().map(|register| &*register.name);
        let Some(at) = names().position(|known| known == name.as_str()) else {
            return Err(Diagnostic::undefined(name.span, "register", &name.text, names()));
        };
        match width {
            Some(bits) if self.registers[at].spellings.iter().all(|&(own, _)| own != bits) => {
                let message = format!("`{}` has no name at {bits} bits", name.text);
                Err(Diagnostic::error(name.span, message))
            }
            _ => Ok(Spelt::new(self.registers, at, width.unwrap_or(0))),
        }
    }

    /// `code: 2) if GUARD = 1 << code`. A number that several codes give has the least of them.
    fn table(&self, cursor: &mut Cursor) -> Result<Set> {
        let code = cursor.word("a name for the code")?;
        cursor.expect(":")?;
        let bits: u8 = self.number(cursor, "a width")?;
        if bits > TABLE_BITS {
            let message = format!("the code of a set has {TABLE_BITS} bits at most");
            return Err(Diagnostic::error(code.span, message));
        }
        cursor.expect(")")?;
        let expr =
            |cursor: &mut Cursor| self.definitions.compile(&cursor.expr()?, &[(&code.text, 0)]);
        let guard = cursor.eat("if").then(|| expr(cursor)).transpose()?;
        cursor.expect("=")?;
        let value = expr(cursor)?;
        let holds =
            |&code: &u16| guard.as_ref().is_none_or(|own| own.evaluate(|_| code.into()) != 0);
        let entry = |code: u16| (value.evaluate(|_| code.into()), code);
        let mut table: Vec<_> = (0..1 << bits).filter(holds).map(entry).collect();
        table.sort_unstable();
        table.dedup_by_key(|&mut (value, _)| value);
        if table.is_empty() {
            return Err(Diagnostic::error(code.span, "no code passes the guard"));
        }
        Ok(Set::Table(table.into()))
    }

    /// What follows `const`.
    pub(super) fn constant_class(&mut self, cursor: &mut Cursor) -> Result<()> {
        let name = cursor.word("the name of a constant class")?;
        cursor.expect("=")?;
        let id = self.intern(ranges(&cursor.ranges()?), name.span)?;
        self.define(&name, Type::Set(id))
    }

    pub(super) fn intern(&mut self, set: Set, span: Span) -> Result<SetId> {
        limits::DECLARATIONS.at(span, self.sets.len() + 1)?;
        let (at, is_new) = self.sets.insert_full(set.clone());
        self.made.sets.to_mut().extend(is_new.then_some(set));
        Ok(SetId::new(at))
    }

    /// Ranges, a name of this section, `s12` or `u5`, or a constant class of the grammar.
    pub(super) fn operand_type(&mut self, cursor: &mut Cursor) -> Result<Type> {
        let span = cursor.peek().span;
        if cursor.at_ranges() {
            return self.intern(ranges(&cursor.ranges()?), span).map(Type::Set);
        }
        let name = cursor.word("a set, a form, a relocation or a range")?;
        if let Some(&known) = self.types.get(&name.text) {
            return Ok(known);
        }
        let classes = &self.grammar.classes;
        let set = sized(&name.text).or_else(|| Some(ranges(&classes.get(&name.text)?.ranges)));
        let Some(set) = set else {
            let known = self.types.keys().chain(classes.keys()).map(|name| &**name);
            return Err(Diagnostic::undefined(span, "set", &name.text, known));
        };
        self.intern(set, span).map(Type::Set)
    }
}

pub(super) fn registers(members: &[(Spelt, u8)]) -> Set {
    let count = members.iter().map(|(spelt, _)| usize::from(spelt.0) + 1).max();
    let mut codes = vec![Set::ABSENT; count.unwrap_or(0)];
    members.iter().for_each(|&(spelt, code)| codes[usize::from(spelt.0)] = code);
    Set::Registers(codes.into())
}

pub(super) fn between(low: i64, high: i64) -> Set {
    Set::Ranges(vec![(low, high)].into())
}

fn ranges(written: &Ranges) -> Set {
    let parts = written.iter().flat_map(|range| range.parts(false));
    let mut parts: Vec<_> = parts.map(|part| (*part.start(), *part.end())).collect();
    parts.sort_unstable();
    Set::Ranges(parts.into())
}

/// `s12` is the signed numbers of 12 bits, and `u5` the unsigned ones of 5.
fn sized(name: &str) -> Option<Set> {
    match (name.get(..1)?, name[1..].parse::<u32>().ok()?) {
        ("s", bits @ 1..=64) => Some(between(i64::MIN >> (64 - bits), i64::MAX >> (64 - bits))),
        ("u", bits @ 1..=63) => Some(between(0, i64::MAX >> (63 - bits))),
        _ => None,
    }
}

/// `"eq" "ne" "hs" | "cs"`, where words with a bar between them share a code.
fn words(cursor: &mut Cursor) -> Result<Set> {
    let mut words = Vec::new();
    numbered(cursor, |cursor, codes| {
        loop {
            let code = codes.next(cursor.peek().span)?;
            for word in cursor.separated("|", |cursor| cursor.quoted("a word in quotes"))? {
                refuse_controls(&word)?;
                words.push((word.text.into(), code));
            }
            if cursor.peek().kind != Kind::String {
                return Ok(());
            }
        }
    })?;
    Ok(Set::Words(words.into()))
}

/// The code for the next member of a set.
struct Codes(i64);

impl Codes {
    fn next(&mut self, span: Span) -> Result<u8> {
        let code = u8::try_from(self.0).ok().filter(|&code| code != Set::ABSENT);
        self.0 = self.0.saturating_add(1);
        code.ok_or_else(|| Diagnostic::error(span, "a member's code is from 0 to 254"))
    }
}

/// Groups with commas between them. Codes count up from 0, or from the `N:` before a group.
fn numbered(
    cursor: &mut Cursor,
    mut group: impl FnMut(&mut Cursor, &mut Codes) -> Result<()>,
) -> Result<()> {
    let mut codes = Codes(0);
    let each = |cursor: &mut Cursor| {
        if cursor.at_literal() {
            codes = Codes(cursor.integer()?);
            cursor.expect(":")?;
        }
        group(cursor, &mut codes)
    };
    cursor.separated(",", each).map(drop)
}
