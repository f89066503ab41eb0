//! Reads an ELF file for the disassembler: an object, or a program that is linked already.

use burg_grammar::tables::{InstructionSet, RelocationId};
use object::read::elf::{FileHeader, Rela, SectionHeader, SectionTable, Sym, SymbolTable};
use object::{LittleEndian as LE, SymbolIndex, elf};

use super::{BINDINGS, CONTENTS, FLAGS, KINDS, VISIBILITIES};
use crate::backend::object::{
    Binding, Flags, Object, Place, Relocation, Section, SectionId, Symbol, SymbolId,
};
use crate::collections::IdVec;

type Header = elf::FileHeader64<LE>;

/// What a file holds.
#[derive(Default)]
pub(crate) struct Loaded {
    pub object: Object,
    /// Where each section is in a linked program's memory. Empty for an object.
    pub addresses: IdVec<SectionId, u64>,
    /// The section, the offset and the type of each relocation that the grammar does not declare.
    pub unknown: Vec<(SectionId, u64, u32)>,
}

pub(crate) fn read(bytes: &[u8], set: &InstructionSet) -> Result<Loaded, String> {
    let header = Header::parse(bytes).ok().filter(|header| header.endian().is_ok());
    let header =
        header.ok_or("this is not a whole ELF file of 64 bits, with the low byte first")?;
    match (set.elf, header.e_machine(LE).0) {
        (Some((own, _)), theirs) if own != theirs => Err(format!(
            "this file is for machine {theirs}, and the target's number in ELF is {own}; name its target with `-t`"
        )),
        _ => load(header, bytes, set).map_err(|error| format!("this ELF file is damaged: {error}")),
    }
}

struct Reader<'a> {
    bytes: &'a [u8],
    table: SectionTable<'a, Header>,
    /// By the index in the file.
    sections: Vec<Option<SectionId>>,
    loaded: Loaded,
}

fn load(
    header: &Header,
    bytes: &[u8],
    set: &InstructionSet,
) -> Result<Loaded, Box<dyn std::error::Error>> {
    let table = header.sections(LE, bytes)?;
    let mut reader = Reader { bytes, table, sections: Vec::new(), loaded: Loaded::default() };
    let is_linked = header.e_type(LE) != elf::ET_REL;
    table.iter().try_for_each(|section| reader.section(section, is_linked))?;
    let mut symbols = table.symbols(LE, bytes, elf::SHT_SYMTAB)?;
    if symbols.is_empty() {
        symbols = table.symbols(LE, bytes, elf::SHT_DYNSYM)?;
    }
    symbols.enumerate().try_for_each(|(index, symbol)| reader.symbol(&symbols, index, symbol))?;
    table.iter().filter(|_| !is_linked).try_for_each(|section| reader.relocations(section, set))?;
    let sections = reader.loaded.object.sections.iter_mut();
    sections.for_each(|section| section.relocations.sort_by_key(|relocation| relocation.offset));
    Ok(reader.loaded)
}

fn ours<A: Copy, B: PartialEq>(pairs: &[(A, B)], theirs: B) -> Option<A> {
    pairs.iter().find(|(_, own)| *own == theirs).map(|&(ours, _)| ours)
}

impl Reader<'_> {
    /// Sections that only describe the file are left out.
    fn section(
        &mut self,
        header: &elf::SectionHeader64<LE>,
        is_linked: bool,
    ) -> object::Result<()> {
        let Some(contents) = ours(&CONTENTS, header.sh_type(LE)) else {
            self.sections.push(None);
            return Ok(());
        };
        let letters = FLAGS
            .iter()
            .rev()
            .fold(0, |all, flag| all << 1 | u8::from(header.sh_flags(LE).0 & flag.0 != 0));
        let entry =
            if header.sh_flags(LE).0 & elf::SHF_MERGE.0 != 0 { header.sh_entsize(LE) } else { 0 };
        self.sections.push(Some(self.loaded.object.sections.push(Section {
            notes: Vec::new(),
            name: String::from_utf8_lossy(self.table.section_name(LE, header)?).into(),
            flags: Flags { letters, contents, entry },
            align: header.sh_addralign(LE),
            bytes: header.data(LE, self.bytes)?.into(),
            size: header.sh_size(LE),
            relocations: Vec::new(),
        })));
        self.loaded.addresses.items.extend(is_linked.then(|| header.sh_addr(LE)));
        Ok(())
    }

    /// Every symbol is kept, so that it has the same index. That of a section has no name.
    fn symbol(
        &mut self,
        table: &SymbolTable<Header>,
        index: SymbolIndex,
        symbol: &elf::Sym64<LE>,
    ) -> object::Result<()> {
        let section = table
            .symbol_section(LE, symbol, index)?
            .and_then(|index| *self.sections.get(index.0)?);
        let (value, kind) = (symbol.st_value(LE), ours(&KINDS, symbol.st_type()));
        let place = match section {
            Some(id) => Place::In(
                id,
                value.wrapping_sub(*self.loaded.addresses.get(id.0 as usize).unwrap_or(&0)),
            ),
            None if symbol.is_common(LE) => Place::Common(value),
            None if symbol.is_absolute(LE) && kind.is_some() => Place::Absolute(value as i64),
            None => Place::Undefined,
        };
        let is_named = ![elf::STT_SECTION, elf::STT_FILE].contains(&symbol.st_type());
        self.loaded.object.symbols.push(Symbol {
            name: String::from_utf8_lossy(if is_named {
                table.symbol_name(LE, symbol)?
            } else {
                b""
            })
            .into(),
            place,
            size: symbol.st_size(LE),
            binding: ours(&BINDINGS, symbol.st_bind()).unwrap_or(Binding::Global),
            visibility: ours(&VISIBILITIES, symbol.st_visibility()).unwrap_or_default(),
            kind: kind.unwrap_or_default(),
        });
        Ok(())
    }

    fn relocations(
        &mut self,
        header: &elf::SectionHeader64<LE>,
        set: &InstructionSet,
    ) -> Result<(), Box<dyn std::error::Error>> {
        let section = self.sections.get(header.sh_info(LE) as usize).copied().flatten();
        let (Some((entries, _)), Some(section)) = (header.rela(LE, self.bytes)?, section) else {
            return Ok(());
        };
        let Loaded { object, unknown, .. } = &mut self.loaded;
        for entry in entries {
            let (offset, number, symbol) =
                (entry.r_offset(LE), entry.r_type(LE, false).0, entry.r_sym(LE, false));
            if symbol as usize >= object.symbols.len() || offset > object.sections[section].size {
                return Err("a relocation is outside its section, or has no symbol".into());
            }
            match set.relocations.iter().position(|kind| kind.elf == number).map(RelocationId::new)
            {
                Some(kind) => {
                    let relocation = Relocation {
                        offset,
                        kind,
                        symbol: SymbolId(symbol),
                        addend: entry.r_addend(LE),
                    };
                    object.sections[section].relocations.push(relocation);
                }
                None => unknown.push((section, offset, number)),
            }
        }
        Ok(())
    }
}
