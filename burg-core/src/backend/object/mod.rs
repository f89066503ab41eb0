//! Assembled code and data, in no particular file format.
//!
//! [`Directive`]s and [`Fragment`]s of code go into an [`Assembler`], which chooses the size of each
//! branch and gives an [`Object`]. What is left of it to do is in its relocations.

mod assembler;
mod debug;
mod directive;
mod disassemble;
pub(crate) mod elf;
mod fragment;
#[cfg(feature = "verify")]
pub(crate) mod labelled;
mod layout;
mod section;

use burg_grammar::tables::RelocationId;

pub(crate) use assembler::{Assembler, Fault};
pub(crate) use debug::{Cfi, Note};
pub(crate) use directive::{Directive, Role, Sum, is_idle, write_string};
pub(crate) use disassemble::disassemble;
pub(crate) use fragment::Fragment;
pub(crate) use section::{Contents, Flags, SectionName};

use crate::collections::IdVec;
pub(crate) use crate::ir::Visibility;

id! {
    /// A section of an object.
    pub(crate) SectionId
}
id! {
    /// A symbol or a label of an object.
    pub(crate) SymbolId
}

#[derive(Debug, Default)]
pub(crate) struct Object {
    pub sections: IdVec<SectionId, Section>,
    pub symbols: IdVec<SymbolId, Symbol>,
    /// The source files that its notes count.
    pub files: Vec<Box<[u8]>>,
}

#[derive(Debug, Default)]
pub(crate) struct Section {
    pub name: Box<str>,
    pub flags: Flags,
    pub align: u64,
    /// Empty if its contents are [`Contents::Zeros`].
    pub bytes: Vec<u8>,
    pub size: u64,
    /// In the order of their offsets.
    pub relocations: Vec<Relocation>,
    /// Each with its offset, in order.
    pub notes: Vec<(u64, Note)>,
}

/// A place that waits for an address. The grammar declares how each kind is worked out and stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Relocation {
    pub offset: u64,
    pub kind: RelocationId,
    pub symbol: SymbolId,
    pub addend: i64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Symbol {
    /// Empty for a label that was made up.
    pub name: Box<str>,
    pub place: Place,
    pub size: u64,
    pub binding: Binding,
    pub visibility: Visibility,
    pub kind: SymbolKind,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Place {
    #[default]
    Undefined,
    /// With the offset in the section.
    In(SectionId, u64),
    /// Zeros that the linker finds room for, at this alignment.
    Common(u64),
    Absolute(i64),
}

/// An undefined symbol that is not weak is global, whatever this says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Binding {
    #[default]
    Local,
    Global,
    Weak,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SymbolKind {
    #[default]
    Unknown,
    Function,
    Data,
    ThreadLocal,
}

impl Symbol {
    /// Whether it is a mere label, which a file need not list.
    pub(crate) fn is_temporary(&self) -> bool {
        self.binding == Binding::Local && (self.name.is_empty() || self.name.starts_with(".L"))
    }
}
