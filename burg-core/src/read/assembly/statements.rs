//! Takes the comments out of a file, and cuts it into statements.

use super::cursor::Cursor;
use crate::read::error::{Result, fault};

/// The length of the string that `text` starts with. One that is not closed ends with its line.
pub(super) fn string_length(text: &[u8]) -> usize {
    let mut at = 1;
    loop {
        match text.get(at) {
            None | Some(b'\n') => return at.min(text.len()),
            Some(b'"') => return at + 1,
            Some(b'\\') if text.get(at + 1) != Some(&b'\n') => at += 2,
            Some(_) => at += 1,
        }
    }
}

/// The text with a blank for each byte of a comment, so that offsets hold, and a newline for each `;`.
/// `#` at the start of a line starts a comment on any machine.
pub(super) fn without_comments(text: &str, comment: &str) -> Result<String> {
    let (mut bytes, mut at, mut starts_line) = (text.as_bytes().to_vec(), 0, true);
    while let Some(&byte) = bytes.get(at) {
        let (rest, start) = (&bytes[at..], at);
        if rest.starts_with(comment.as_bytes()) || starts_line && byte == b'#' {
            at += memchr::memchr(b'\n', rest).unwrap_or(rest.len());
            bytes[start..at].fill(b' ');
        } else if rest.starts_with(b"/*") {
            at += 4 + memchr::memmem::find(&rest[2..], b"*/")
                .ok_or_else(|| fault(at, "this comment never ends"))?;
            bytes[start..at].fill(b' ');
        } else if byte == b'"' {
            at += string_length(rest);
        } else if let [b'\'', b' '..=b'~', b'\'', ..] = rest {
            at += 3;
        } else if byte.is_ascii_control() && !byte.is_ascii_whitespace() {
            return Err(fault(at, "this is a control character, and the file may not be assembly"));
        } else {
            bytes[at] = if byte == b';' { b'\n' } else { byte };
            at += 1;
        }
        starts_line = byte == b'\n' || starts_line && byte.is_ascii_whitespace();
    }
    Ok(String::from_utf8(bytes).expect("only whole characters were replaced"))
}

pub(super) fn split(text: &str) -> impl Iterator<Item = Cursor<'_>> {
    let mut start = 0;
    text.split('\n').map(move |line| {
        let at = start;
        start += line.len() + 1;
        Cursor::new(line, at)
    })
}
