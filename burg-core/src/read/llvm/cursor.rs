//! Tokens, read from bytes as they are asked for.

use std::fmt;

use crate::read::error::{Fault, Result, excerpt, fault};

/// The bytes of keywords, numbers, labels and unquoted names.
static IN_WORD: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte < 0x80 {
        table[byte as usize] =
            byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'$' | b'.' | b'_');
        byte += 1;
    }
    table
};

fn word_length(text: &[u8]) -> usize {
    text.iter().position(|&byte| !IN_WORD[usize::from(byte)]).unwrap_or(text.len())
}

/// The length of the token that `text` starts with, for messages.
pub(super) fn token_length(text: &[u8]) -> usize {
    match text {
        [] => 0,
        [0x80..=0xff, rest @ ..] => {
            1 + rest.iter().take_while(|&&byte| byte & 0xc0 == 0x80).count()
        }
        [b'%' | b'@' | b'!' | b'#', rest @ ..] => 1 + word_length(rest),
        _ => word_length(text).max(1),
    }
}

/// The name of a value, a label, a type or a symbol. One in quotes keeps its escapes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Name<'a> {
    Number(u32),
    Text(&'a [u8]),
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Name::Number(number) => number.fmt(f),
            Name::Text(text) => excerpt(text).fmt(f),
        }
    }
}

/// A place in the text. Invariant: it is at a token or at the end, never at a space or a comment.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub text: &'a [u8],
    pub at: usize,
    /// Whether the token is the first of its line.
    pub starts_line: bool,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(text: &'a [u8], at: usize) -> Self {
        let mut cursor = Cursor { text, at, starts_line: true };
        cursor.advance(0);
        cursor
    }

    pub(super) fn rest(&self) -> &'a [u8] {
        &self.text[self.at..]
    }

    pub(super) fn at_end(&self) -> bool {
        self.at == self.text.len()
    }

    /// The first byte of the token, or 0 at the end.
    #[inline]
    pub(super) fn peek(&self) -> u8 {
        self.text.get(self.at).copied().unwrap_or(0)
    }

    /// Passes `length` bytes, and the spaces and comments after them.
    #[inline]
    pub(super) fn advance(&mut self, length: usize) {
        (self.at, self.starts_line) = (self.at + length, false);
        loop {
            match self.peek() {
                b' ' | b'\t' | b'\r' => self.at += 1,
                b'\n' => (self.at, self.starts_line) = (self.at + 1, true),
                b';' => self.at += self.line_length(),
                _ => return,
            }
        }
    }

    fn line_length(&self) -> usize {
        memchr::memchr(b'\n', self.rest()).unwrap_or(self.rest().len())
    }

    pub(super) fn skip_line(&mut self) {
        self.advance(self.line_length());
    }

    #[inline]
    pub(super) fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == byte;
        if found {
            self.advance(1);
        }
        found
    }

    #[inline]
    pub(super) fn expect(&mut self, byte: u8) -> Result<()> {
        if self.eat(byte) {
            Ok(())
        } else {
            Err(self.expected(format_args!("`{}`", char::from(byte))))
        }
    }

    /// The keyword or number that is here, which may be empty.
    #[inline]
    pub(super) fn peek_word(&self) -> &'a [u8] {
        &self.rest()[..word_length(self.rest())]
    }

    #[inline]
    pub(super) fn word(&mut self) -> &'a [u8] {
        let word = self.peek_word();
        self.advance(word.len());
        word
    }

    #[inline]
    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        let after = self.rest().strip_prefix(word.as_bytes());
        let found = after.is_some_and(|after| word_length(after) == 0);
        if found {
            self.advance(word.len());
        }
        found
    }

    pub(super) fn expect_word(&mut self, word: &str) -> Result<()> {
        if self.eat_word(word) { Ok(()) } else { Err(self.expected(format_args!("`{word}`"))) }
    }

    /// Passes a comma if an operand comes after it, and not metadata or an alignment.
    pub(super) fn more_operands(&mut self) -> bool {
        let mut after = *self;
        let found = after.eat(b',') && !matches!(after.peek(), b'!' | b'a');
        if found {
            *self = after;
        }
        found
    }

    /// Calls `item` for each of a list that commas divide, and passes the `close` that ends it.
    pub(super) fn list<T: AsMut<Cursor<'a>>>(
        reader: &mut T,
        close: u8,
        mut item: impl FnMut(&mut T) -> Result<()>,
    ) -> Result<()> {
        if reader.as_mut().eat(close) {
            return Ok(());
        }
        loop {
            item(reader)?;
            if !reader.as_mut().eat(b',') {
                return reader.as_mut().expect(close);
            }
        }
    }

    pub(super) fn number(&mut self) -> Result<u64> {
        let number =
            decimal(self.peek_word()).ok_or_else(|| self.expected("a number below 2^64"))?;
        self.word();
        Ok(number)
    }

    /// The name after `sigil`.
    #[inline]
    pub(super) fn name(&mut self, sigil: u8) -> Result<Name<'a>> {
        let mut after = Cursor { at: self.at + 1, ..*self };
        let name = if self.peek() == sigil { after.bare_name()? } else { None };
        let name =
            name.ok_or_else(|| self.expected(format_args!("a name with `{}`", char::from(sigil))))?;
        *self = after;
        Ok(name)
    }

    /// A name with no sigil, if one is here.
    #[inline]
    pub(super) fn bare_name(&mut self) -> Result<Option<Name<'a>>> {
        if self.peek() == b'"' {
            return Ok(Some(Name::Text(self.quoted()?)));
        }
        let word = self.word();
        Ok(match decimal(word).and_then(|number| number.try_into().ok()) {
            Some(number) => Some(Name::Number(number)),
            None => (!word.is_empty()).then_some(Name::Text(word)),
        })
    }

    /// What is between two quotes, as it is written.
    pub(super) fn quoted(&mut self) -> Result<&'a [u8]> {
        let inside = self.rest().strip_prefix(b"\"").ok_or_else(|| self.expected("a string"))?;
        let length = memchr::memchr2(b'"', b'\n', inside).filter(|&end| inside[end] == b'"');
        let length = length.ok_or_else(|| self.fault("this string has no closing quote"))?;
        self.advance(length + 2);
        Ok(&inside[..length])
    }

    /// Passes the bracket that is here, and all up to its partner.
    pub(super) fn skip_group(&mut self) -> Result<()> {
        let (start, open, mut depth) = (*self, self.peek(), 0usize);
        let close = if open == b'(' { b')' } else { open + 2 };
        let is_special = |&byte: &u8| byte == open || byte == close || byte == b'"' || byte == b';';
        loop {
            let unclosed = || start.fault(format!("this `{}` is never closed", char::from(open)));
            self.at += self.rest().iter().position(is_special).ok_or_else(unclosed)?;
            match self.peek() {
                b'"' => _ = self.quoted()?,
                b';' => self.skip_line(),
                byte => {
                    depth = if byte == open { depth + 1 } else { depth - 1 };
                    self.advance(1);
                    if depth == 0 {
                        return Ok(());
                    }
                }
            }
        }
    }

    /// Passes a token, or a whole group in brackets.
    pub(super) fn skip(&mut self) -> Result<()> {
        match self.peek() {
            b'(' | b'[' | b'{' => return self.skip_group(),
            b'"' => _ = self.quoted()?,
            _ => self.advance(token_length(self.rest())),
        }
        Ok(())
    }

    #[cold]
    pub(super) fn fault(&self, cause: impl Into<String>) -> Box<Fault> {
        fault(self.at, cause)
    }

    #[cold]
    pub(super) fn expected(&self, what: impl fmt::Display) -> Box<Fault> {
        self.fault(match &self.rest()[..token_length(self.rest())] {
            [] => format!("expected {what}, found the end of the file"),
            token => format!("expected {what}, found `{}`", excerpt(token)),
        })
    }
}

impl<'a> AsMut<Cursor<'a>> for Cursor<'a> {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}

#[inline]
pub(super) fn decimal(digits: &[u8]) -> Option<u64> {
    digits.first()?;
    digits.iter().try_fold(0u64, |number, &digit| {
        let digit = digit.checked_sub(b'0').filter(|&digit| digit < 10)?;
        number.checked_mul(10)?.checked_add(digit.into())
    })
}

/// The bytes of a string, in which a backslash comes before another or before two hexadecimal digits.
pub(super) fn unescape(mut text: &[u8]) -> Vec<u8> {
    let (mut bytes, digit) =
        (Vec::with_capacity(text.len()), |&byte: &u8| char::from(byte).to_digit(16));
    while let [first, rest @ ..] = text {
        let (byte, rest) = match text {
            [b'\\', b'\\', rest @ ..] => (b'\\', rest),
            [b'\\', high, low, rest @ ..]
                if let Some((high, low)) = digit(high).zip(digit(low)) =>
            {
                ((high << 4 | low) as u8, rest)
            }
            _ => (*first, rest),
        };
        bytes.push(byte);
        text = rest;
    }
    bytes
}
