//! A run of code or data whose addresses are not settled: bytes, and between them the spans whose
//! size depends on where they land.

use std::ops::Range;

use burg_grammar::isa::{Code, Referent};
use burg_grammar::tables::{Declaration, RelocationId};

use super::{Note, SymbolId};

#[derive(Debug, Default)]
pub(crate) struct Fragment {
    pub(super) bytes: Vec<u8>,
    /// Each with the number of bytes before it.
    pub(super) spans: Vec<(usize, Span)>,
    pub(super) choices: Vec<Choice>,
    pub(super) fixups: Vec<Fixup>,
    pub(super) labels: Vec<(SymbolId, Position)>,
    pub(super) notes: Vec<(Position, Note)>,
    /// The greatest alignment that it asks for.
    pub(super) align: u64,
    /// Where in its source the next thing comes from, for an error.
    pub origin: u32,
}

/// A place in a fragment: so many bytes and so many spans come before it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Position {
    pub bytes: usize,
    pub spans: u32,
}

#[derive(Clone, Debug)]
pub(super) enum Span {
    /// An instruction of several sizes. Its choices reach further as they grow.
    Branch {
        choices: Range<u32>,
        symbol: SymbolId,
        origin: u32,
    },
    Align {
        bytes: u64,
        most: u64,
        fill: Option<u8>,
    },
    Zeros(u64),
}

/// One size of a branch, with its fixup.
#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub bytes: [u8; Declaration::BYTES],
    pub length: u8,
    pub at: u8,
    pub kind: RelocationId,
    pub addend: i64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Fixup {
    pub position: Position,
    pub kind: FixupKind,
    pub symbol: SymbolId,
    pub addend: i64,
    pub origin: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum FixupKind {
    Code(RelocationId),
    /// So many bytes that hold the address, or its distance from another.
    Data(u8, Option<SymbolId>),
}

impl Fragment {
    /// With room for so many instructions of the usual size.
    pub(crate) fn for_code(instructions: usize) -> Fragment {
        Fragment {
            bytes: Vec::with_capacity(4 * instructions + Declaration::BYTES),
            ..Fragment::default()
        }
    }

    pub(super) fn position(&self) -> Position {
        Position { bytes: self.bytes.len(), spans: self.spans.len() as u32 }
    }

    #[inline]
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    /// Appends the first `length` of some bytes, with no call to `memcpy`.
    #[inline]
    pub(crate) fn push_some<const N: usize>(&mut self, bytes: &[u8; N], length: usize) {
        self.bytes.extend_from_slice(bytes);
        self.bytes.truncate(self.bytes.len() - N + length);
    }

    pub(crate) fn label(&mut self, symbol: SymbolId) {
        self.labels.push((symbol, self.position()));
    }

    pub(crate) fn note(&mut self, note: Note) {
        self.notes.push((self.position(), note));
    }

    pub(crate) fn align(&mut self, bytes: u64, most: Option<u64>, fill: Option<u8>) {
        debug_assert!(bytes.is_power_of_two());
        self.align = self.align.max(bytes);
        self.span(Span::Align { bytes, most: most.unwrap_or(bytes), fill });
    }

    pub(super) fn span(&mut self, span: Span) {
        self.spans.push((self.bytes.len(), span));
    }

    /// Appends an instruction, given all its sizes. `symbol` may put a label before it.
    pub(crate) fn instruction<'a>(
        &mut self,
        sizes: &[Code<'a>],
        mut symbol: impl FnMut(&mut Fragment, Referent<'a>) -> SymbolId,
    ) {
        let [.., longest] = sizes else { unreachable!("an instruction has a size") };
        let is_simple =
            |code: &Code| code.fixups().count() == 1 && code.bytes().len() <= Declaration::BYTES;
        if let Some(fixup) =
            longest.fixups().next().filter(|_| sizes.len() > 1 && sizes.iter().all(is_simple))
        {
            let (symbol, first) = (symbol(self, fixup.symbol), self.choices.len() as u32);
            self.choices.extend(sizes.iter().filter_map(Choice::new));
            let choices = first..self.choices.len() as u32;
            return self.span(Span::Branch { choices, symbol, origin: self.origin });
        }
        for fixup in longest.fixups() {
            let symbol = symbol(self, fixup.symbol);
            self.fixup(fixup.at.into(), FixupKind::Code(fixup.relocation), symbol, fixup.addend);
        }
        self.push(longest.bytes());
    }

    /// Notes a fixup that is `ahead` bytes past the end so far.
    pub(super) fn fixup(&mut self, ahead: usize, kind: FixupKind, symbol: SymbolId, addend: i64) {
        let position = Position { bytes: self.bytes.len() + ahead, ..self.position() };
        self.fixups.push(Fixup { position, kind, symbol, addend, origin: self.origin });
    }

    /// Appends a fragment of code, whose symbols are positions in `symbols`.
    pub(super) fn append(&mut self, other: &Fragment, symbols: &[SymbolId]) {
        let (start, shift, origin) = (self.position(), self.choices.len() as u32, self.origin);
        let moved = |at: Position| Position {
            bytes: start.bytes + at.bytes,
            spans: start.spans + at.spans,
        };
        let renamed = |symbol: SymbolId| symbols[symbol.0 as usize];
        self.spans.extend(other.spans.iter().map(|(at, span)| match *span {
            Span::Branch { ref choices, symbol, .. } => {
                let choices = shift + choices.start..shift + choices.end;
                (start.bytes + at, Span::Branch { choices, symbol: renamed(symbol), origin })
            }
            _ => (start.bytes + at, span.clone()),
        }));
        self.fixups.extend(other.fixups.iter().map(|fixup| Fixup {
            position: moved(fixup.position),
            symbol: renamed(fixup.symbol),
            origin,
            ..*fixup
        }));
        self.labels.extend(other.labels.iter().map(|&(symbol, at)| (renamed(symbol), moved(at))));
        self.notes.extend(other.notes.iter().map(|&(at, note)| (moved(at), note)));
        self.choices.extend_from_slice(&other.choices);
        self.push(&other.bytes);
        self.align = self.align.max(other.align);
    }
}

impl Choice {
    fn new(code: &Code) -> Option<Choice> {
        let (fixup, mut bytes) = (code.fixups().next()?, [0; Declaration::BYTES]);
        bytes[..code.bytes().len()].copy_from_slice(code.bytes());
        let length = code.bytes().len() as u8;
        Some(Choice { bytes, length, at: fixup.at, kind: fixup.relocation, addend: fixup.addend })
    }
}
