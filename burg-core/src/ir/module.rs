//! A unit of compilation: functions, data, and the names and types that they share.

use super::{Function, Type};
use crate::collections::IdVec;

id! {
    /// The name of a function or of data.
    pub Symbol
}
id! {
    /// A structure or union type.
    pub AggregateId
}

/// What becomes one assembly file.
#[derive(Clone, Debug, Default)]
pub struct Module {
    /// The file that it was read from, for errors.
    pub(crate) source: Option<Box<str>>,
    pub(crate) symbols: IdVec<Symbol, SymbolInfo>,
    pub(crate) aggregates: IdVec<AggregateId, Aggregate>,
    pub(crate) functions: Vec<Function>,
    pub(crate) data: Vec<Data>,
    pub(crate) aliases: Vec<Alias>,
    /// The undefined symbols whose address is null if no other file defines them.
    pub(crate) weak: Vec<Symbol>,
    /// Whether [`Function::may_resume`] is set wherever a call may return twice, so that no pass need guess.
    pub(crate) marks_returns_twice: bool,
    /// The source files that debugging information names.
    pub(crate) files: Vec<Box<[u8]>>,
    pub(crate) warnings: Vec<String>,
}

impl Module {
    /// What the reader found doubtful, each as `file:line: cause`.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.warnings.iter().map(String::as_str)
    }

    /// The size of each symbol's data, or 0 if the module does not define it as data.
    pub(crate) fn data_sizes(&self) -> IdVec<Symbol, u64> {
        let mut sizes = IdVec::filled(self.symbols.len(), 0);
        self.data.iter().for_each(|data| sizes[data.name] = data.size());
        sizes
    }

    pub(crate) fn definitions(&self) -> impl Iterator<Item = (Symbol, &Linkage)> {
        let functions = self.functions.iter().map(|function| (function.name, &function.linkage));
        let aliases = self.aliases.iter().map(|alias| (alias.name, &alias.linkage));
        functions.chain(self.data.iter().map(|data| (data.name, &data.linkage))).chain(aliases)
    }

    /// The symbols whose addresses are in data, or have other names.
    pub(crate) fn named_outside_code(&self) -> impl Iterator<Item = Symbol> {
        let items = self.data.iter().flat_map(|data| &data.items).filter_map(Datum::symbol);
        items.chain(self.aliases.iter().map(|alias| alias.target))
    }
}

/// Another name for a place in a definition of the same module.
#[derive(Clone, Debug)]
pub(crate) struct Alias {
    pub name: Symbol,
    pub linkage: Linkage,
    pub target: Symbol,
    pub offset: i64,
}

#[derive(Clone, Debug)]
pub(crate) struct SymbolInfo {
    /// As the linker sees it: no sigil, quotes or escapes. Not empty, and free of NUL and newline.
    pub name: Box<str>,
    /// Whether this module holds its definition, or another does that shares its file of assembly.
    pub defined: bool,
}

impl SymbolInfo {
    pub(crate) fn undefined(name: &str) -> SymbolInfo {
        SymbolInfo { name: name.into(), defined: false }
    }

    /// Whether it is one of the C library's routines that may return a second time.
    pub(crate) fn returns_twice(&self) -> bool {
        let name = self.name.trim_start_matches('_');
        let known = ["setjmp", "sigsetjmp", "vfork", "getcontext", "swapcontext", "savectx"];
        !self.defined && known.contains(&name)
    }
}

/// Where a definition goes and who sees it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Linkage {
    pub(crate) export: bool,
    pub(crate) thread: bool,
    /// Zeroed data that the linker merges with others of its name.
    pub(crate) common: bool,
    /// The name and the flags, with no quotes or escapes.
    pub(crate) section: Option<(Box<str>, Option<Box<str>>)>,
    /// A definition elsewhere that is not weak takes its place.
    pub(crate) weak: bool,
    pub(crate) visibility: Visibility,
    /// Data that is never written.
    pub(crate) constant: bool,
    /// A function that is kept even if nothing names it.
    pub(crate) used: bool,
    /// The least alignment of a function, or 0.
    pub(crate) align: u32,
}

/// How other shared objects see an exported symbol.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Visibility {
    #[default]
    Default,
    /// They see it, but cannot replace it.
    Protected,
    Hidden,
}

impl Linkage {
    /// Seen only by this module.
    pub const LOCAL: Linkage = Linkage {
        export: false,
        thread: false,
        common: false,
        section: None,
        weak: false,
        visibility: Visibility::Default,
        constant: false,
        used: false,
        align: 0,
    };
    /// Seen by the linker.
    pub const EXPORT: Linkage = {
        let mut linkage = Linkage::LOCAL;
        linkage.export = true;
        linkage
    };

    /// Data of which each thread has its own copy.
    #[must_use]
    pub fn thread_local(self) -> Linkage {
        Linkage { thread: true, ..self }
    }

    /// Zeroed data that the linker merges with others of its name.
    #[must_use]
    pub fn common(self) -> Linkage {
        Linkage { common: true, ..self }
    }

    /// Placed in a section such as `.rodata`, with flags such as `aw` if the assembler needs them.
    #[must_use]
    pub fn in_section(self, name: &str, flags: Option<&str>) -> Linkage {
        Linkage { section: Some((name.into(), flags.map(Into::into))), ..self }
    }
}

/// The layout of a structure or union, as far as calling conventions look at it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Aggregate {
    pub size: u32,
    pub align: u32,
    /// The scalars inside, flattened, by offset, with no repeats. Empty if the type is opaque or
    /// larger than [`Aggregate::LARGEST_IN_REGISTERS`].
    pub fields: Vec<Field>,
    pub opaque: bool,
    /// Whether it is a union or holds one.
    pub union: bool,
    pub placing: Placing,
}

/// Who decides how an aggregate travels. A front end for LLVM has classified its structures already.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Placing {
    Platform,
    /// Whole, on the stack.
    Stack,
    /// Each field as a scalar would.
    Scalars,
}

impl Aggregate {
    pub(crate) const LARGEST_IN_REGISTERS: u32 = 64;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Field {
    pub offset: u32,
    pub bytes: u32,
    /// `I32` for bytes and halves too.
    pub ty: Type,
}

#[derive(Clone, Debug)]
pub(crate) struct Data {
    pub name: Symbol,
    pub linkage: Linkage,
    pub align: u32,
    pub items: Vec<Datum>,
}

/// A run of initialised memory.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Datum {
    /// Strings and numbers, little-endian.
    Bytes(Vec<u8>),
    Zeros(u64),
    Address {
        symbol: Symbol,
        offset: i64,
        bytes: u8,
    },
    /// In four bytes, how far an address is past these bytes.
    Distance {
        symbol: Symbol,
        offset: i64,
    },
}
