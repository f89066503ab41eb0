//! Families: `for (T, w) in (i32, "w"), (i64, "") { .. }` repeats its body for each row.

use super::ast::{Name, Tokens};
use super::lexer::is_word;
use super::{Cursor, Kind, Token};
use crate::diagnostic::{Diagnostic, Result};
use crate::limits;

pub(crate) struct Family {
    names: Vec<Name>,
    pub rows: Vec<Vec<Tokens>>,
    pub body: Tokens,
}

impl Cursor<'_> {
    /// What follows `for`.
    pub(crate) fn family(&mut self) -> Result<Family> {
        let tuple = self.eat("(");
        let name = |cursor: &mut Self| cursor.word("a name");
        let names = if tuple { self.list(")", name)? } else { vec![name(self)?] };
        limits::NAMES.at(self.peek().span, names.len())?;
        Diagnostic::distinct(&names)?;
        self.expect("in")?;
        let rows = self.separated(",", |cursor| {
            if tuple { cursor.row(names.len()) } else { Ok(vec![cursor.value(&[",", "{"])?]) }
        })?;
        Ok(Family { names, rows, body: self.braced()? })
    }

    fn row(&mut self, width: usize) -> Result<Vec<Tokens>> {
        let start = self.at;
        self.expect("(")?;
        let row = self.list(")", |cursor| cursor.value(&[","]))?;
        if row.len() != width {
            bail!(
                self.span_since(start),
                "each row needs {width} values, and this has {}",
                row.len()
            );
        }
        Ok(row)
    }

    fn value(&mut self, stops: &[&str]) -> Result<Tokens> {
        self.until("a value", stops, false)
    }
}

impl Family {
    /// The body with one row's values. `spent` counts the bytes of all expansions so far.
    pub(crate) fn member(&self, row: &[Tokens], spent: &mut usize) -> Result<Tokens> {
        let mut expansion = Expansion { family: self, row, spent };
        let mut tokens = Vec::with_capacity(self.body.tokens.len());
        expansion.spend(1)?;
        for token in &self.body.tokens {
            expansion.token(token, &mut tokens)?;
        }
        Ok(Tokens { tokens, span: self.body.span })
    }
}

struct Expansion<'a> {
    family: &'a Family,
    row: &'a [Tokens],
    spent: &'a mut usize,
}

impl<'a> Expansion<'a> {
    fn spend(&mut self, bytes: usize) -> Result<()> {
        *self.spent += bytes;
        limits::FAMILY_BYTES.at(self.family.body.span, *self.spent)
    }

    fn value(&self, word: &str) -> Option<&'a Tokens> {
        let position = self.family.names.iter().position(|name| name.as_str() == word)?;
        Some(&self.row[position])
    }

    /// A value takes the place of the name that it replaces, so that a message shows the rule.
    fn token(&mut self, token: &Token, out: &mut Vec<Token>) -> Result<()> {
        self.spend(token.text.len())?;
        if token.kind == Kind::String {
            out.push(Token { text: self.string(&token.text)?.into(), ..token.clone() });
        } else if let Some(value) = self.value(&token.text).filter(|value| can_follow(out, value)) {
            for (at, part) in value.tokens.iter().enumerate() {
                self.spend(part.text.len())?;
                let Token { spaced, starts_line, .. } = *if at == 0 { token } else { part };
                out.push(Token { span: token.span, spaced, starts_line, ..part.clone() });
            }
        } else {
            out.push(token.clone());
        }
        Ok(())
    }

    /// In a string, `{name}` becomes the value, and so does `name` inside a longer field.
    fn string(&mut self, mut rest: &str) -> Result<String> {
        let mut out = String::new();
        while let Some((before, after)) = rest.split_once('{') {
            out.push_str(before);
            if let Some(after) = after.strip_prefix('{') {
                out.push_str("{{");
                rest = after;
                continue;
            }
            let Some((field, after)) = after.split_once('}') else {
                return Ok(format!("{out}{{{after}"));
            };
            self.field(field, &mut out)?;
            rest = after;
        }
        Ok(out + rest)
    }

    fn field(&mut self, field: &str, out: &mut String) -> Result<()> {
        if self.value(field).is_some() {
            return self.word(field, out);
        }
        out.push('{');
        for part in field.split_inclusive(|c| !is_word(c)) {
            let word = part.trim_end_matches(|c| !is_word(c));
            self.word(word, out)?;
            out.push_str(&part[word.len()..]);
        }
        out.push('}');
        Ok(())
    }

    fn word(&mut self, word: &str, out: &mut String) -> Result<()> {
        let before = out.len();
        match self.value(word).map(|value| &value.tokens[..]) {
            Some([Token { kind: Kind::String, text, .. }]) => {
                out.push_str(&text[1..text.len() - 1])
            }
            Some(tokens) => {
                out.push_str(&Token::join(tokens).replace('\\', "\\\\").replace('"', "\\\""))
            }
            None => out.push_str(word),
        }
        self.spend(out.len() - before)
    }
}

/// In `self.op(..)`, `op` is a method's own name unless its value could be one.
fn can_follow(before: &[Token], value: &Tokens) -> bool {
    match (before.last().map(|last| &*last.text), value.tokens[0].kind) {
        (_, Kind::Name) | (Some("."), Kind::Number) => true,
        (Some("::"), _) => ["<", "{", "*"].contains(&&*value.tokens[0].text),
        (last, _) => last != Some("."),
    }
}
