//! The protocol's names for files and places: URIs, and lines with columns in UTF-16.

use std::fmt::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

/// A document that is no file, such as `untitled:1`, has its URI for a path.
pub(super) fn path(uri: &str) -> PathBuf {
    let Some(rest) = uri.strip_prefix("file://") else { return uri.into() };
    let mut pieces = rest[rest.find('/').unwrap_or(0)..].split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or(""));
    for piece in pieces {
        match piece
            .split_at_checked(2)
            .and_then(|(hex, rest)| Some((u8::from_str_radix(hex, 16).ok()?, rest)))
        {
            Some((byte, rest)) => bytes.extend([byte].into_iter().chain(rest.bytes())),
            None => bytes.extend([b'%'].into_iter().chain(piece.bytes())),
        }
    }
    let path = String::from_utf8_lossy(&bytes);
    real(Path::new(if cfg!(windows) { path.trim_start_matches('/') } else { &path }))
}

/// The one name of a file that has several.
pub(super) fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

pub(super) fn uri(path: &Path) -> String {
    let path = path.to_string_lossy();
    let path =
        if cfg!(windows) { path.replace(r"\\?\", "/").replace('\\', "/") } else { path.into() };
    path.bytes().fold("file://".to_string(), |mut uri, byte| {
        match byte.is_ascii_alphanumeric() || b"/-_.~".contains(&byte) {
            true => uri.push(byte.into()),
            false => _ = write!(uri, "%{byte:02X}"),
        }
        uri
    })
}

/// A file's text.
pub(super) struct Text {
    pub text: String,
    line_starts: Vec<usize>,
}

impl Text {
    pub(super) fn new(text: String) -> Text {
        let ends =
            text.match_indices(['\n', '\r']).filter(|&(at, _)| !text[at..].starts_with("\r\n"));
        Text { line_starts: [0].into_iter().chain(ends.map(|(at, _)| at + 1)).collect(), text }
    }

    /// A position past the end of its line is at that end.
    pub(super) fn byte(&self, position: &Value) -> Option<usize> {
        let (line, mut units) = (position["line"].as_u64()?, position["character"].as_u64()?);
        let start = self.line_starts.get(line as usize).copied().unwrap_or(self.text.len());
        let end = self.text[start..].find(|c: char| {
            let left = units.checked_sub(c.len_utf16() as u64).inspect(|&left| units = left);
            left.is_none() || c == '\n' || c == '\r'
        });
        Some(end.map_or(self.text.len(), |end| start + end))
    }

    pub(super) fn range(&self, bytes: &Range<usize>) -> Value {
        let [start, end] = [bytes.start, bytes.end].map(|byte| {
            let byte = self.text.floor_char_boundary(byte);
            let line = self.line_starts.partition_point(|&start| start <= byte) - 1;
            json!({ "line": line, "character": self.text[self.line_starts[line]..byte].encode_utf16().count() })
        });
        json!({ "start": start, "end": end })
    }
}
