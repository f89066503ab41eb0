//! A place in the text, and the words and punctuation that can be read there.

use crate::read::error::{Fault, Result, excerpt, fault};

static IN_NAME: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'$');
        byte += 1;
    }
    table
};

/// The length of the token that `text` starts with, as far as an error message needs it.
pub(super) fn token_length(text: &[u8]) -> usize {
    let run = |belongs: fn(u8) -> bool| 1 + text[1..].iter().take_while(|&&b| belongs(b)).count();
    match text.first() {
        None => 0,
        Some(0x80..) => run(|byte| byte & 0xc0 == 0x80),
        Some(&first) if IN_NAME[usize::from(first)] || b"%@:-".contains(&first) => {
            run(|byte| IN_NAME[usize::from(byte)])
        }
        Some(_) => 1,
    }
}

/// A keyword, or a name without its sigil.
#[derive(Clone, Copy)]
pub(super) struct Word<'a> {
    pub text: &'a [u8],
    /// The bytes, if there are at most eight.
    pub packed: u64,
}

impl<'a> Word<'a> {
    pub(super) fn new(text: &'a [u8]) -> Self {
        let pack = |packed, &byte| packed << 8 | u64::from(byte);
        Word { text, packed: if text.len() > 8 { 0 } else { text.iter().fold(0, pack) } }
    }
}

/// Always rests on the first byte of a token. A newline is a token, and so is a comment.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursor<'a> {
    pub text: &'a [u8],
    pub at: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(text: &'a [u8]) -> Self {
        let mut cursor = Cursor { text, at: 0 };
        cursor.advance(0);
        cursor
    }

    /// The next byte; at the end of the text, a newline.
    #[inline]
    pub(super) fn peek(&self) -> u8 {
        self.text.get(self.at).copied().unwrap_or(b'\n')
    }

    #[inline]
    pub(super) fn rest(&self) -> &'a [u8] {
        &self.text[self.at..]
    }

    pub(super) fn at_end(&self) -> bool {
        self.at == self.text.len()
    }

    #[inline]
    pub(super) fn at_end_of_line(&self) -> bool {
        matches!(self.peek(), b'\n' | b'#')
    }

    /// Steps over a token of `length` bytes, and the blanks after it.
    #[inline]
    pub(super) fn advance(&mut self, length: usize) {
        let mut at = self.at + length;
        while let Some(b' ' | b'\t' | b'\r') = self.text.get(at) {
            at += 1;
        }
        self.at = at;
    }

    /// Steps over newlines and comments.
    #[inline]
    pub(super) fn skip_lines(&mut self) -> &mut Self {
        loop {
            match self.text.get(self.at) {
                Some(b'\n') => self.advance(1),
                Some(b'#') => self.skip_comment(),
                _ => return self,
            }
        }
    }

    fn skip_comment(&mut self) {
        self.at += memchr::memchr(b'\n', self.rest()).unwrap_or(self.rest().len());
    }

    /// Steps past the next closing brace that is in no comment or string.
    pub(super) fn skip_body(&mut self) -> Result<()> {
        while let Some(distance) = memchr::memchr3(b'}', b'#', b'"', self.rest()) {
            self.at += distance;
            match self.peek() {
                b'#' => self.skip_comment(),
                b'"' => drop(self.string()?),
                _ => return self.expect(b'}'),
            }
        }
        self.at = self.text.len();
        self.expect(b'}')
    }

    #[inline]
    pub(super) fn eat(&mut self, punctuation: u8) -> bool {
        let found = self.peek() == punctuation;
        if found {
            self.advance(1);
        }
        found
    }

    #[inline]
    pub(super) fn expect(&mut self, punctuation: u8) -> Result<()> {
        if self.eat(punctuation) { Ok(()) } else { Err(self.expected_punctuation(punctuation)) }
    }

    #[inline]
    pub(super) fn end_line(&mut self) -> Result<()> {
        if !self.at_end_of_line() {
            return Err(self.expected("the end of the line"));
        }
        self.skip_lines();
        Ok(())
    }

    /// The next word, which is empty if there is none.
    #[inline(always)]
    pub(super) fn word(&mut self) -> Word<'a> {
        let rest = self.rest();
        let length = rest.iter().take_while(|&&byte| IN_NAME[usize::from(byte)]).count();
        self.advance(length);
        let text = &rest[..length];
        match rest.first_chunk() {
            Some(&bytes) if (1..=8).contains(&length) => {
                Word { text, packed: u64::from_be_bytes(bytes) >> (64 - 8 * length) }
            }
            _ => Word::new(text),
        }
    }

    #[inline]
    pub(super) fn eat_keyword(&mut self, keyword: &str) -> bool {
        let found = self.rest().starts_with(keyword.as_bytes())
            && token_length(self.rest()) == keyword.len();
        if found {
            self.advance(keyword.len());
        }
        found
    }

    /// A name that starts with `sigil`. `what` describes it in the error.
    #[inline(always)]
    pub(super) fn name(&mut self, sigil: u8, what: &str) -> Result<Word<'a>> {
        match *self.rest() {
            [first, second, ..] if first == sigil && IN_NAME[usize::from(second)] => {
                self.at += 1;
                Ok(self.word())
            }
            _ => Err(self.expected(what)),
        }
    }

    /// The token at `at`, for an error message.
    pub(super) fn spelling(&self, at: usize) -> String {
        let rest = &self.text[at..];
        excerpt(&rest[..token_length(rest)])
    }

    #[cold]
    pub(super) fn expected(&self, what: &str) -> Box<Fault> {
        self.expected_at(self.at, what)
    }

    #[cold]
    pub(super) fn expected_at(&self, at: usize, what: &str) -> Box<Fault> {
        let found = match self.text.get(at) {
            None => "the end of the file".into(),
            Some(b'\n' | b'#') => "the end of the line".into(),
            Some(byte) if byte.is_ascii_control() => format!("the byte {byte:#04x}"),
            Some(_) => format!("`{}`", self.spelling(at)),
        };
        fault(at, format!("expected {what}, found {found}"))
    }

    #[cold]
    fn expected_punctuation(&self, punctuation: u8) -> Box<Fault> {
        self.expected(&format!("`{}`", char::from(punctuation)))
    }

    /// Says of the token at `at` that it is a `noun` with a `problem`.
    #[cold]
    pub(super) fn blame(&self, at: usize, noun: &str, problem: &str) -> Box<Fault> {
        fault(at, format!("the {noun} `{}` {problem}", self.spelling(at)))
    }
}
