//! The readers of programs as text.

pub(crate) mod assembly;
mod error;
pub mod llvm;
pub mod qbe;

use std::borrow::Cow;

/// The text of a file in any of its ordinary encodings, as UTF-8 whose lines end in a newline.
fn normalise(bytes: &[u8]) -> Cow<'_, [u8]> {
    // A byte-order mark or UTF-16 shows in the first two bytes. Any other file needs no copy.
    let mut text = match bytes {
        [1..=0x7f, 1..=0x7f, ..] => Cow::Borrowed(bytes),
        _ => Cow::Owned(burg_grammar::text::normalise(bytes.to_vec())),
    };
    if memchr::memchr(b'\n', &text).is_none() {
        text.to_mut().iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
    }
    text
}
