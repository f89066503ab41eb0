//! ELF files, through the `object` crate. The grammar gives the numbers of the machine and of its relocations.

mod read;
mod write;

use object::elf;

pub(super) use read::{Loaded, read};
pub(crate) use write::write;

use super::{Binding, Contents, SymbolKind, Visibility};

/// For each of [`Flags::LETTERS`](super::Flags::LETTERS).
const FLAGS: [elf::SectionFlags; 8] = [
    elf::SHF_ALLOC,
    elf::SHF_WRITE,
    elf::SHF_EXECINSTR,
    elf::SHF_MERGE,
    elf::SHF_STRINGS,
    elf::SHF_TLS,
    elf::SHF_GNU_RETAIN,
    elf::SHF_EXCLUDE,
];

const CONTENTS: [(Contents, elf::SectionType); 6] = [
    (Contents::Bytes, elf::SHT_PROGBITS),
    (Contents::Zeros, elf::SHT_NOBITS),
    (Contents::Note, elf::SHT_NOTE),
    (Contents::Constructors, elf::SHT_INIT_ARRAY),
    (Contents::Destructors, elf::SHT_FINI_ARRAY),
    (Contents::EarlyConstructors, elf::SHT_PREINIT_ARRAY),
];

const BINDINGS: [(Binding, elf::SymbolBind); 3] = [
    (Binding::Local, elf::STB_LOCAL),
    (Binding::Global, elf::STB_GLOBAL),
    (Binding::Weak, elf::STB_WEAK),
];

const VISIBILITIES: [(Visibility, elf::SymbolVisibility); 3] = [
    (Visibility::Default, elf::STV_DEFAULT),
    (Visibility::Protected, elf::STV_PROTECTED),
    (Visibility::Hidden, elf::STV_HIDDEN),
];

const KINDS: [(SymbolKind, elf::SymbolType); 4] = [
    (SymbolKind::Unknown, elf::STT_NOTYPE),
    (SymbolKind::Function, elf::STT_FUNC),
    (SymbolKind::Data, elf::STT_OBJECT),
    (SymbolKind::ThreadLocal, elf::STT_TLS),
];
