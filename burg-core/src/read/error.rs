//! What is wrong with a file, and where.

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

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

/// A fault in a file of QBE IL or LLVM IR. It displays as rustc's errors do, with the source line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{shown}")]
pub struct Error {
    line: usize,
    column: usize,
    cause: String,
    shown: String,
}

impl Error {
    /// `token` gives the length of the token that some text starts with.
    pub(super) fn new(
        file: &str,
        text: &[u8],
        Fault { at, cause }: Fault,
        token: fn(&[u8]) -> usize,
    ) -> Error {
        // The end of the file is shown at the end of its last line.
        let at = if at >= text.len() { text.trim_ascii_end().len() } else { at };
        let (before, after) = text.split_at(at);
        let start = memchr::memrchr(b'\n', before).map_or(0, |newline| newline + 1);
        let after = after[..memchr::memchr(b'\n', after).unwrap_or(after.len())].trim_ascii_end();

        let lead = String::from_utf8_lossy(&before[start..]);
        let width = lead.chars().count();
        let mut shown = String::from(if width > CONTEXT { "..." } else { "" });
        shown.extend(lead.chars().skip(width.saturating_sub(CONTEXT)).map(printable));
        let (from, clipped) = (shown.len(), shown.chars().count() + 1);
        shown += &excerpt(after);
        let to = shown.len().min(from + excerpt(&after[..token(after)]).len());

        let (line, column) = (memchr::memchr_iter(b'\n', before).count() + 1, width + 1);
        let snippet = Snippet::source(&shown).path(file).line_start(line);
        let snippet = snippet.annotation(AnnotationKind::Primary.span(from..to));
        let report = Level::ERROR.primary_title(&cause).element(snippet);
        // The renderer counts the column in the clipped line.
        let [wrong, right] = [clipped, column].map(|column| format!(":{line}:{column}\n"));
        let shown = Renderer::plain().term_width(4 * CONTEXT).render(&[report]);
        let shown = shown.replacen(&wrong, &right, 1);
        Error { line, column, cause, shown }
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
