//! Splits a grammar into tokens. It knows enough of Rust's to pass over an action unharmed.

use std::ops::Range;
use std::rc::Rc;

use crate::diagnostic::{Diagnostic, Result};
use crate::source::{FileId, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Name,
    Number,
    String,
    Punct,
    /// A character literal, a lifetime or a raw string, which only Rust code has.
    Rust,
    End,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub kind: Kind,
    /// As written, with a string's quotes and escapes.
    pub text: Rc<str>,
    pub span: Span,
    /// Whether white space or a comment comes before it.
    pub spaced: bool,
    pub starts_line: bool,
}

const LONG_PUNCTS: [&str; 14] =
    ["..=", "...", "..", "->", "=>", "==", "!=", "<=", ">=", "<<", ">>", "&&", "||", "::"];

/// The tokens of `text`, ended by one of [`Kind::End`].
pub(crate) fn lex(file: FileId, text: &str) -> Result<Vec<Token>> {
    lex_with(file, text, |_| {})
}

/// The same, and gives `comment` the bytes of each comment.
pub(super) fn lex_with(
    file: FileId,
    text: &str,
    mut comment: impl FnMut(Range<usize>),
) -> Result<Vec<Token>> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    loop {
        let fault = |at: usize, what| Diagnostic::error(Span::new(file, at..at + 1), what);
        let start = skip_blanks(text, at, &mut comment)
            .map_err(|at| fault(at, "this comment never ends"))?;
        let (kind, len) =
            scan(&text[start..]).ok_or_else(|| fault(start, "this string never ends"))?;
        // The end is reported where the last token stops, not on a blank line after it.
        let range = if kind == Kind::End { at..at } else { start..start + len };
        tokens.push(Token {
            kind,
            text: text[range.clone()].into(),
            span: Span::new(file, range),
            spaced: start > at,
            starts_line: at == 0 || text[at..start].contains('\n'),
        });
        if kind == Kind::End {
            return Ok(tokens);
        }
        at = start + len;
    }
}

/// Where the next token starts, or else where a comment that never ends does.
fn skip_blanks(
    text: &str,
    mut at: usize,
    mut comment: impl FnMut(Range<usize>),
) -> std::result::Result<usize, usize> {
    loop {
        let rest = text[at..].trim_start();
        at = text.len() - rest.len();
        if rest.starts_with("//") {
            at += rest.find(['\n', '\r']).unwrap_or(rest.len());
        } else if rest.starts_with("/*") {
            at += block_comment(rest.as_bytes()).ok_or(at)?;
        } else {
            return Ok(at);
        }
        comment(text.len() - rest.len()..at);
    }
}

fn block_comment(bytes: &[u8]) -> Option<usize> {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 {
        match bytes.get(at..at + 2)? {
            b"/*" => (depth, at) = (depth + 1, at + 2),
            b"*/" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    Some(at)
}

/// The kind and length of the token that `rest` starts with, unless it is an endless string.
fn scan(rest: &str) -> Option<(Kind, usize)> {
    let Some(first) = rest.chars().next() else { return Some((Kind::End, 0)) };
    Some(match first {
        '"' => (Kind::String, quoted(rest, b'"')?),
        '\'' => (Kind::Rust, character_or_lifetime(rest)),
        '0'..='9' => (Kind::Number, word(rest)),
        _ if is_word(first) => {
            let (name, after) = rest.split_at(word(rest));
            let hashes = after.len() - after.trim_start_matches('#').len();
            if matches!(name, "r" | "br" | "cr") && after[hashes..].starts_with('"') {
                let close = format!("\"{}", &after[..hashes]);
                let body = after[hashes + 1..].find(&close)?;
                (Kind::Rust, name.len() + body + 2 * close.len())
            } else {
                (Kind::Name, name.len())
            }
        }
        _ => {
            let long = LONG_PUNCTS.iter().find(|punct| rest.starts_with(**punct));
            (Kind::Punct, long.map_or(first.len_utf8(), |punct| punct.len()))
        }
    })
}

pub(crate) fn is_word(c: char) -> bool {
    c == '_' || c.is_alphanumeric()
}

fn word(rest: &str) -> usize {
    rest.find(|c| !is_word(c)).unwrap_or(rest.len())
}

fn quoted(rest: &str, quote: u8) -> Option<usize> {
    let mut at = 1;
    loop {
        match *rest.as_bytes().get(at)? {
            b'\\' => at += 2,
            byte if byte == quote => return Some(at + 1),
            _ => at += 1,
        }
    }
}

fn character_or_lifetime(rest: &str) -> usize {
    let mut chars = rest.chars().skip(1);
    match (chars.next(), chars.next()) {
        (Some('\\'), _) | (Some(_), Some('\'')) => quoted(rest, b'\'').unwrap_or(1),
        _ => 1 + word(&rest[1..]),
    }
}

impl Token {
    pub(crate) fn is(&self, text: &str) -> bool {
        &*self.text == text
    }

    /// What a string stands for.
    pub(crate) fn unescaped(&self) -> Result<String> {
        let (mut text, mut chars) = (String::new(), self.text[1..self.text.len() - 1].chars());
        while let Some(c) = chars.next() {
            text.push(match if c == '\\' { chars.next() } else { None } {
                None if c == '\r' => continue,
                None => c,
                Some('n') => '\n',
                Some('t') => '\t',
                Some(c @ ('"' | '\\' | '\'')) => c,
                Some(other) => bail!(self.span, "unknown escape `\\{}`", other.escape_debug()),
            });
        }
        Ok(text)
    }

    /// How a message names it.
    pub(crate) fn describe(&self) -> String {
        match self.kind {
            Kind::End => "the end of the file".into(),
            Kind::String => "a string".into(),
            _ => format!("`{}`", self.text.escape_debug()),
        }
    }

    /// Tokens as text, with a space wherever they had any.
    pub(crate) fn join(tokens: &[Token]) -> String {
        let mut text = String::new();
        for token in tokens {
            if token.spaced && !text.is_empty() {
                text.push(' ');
            }
            text.push_str(&token.text);
        }
        text
    }
}
