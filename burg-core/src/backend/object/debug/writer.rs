//! Takes what `gimli` writes into an object's sections.

use burg_grammar::tables::{InstructionSet, RelocationKind};
use gimli::write::{self, Address, EndianVec, RelocateWriter, RelocationTarget};
use gimli::{Encoding, Format, LittleEndian};

use crate::backend::object::{Object, Place, Relocation, Section, SectionId, SectionName, Symbol};
use crate::collections::Id;

#[derive(Clone)]
pub(super) struct Writer {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<write::Relocation>,
}

impl Default for Writer {
    fn default() -> Writer {
        Writer { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() }
    }
}

impl RelocateWriter for Writer {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: write::Relocation) {
        self.relocations.push(relocation);
    }
}

pub(super) fn encoding(version: u16) -> Encoding {
    Encoding { address_size: 8, format: Format::Dwarf32, version }
}

/// To `gimli`, each of the object's sections is a symbol.
pub(super) fn address(section: SectionId, offset: u64) -> Address {
    Address::Symbol { symbol: section.index(), addend: offset as i64 }
}

/// Adds tables that may refer to each other. Only `.eh_frame` is loaded, and needs aligning.
pub(super) fn add_sections(
    object: &mut Object,
    set: &InstructionSet,
    mut tables: Vec<(gimli::SectionId, Writer)>,
) -> Result<(), String> {
    tables.retain(|(_, table)| !table.bytes.slice().is_empty());
    let (first, names) = (object.sections.len(), Vec::from_iter(tables.iter().map(|own| own.0)));
    let mut starts = vec![None; first + tables.len()];
    for (name, Writer { bytes, relocations }) in tables {
        let relocate = |write::Relocation { offset, size, target, addend, eh_pe }| {
            let section = match target {
                RelocationTarget::Symbol(section) => section,
                RelocationTarget::Section(to) => {
                    first + names.iter().take_while(|&&own| own != to).count()
                }
            };
            let start =
                Symbol { place: Place::In(SectionId::new(section), 0), ..Symbol::default() };
            let symbol = *starts[section].get_or_insert_with(|| object.symbols.push(start));
            let kind =
                if eh_pe.is_some() { RelocationKind::Relative } else { RelocationKind::Absolute };
            let missing = || {
                format!(
                    "`{}` needs a relocation of {size} bytes that the machine lacks",
                    name.name()
                )
            };
            let kind = set.data_relocation(size.into(), kind).ok_or_else(missing)?;
            Ok(Relocation { offset: offset as u64, kind, symbol, addend })
        };
        let relocations = relocations.into_iter().map(relocate).collect::<Result<_, String>>()?;
        let (flags, align) = if name == gimli::SectionId::EhFrame { ("a", 8) } else { ("", 1) };
        let flags =
            SectionName { flags: Some(flags.into()), ..SectionName::default() }.resolve()?;
        let (size, bytes, name) =
            (bytes.slice().len() as u64, bytes.into_vec(), name.name().into());
        object.sections.push(Section {
            name,
            flags,
            align,
            bytes,
            size,
            relocations,
            notes: Vec::new(),
        });
    }
    Ok(())
}
