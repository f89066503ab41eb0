//! Steps through one statement: names, numbers, strings and expressions.

use std::borrow::Cow;

use burg_grammar::isa::skeleton;
use burg_grammar::tables::Binary;

use super::Reader;
use super::statements::string_length;
use crate::backend::object::{Sum, SymbolId};
use crate::read::error::{Fault, Result, excerpt, fault};

/// How deep brackets and signs may nest.
const DEEPEST: usize = 64;

/// The operators on numbers, from the loosest to the tightest, as the GNU assembler ranks them. A
/// sum is looser still.
const OPERATORS: [&[(&str, Binary)]; 2] = [
    &[("|", Binary::Or), ("&", Binary::And), ("^", Binary::Xor)],
    &[
        ("*", Binary::Mul),
        ("/", Binary::Div),
        ("%", Binary::Rem),
        ("<<", Binary::Shl),
        (">>", Binary::Shr),
    ],
];

/// It is always past any blanks.
#[derive(Clone)]
pub(super) struct Cursor<'t> {
    rest: &'t str,
    /// The offset in the file of the statement's end.
    end: usize,
}

impl<'t> Cursor<'t> {
    pub(super) fn new(text: &'t str, at: usize) -> Cursor<'t> {
        let text = text.trim_ascii_end();
        Cursor { rest: text.trim_ascii_start(), end: at + text.len() }
    }

    pub(super) fn rest(&self) -> &'t str {
        self.rest
    }

    pub(super) fn at(&self) -> usize {
        self.end - self.rest.len()
    }

    pub(super) fn skip(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_ascii_start();
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let found = self.rest.starts_with(text);
        self.skip(if found { text.len() } else { 0 });
        found
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub(super) fn expected(&self, what: &str) -> Box<Fault> {
        match self.rest.split_ascii_whitespace().next() {
            Some(found) => {
                fault(self.at(), format!("expected {what}, found `{}`", excerpt(found.as_bytes())))
            }
            None => fault(
                self.at().saturating_sub(1),
                format!("expected {what} before the end of the line"),
            ),
        }
    }

    pub(super) fn number(&mut self) -> Option<i64> {
        let (value, length) = match *self.rest.as_bytes() {
            [b'\'', byte @ b' '..=b'~', b'\'', ..] => (byte.into(), 3),
            _ => skeleton::number(self.rest)
                .filter(|&(_, length)| !self.rest[length..].starts_with(skeleton::is_word))?,
        };
        self.skip(length);
        Some(value)
    }

    /// A name, plain or in quotes, without the blanks after it.
    pub(super) fn name_tightly(&mut self) -> Result<Option<Cow<'t, str>>> {
        if !self.rest.starts_with('"') {
            let name = skeleton::name(self.rest);
            self.rest = &self.rest[name.map_or(0, str::len)..];
            return Ok(name.map(Cow::from));
        }
        let at = self.at();
        match String::from_utf8(self.string_tightly()?) {
            Ok(name) if !name.is_empty() && !name.contains('\0') => Ok(Some(name.into())),
            _ => Err(fault(at, "a name is some UTF-8 with no zero byte")),
        }
    }

    pub(super) fn name(&mut self) -> Result<Cow<'t, str>> {
        let name = self.name_tightly()?.ok_or_else(|| self.expected("a name"));
        self.skip(0);
        name
    }

    pub(super) fn string(&mut self) -> Result<Vec<u8>> {
        self.string_tightly().inspect(|_| self.skip(0))
    }

    fn string_tightly(&mut self) -> Result<Vec<u8>> {
        if !self.rest.starts_with('"') {
            return Err(self.expected("a string"));
        }
        let (length, mut bytes) = (string_length(self.rest.as_bytes()), Vec::new());
        let mut rest = &self.rest.as_bytes()[1..length];
        loop {
            let (byte, taken) = match rest {
                [b'"'] => break,
                [] | [b'\\'] => return Err(fault(self.at(), "this string never ends")),
                [b'\\', b'0'..=b'7', ..] => digits(&rest[1..rest.len().min(4)], 8, 1),
                [b'\\', b'x', ..] => digits(&rest[2..], 16, 2),
                [b'\\', letter, ..] => {
                    let known = b"abtnvfr".iter().position(|own| own == letter);
                    (known.map_or(*letter, |at| 7 + at as u8), 2)
                }
                [byte, ..] => (*byte, 1),
            };
            bytes.push(byte);
            rest = &rest[taken..];
        }
        self.rest = &self.rest[length..];
        Ok(bytes)
    }
}

/// The low byte of the number that `text` starts with, and its length with the `before` it.
fn digits(text: &[u8], radix: u8, before: usize) -> (u8, usize) {
    let digits = text.iter().map_while(|&byte| char::from(byte).to_digit(radix.into()));
    digits.fold((0, before), |(value, length), digit| {
        (value.wrapping_mul(radix).wrapping_add(digit as u8), length + 1)
    })
}

impl Reader<'_, '_> {
    /// An expression that has no address in it, from 0 to `most`.
    pub(super) fn count(&mut self, cursor: &mut Cursor, most: u64) -> Result<u64> {
        let at = cursor.at();
        let count = u64::try_from(number(self.expression(cursor)?, at)?)
            .ok()
            .filter(|&count| count <= most);
        count.ok_or_else(|| fault(at, format!("this must be from 0 to {most}")))
    }

    pub(super) fn expression(&mut self, cursor: &mut Cursor) -> Result<Sum<SymbolId>> {
        self.sum(cursor, 0)
    }

    fn sum(&mut self, cursor: &mut Cursor, depth: usize) -> Result<Sum<SymbolId>> {
        let mut sum = self.product(cursor, 0, depth)?;
        while cursor.rest().starts_with(['+', '-']) {
            let (at, is_negative) = (cursor.at(), cursor.rest().starts_with('-'));
            cursor.skip(1);
            let term = self.product(cursor, 0, depth)?;
            let term = if is_negative { negated(term) } else { term };
            if sum.plus.and(term.plus).or(sum.minus.and(term.minus)).is_some() {
                return Err(fault(at, "an expression can add one address, and take away one"));
            }
            sum = Sum {
                plus: sum.plus.or(term.plus),
                minus: sum.minus.or(term.minus),
                addend: sum.addend.wrapping_add(term.addend),
            };
        }
        Ok(sum)
    }

    fn product(
        &mut self,
        cursor: &mut Cursor,
        level: usize,
        depth: usize,
    ) -> Result<Sum<SymbolId>> {
        let Some(operators) = OPERATORS.get(level) else { return self.term(cursor, depth) };
        let at = cursor.at();
        let mut left = self.product(cursor, level + 1, depth)?;
        while let Some(&(_, op)) = operators.iter().find(|(text, _)| cursor.eat(text)) {
            let right = number(self.product(cursor, level + 1, depth)?, at)?;
            if right == 0 && matches!(op, Binary::Div | Binary::Rem) {
                return Err(fault(at, "this divides by zero"));
            }
            left = Sum::number(op.apply(number(left, at)?, right));
        }
        Ok(left)
    }

    fn term(&mut self, cursor: &mut Cursor, depth: usize) -> Result<Sum<SymbolId>> {
        let at = cursor.at();
        if depth > DEEPEST {
            Err(fault(at, "this expression is nested too deeply"))
        } else if cursor.eat("(") {
            let inner = self.sum(cursor, depth + 1)?;
            cursor.expect(")").map(|()| inner)
        } else if cursor.eat("-") {
            self.term(cursor, depth + 1).map(negated)
        } else if cursor.eat("+") {
            self.term(cursor, depth + 1)
        } else if cursor.eat("~") {
            Ok(Sum::number(!number(self.term(cursor, depth + 1)?, at)?))
        } else if let Some(value) = cursor.number() {
            Ok(Sum::number(value))
        } else {
            let name = cursor
                .name_tightly()?
                .ok_or_else(|| cursor.expected("a number of 64 bits, or a name"))?;
            cursor.skip(0);
            match self.constants.get(&*name) {
                Some(&value) => Ok(Sum::number(value)),
                None => Ok(Sum::address(self.symbol(&name, at)?, 0)),
            }
        }
    }
}

fn negated(Sum { plus, minus, addend }: Sum<SymbolId>) -> Sum<SymbolId> {
    Sum { plus: minus, minus: plus, addend: addend.wrapping_neg() }
}

fn number(sum: Sum<SymbolId>, at: usize) -> Result<i64> {
    sum.plus
        .or(sum.minus)
        .map_or(Ok(sum.addend), |_| Err(fault(at, "this must be a number that is known by now")))
}
