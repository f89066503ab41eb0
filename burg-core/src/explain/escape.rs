//! Keeps names from the input as text, in a page, a picture or a terminal.

use std::fmt::{self, Write};

/// Displays text so that HTML and SVG read it as text, in an element or in an attribute.
#[derive(Clone, Copy, Debug)]
pub(super) struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            _ => f.write_char(printable(c)),
        })
    }
}

/// XML has no place for most control characters, and a terminal would obey them.
pub(crate) fn printable(c: char) -> char {
    match c {
        '\t' | '\n' => ' ',
        '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER,
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}
