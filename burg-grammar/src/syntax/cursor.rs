//! Steps through tokens, for every parser of a part of the language.

use super::ast::{Name, Quoted, Tokens};

use super::{Kind, Token};
use crate::diagnostic::{Diagnostic, Result};
use crate::limits;
use crate::source::Span;

pub(crate) struct Cursor<'a> {
    tokens: &'a [Token],
    pub(crate) at: usize,
    /// What is seen past the last token.
    end: Token,
    /// How many calls of [`Cursor::nested`] are open.
    depth: usize,
}

impl<'a> Cursor<'a> {
    /// `whole` is the span of the tokens, so that an error at their end has a place.
    pub(crate) fn new(tokens: &'a [Token], whole: Span) -> Self {
        let span = Span { start: whole.end, ..whole };
        let end = Token { kind: Kind::End, text: "".into(), span, spaced: true, starts_line: true };
        Cursor { tokens, at: 0, end, depth: 0 }
    }

    pub(crate) fn peek(&self) -> &Token {
        self.ahead(0)
    }

    pub(crate) fn ahead(&self, by: usize) -> &Token {
        self.tokens.get(self.at + by).unwrap_or(&self.end)
    }

    pub(crate) fn at_end(&self) -> bool {
        self.peek().kind == Kind::End
    }

    pub(crate) fn advance(&mut self) {
        self.at += usize::from(!self.at_end());
    }

    pub(crate) fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().is(text);
        self.at += usize::from(found);
        found
    }

    pub(crate) fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub(crate) fn expect_end(&self) -> Result<()> {
        if self.at_end() { Ok(()) } else { Err(self.expected("`;`")) }
    }

    /// If what was found starts a line, the fault is at the end of the line before.
    pub(crate) fn expected(&self, what: &str) -> Diagnostic {
        let found = self.peek();
        let span = match self.at.checked_sub(1).map(|last| self.tokens[last].span) {
            Some(last) if found.starts_line && what.contains("`;`") => {
                Span { start: last.end, ..last }
            }
            _ => found.span,
        };
        // The end of a file has a token of its own to name. That of a declaration or a block has none.
        match self.tokens.get(self.at) {
            Some(found) => {
                error!(span, "expected {what}, found {}", found.describe())
            }
            None => error!(span, "expected {what}"),
        }
    }

    /// The tokens from position `start` up to here.
    pub(crate) fn since(&self, start: usize) -> &'a [Token] {
        &self.tokens[start..self.at]
    }

    pub(crate) fn span_since(&self, start: usize) -> Span {
        match self.since(start) {
            [] => self.peek().span,
            all @ [first, ..] => first.span.to(all[all.len() - 1].span),
        }
    }

    pub(crate) fn tokens_since(&self, start: usize) -> Tokens {
        Tokens { tokens: self.since(start).to_vec(), span: self.span_since(start) }
    }

    pub(crate) fn word(&mut self, what: &str) -> Result<Name> {
        let token = self.peek();
        if token.kind != Kind::Name {
            return Err(self.expected(what));
        }
        let name = Name { text: token.text.clone(), span: token.span };
        self.advance();
        Ok(name)
    }

    /// Words joined by dots.
    pub(crate) fn name(&mut self, what: &str) -> Result<Name> {
        let mut name = self.word(what)?;
        let mut parts = 1;
        while self.eat(".") {
            let next = self.word("a name after `.`")?;
            parts += 1;
            limits::NESTING.at(next.span, parts)?;
            name.text = format!("{}.{}", name.text, next.text).into();
            name.span = name.span.to(next.span);
        }
        Ok(name)
    }

    pub(crate) fn quoted(&mut self, what: &str) -> Result<Quoted> {
        let token = self.peek();
        if token.kind != Kind::String {
            return Err(self.expected(what));
        }
        let quoted = Quoted { text: token.unescaped()?, span: token.span };
        self.advance();
        Ok(quoted)
    }

    /// As many strings as come next.
    pub(crate) fn strings(&mut self) -> Result<Vec<Quoted>> {
        let mut strings = Vec::new();
        while self.peek().kind == Kind::String {
            strings.push(self.quoted("a string")?);
        }
        Ok(strings)
    }

    /// Whether a number, `true` or `false` comes next.
    pub(crate) fn at_literal(&self) -> bool {
        self.peek().kind == Kind::Number || self.peek().is("true") || self.peek().is("false")
    }

    /// An integer, perhaps negative, or a truth value. One above `i64::MAX` stands for its bits.
    pub(crate) fn integer(&mut self) -> Result<i64> {
        if let Some(truth) = ["false", "true"].iter().position(|word| self.eat(word)) {
            return Ok(truth as i64);
        }
        let negative = self.eat("-");
        let token = self.peek();
        if token.kind != Kind::Number {
            return Err(self.expected("a number"));
        }
        let digits = token.text.replace('_', "");
        let parsed = match digits.split_at_checked(2) {
            Some(("0x", hex)) => u64::from_str_radix(hex, 16),
            Some(("0b", binary)) => u64::from_str_radix(binary, 2),
            _ => digits.parse(),
        };
        let Some(value) = parsed.ok().filter(|&value| !negative || value <= 1 << 63) else {
            bail!(token.span, "`{}` is not a 64-bit integer", token.text);
        };
        self.advance();
        Ok(if negative { (value as i64).wrapping_neg() } else { value as i64 })
    }

    /// One item or more, with `separator` between them.
    pub(crate) fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Items with commas between them, up to and with `close`.
    pub(crate) fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && !self.peek().is(close) {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    /// Runs `parse` one level deeper. Every recursive parser goes through here.
    pub(crate) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        limits::NESTING.at(self.peek().span, self.depth + 1)?;
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// What is between a pair of braces.
    pub(crate) fn braced(&mut self) -> Result<Tokens> {
        let open = self.at;
        self.expect("{")?;
        let mut depth = 1;
        while depth > 0 {
            if self.at_end() {
                return Err(Diagnostic::error(self.tokens[open].span, "this `{` is never closed"));
            }
            depth += i32::from(self.peek().is("{")) - i32::from(self.peek().is("}"));
            self.advance();
        }
        let tokens = self.tokens[open + 1..self.at - 1].to_vec();
        Ok(Tokens { tokens, span: self.span_since(open) })
    }

    /// One token or more, up to one of `stops` or a closing bracket that they did not open.
    /// With `angles`, `<` and `>` are brackets too, as in a type.
    pub(crate) fn until(&mut self, what: &str, stops: &[&str], angles: bool) -> Result<Tokens> {
        let (start, mut depth) = (self.at, 0);
        while !self.at_end() && (depth > 0 || !stops.contains(&&*self.peek().text)) {
            depth += match &*self.peek().text {
                "(" | "[" | "{" => 1,
                ")" | "]" | "}" => -1,
                "<" if angles => 1,
                ">" if angles => -1,
                ">>" if angles => -2,
                _ => 0,
            };
            if depth < 0 {
                break;
            }
            self.advance();
        }
        if self.at == start {
            return Err(self.expected(what));
        }
        Ok(self.tokens_since(start))
    }
}
