//! What later phases ask of the tokens that the parser left for them.

use super::ast::Tokens;
use super::lexer::is_word;
use super::{Cursor, Token};

impl Tokens {
    pub(crate) fn cursor(&self) -> Cursor<'_> {
        Cursor::new(&self.tokens, self.span)
    }

    /// Whether this Rust code may use a variable, which a format string can do too.
    pub(crate) fn mentions(&self, name: &str) -> bool {
        let is_member = |at: usize| at > 0 && self.tokens[at - 1].is(".");
        self.tokens.iter().enumerate().any(|(at, token)| {
            token.is(name) && !is_member(at)
                || token.text.ends_with(['"', '#']) && formats(&token.text, name)
        })
    }

    pub(crate) fn text(&self) -> String {
        Token::join(&self.tokens)
    }
}

/// Whether a string has `{name}`, `{name:..}`, or `name$` for a width or a precision.
fn formats(string: &str, name: &str) -> bool {
    string.match_indices(name).any(|(at, _)| {
        let (before, after) = (&string[..at], &string[at + name.len()..]);
        let is_count = after.starts_with('$') && !before.ends_with(char::is_alphabetic);
        is_count || before.ends_with('{') && !after.starts_with(is_word)
    })
}
