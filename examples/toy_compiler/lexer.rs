//! Splits source text into tokens.

const PAIRS: [&str; 6] = ["==", "!=", "<=", ">=", "&&", "||"];

/// A word, a number or punctuation. The text is empty at the end of the source.
#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub text: &'a str,
    pub line: usize,
    pub column: usize,
}

/// A fault in the source.
#[derive(Debug, thiserror::Error)]
#[error("{line}:{column}: {cause}")]
pub struct Fault {
    line: usize,
    column: usize,
    cause: String,
}

impl Token<'_> {
    pub fn fault(self, cause: impl ToString) -> Fault {
        Fault { line: self.line, column: self.column, cause: cause.to_string() }
    }

    pub fn unexpected(self, wanted: &str) -> Fault {
        match self.text {
            "" => self.fault(format!("expected {wanted}, found the end of the file")),
            found => self.fault(format!("expected {wanted}, found `{}`", found.escape_debug())),
        }
    }
}

/// The tokens of `source`, and an empty one after them.
pub fn tokens(source: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let (mut rest, mut line, mut column) = (source, 1, 1);
    while let Some(first) = rest.chars().next() {
        let is_comment = rest.starts_with("//");
        let length = match first {
            _ if is_comment => rest.find('\n').unwrap_or(rest.len()),
            _ if in_word(first) => rest.find(|next| !in_word(next)).unwrap_or(rest.len()),
            _ if PAIRS.iter().any(|pair| rest.starts_with(pair)) => 2,
            _ => first.len_utf8(),
        };
        let text;
        (text, rest) = rest.split_at(length);
        if !is_comment && !first.is_whitespace() {
            tokens.push(Token { text, line, column });
        }
        (line, column) =
            if first == '\n' { (line + 1, 1) } else { (line, column + text.chars().count()) };
    }
    tokens.push(Token { text: "", line, column });
    tokens
}

fn in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}
