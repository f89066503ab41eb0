//! What is wrong with a file, and where.

use std::fmt;

use super::cursor::token_length;
use crate::explain::printable;

/// How many characters of the source line are shown on each side of the place.
const CONTEXT: usize = 80;

/// A cause at a byte offset. It is boxed so that a result fits in registers.
pub(super) struct Fault {
    pub at: usize,
    cause: String,
}

pub(super) type Result<T, E = Box<Fault>> = std::result::Result<T, E>;

#[cold]
pub(super) fn fault(at: usize, cause: impl Into<String>) -> Box<Fault> {
    Box::new(Fault { at, cause: cause.into() })
}

/// Source text made safe for a terminal, and clipped.
pub(super) fn excerpt(text: &[u8]) -> String {
    let text = String::from_utf8_lossy(&text[..text.len().min(4 * CONTEXT + 4)]);
    let mut shown: String = text.chars().take(CONTEXT).map(printable).collect();
    if text.chars().nth(CONTEXT).is_some() {
        shown.push_str("...");
    }
    shown
}

/// A fault in a file of IL. It displays as rustc's errors do, with the source line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    file: String,
    line: usize,
    column: usize,
    cause: String,
    source_line: String,
    underline: String,
}

impl Error {
    pub(super) fn new(file: &str, text: &[u8], Fault { at, cause }: Fault) -> Error {
        // The end of the file is shown at the end of its last line.
        let at = if at >= text.len() { text.trim_ascii_end().len() } else { at };
        let (before, after) = text.split_at(at);
        let start = memchr::memrchr(b'\n', before).map_or(0, |newline| newline + 1);
        let after = after[..memchr::memchr(b'\n', after).unwrap_or(after.len())].trim_ascii_end();

        let lead = String::from_utf8_lossy(&before[start..]);
        let width = lead.chars().count();
        let mut shown = String::from(if width > CONTEXT { "..." } else { "" });
        shown.extend(lead.chars().skip(width.saturating_sub(CONTEXT)).map(printable));
        let carets = token_length(after).clamp(1, CONTEXT);
        Error {
            file: file.into(),
            line: memchr::memchr_iter(b'\n', before).count() + 1,
            column: width + 1,
            cause,
            underline: " ".repeat(shown.chars().count()) + &"^".repeat(carets),
            source_line: shown + &excerpt(after),
        }
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column, in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.column
    }

    /// What is wrong, without the place.
    pub fn cause(&self) -> &str {
        &self.cause
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Error { file, line, column, cause, source_line, underline } = self;
        let margin = " ".repeat(line.to_string().len());
        writeln!(f, "error: {cause}")?;
        writeln!(f, "{margin}--> {file}:{line}:{column}")?;
        writeln!(f, "{margin} |")?;
        writeln!(f, "{line} | {source_line}")?;
        write!(f, "{margin} | {underline}")
    }
}

impl std::error::Error for Error {}
