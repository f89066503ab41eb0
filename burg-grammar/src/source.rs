//! The files of a grammar, and places in them.

use std::ops::Range;
use std::path::PathBuf;

use crate::tables::Origin;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FileId(pub u32);

/// A range of bytes in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub(crate) fn new(file: FileId, range: Range<usize>) -> Span {
        Span { file, start: range.start as u32, end: range.end as u32 }
    }

    pub(crate) fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.end), ..self }
    }
}

#[derive(Debug)]
pub(crate) struct File {
    /// What messages call it.
    pub name: String,
    /// Where it was read from, if it is on disk.
    pub path: Option<PathBuf>,
    pub text: String,
    line_starts: Vec<usize>,
}

impl File {
    /// The line, from 0, that holds a byte.
    pub(crate) fn line_of(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    /// The bytes of a line, without its ending.
    pub(crate) fn line(&self, line: usize) -> Range<usize> {
        let start = self.line_starts[line];
        let end = self.line_starts.get(line + 1).map_or(self.text.len(), |&next| next);
        start..start + self.text[start..end].trim_end_matches(['\r', '\n']).len()
    }
}

#[derive(Debug, Default)]
pub(crate) struct Sources {
    pub files: Vec<File>,
}

impl Sources {
    pub(crate) fn add(&mut self, name: String, path: Option<PathBuf>, text: String) -> FileId {
        // Old editors end a line with a carriage return alone.
        let text = if text.contains('\n') { text } else { text.replace('\r', "\n") };
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.files.push(File { name, path, text, line_starts });
        FileId(self.files.len() as u32 - 1)
    }

    pub(crate) fn file(&self, id: FileId) -> &File {
        &self.files[id.0 as usize]
    }

    /// The line and the column, both from 1.
    pub(crate) fn position(&self, span: Span) -> (u32, u32) {
        let (file, offset) = (self.file(span.file), span.start as usize);
        let line = file.line_of(offset);
        let column = file.text[file.line_starts[line]..offset].chars().count();
        (line as u32 + 1, column as u32 + 1)
    }

    /// Where a rule or an axiom was written, for the tables.
    pub(crate) fn origin(&self, span: Span, text: String) -> Origin {
        let (line, column) = self.position(span);
        Origin { file: self.file(span.file).name.clone().into(), line, column, text: text.into() }
    }

    /// `file:line:column`.
    pub(crate) fn place(&self, span: Span) -> String {
        let (line, column) = self.position(span);
        format!("{}:{line}:{column}", self.file(span.file).name)
    }
}
