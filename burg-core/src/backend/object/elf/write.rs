//! Writes a relocatable file: the sections, the symbols, the relocations and then the headers.

use burg_grammar::tables::{Input, InstructionSet};
use object::write::elf::{FileHeader, Rel, SectionHeader, SectionIndex, Sym, Writer};
use object::{Endianness, elf};

use super::{BINDINGS, CONTENTS, FLAGS, KINDS, VISIBILITIES};
use crate::backend::object::{Binding, Object, Place, Relocation, Section, Symbol, SymbolId};
use crate::collections::{Id, IdSet, IdVec};

/// A linker aligns a section in memory by its header, so in the file no more than this is of use.
const FILE_ALIGN: u64 = 16;

pub(crate) fn write(object: &Object, set: &InstructionSet) -> Result<Vec<u8>, String> {
    let (machine, flags) =
        set.elf.ok_or("for an ELF file, `instructions` must give `elf = NUMBER;`")?;
    let mut relocations = object.sections.iter().flat_map(|section| &section.relocations);
    if let Some(unknown) = relocations.find(|relocation| set[relocation.kind].elf == 0) {
        return Err(format!("the relocation `{}` has no `elf` number", set[unknown.kind].name));
    }
    let is_retained = |section: &Section| section.flags.has('R');
    let header = FileHeader {
        os_abi: if object.sections.iter().any(is_retained) {
            elf::ELFOSABI_GNU
        } else {
            elf::ELFOSABI_NONE
        },
        abi_version: 0,
        e_type: elf::ET_REL,
        e_machine: elf::Machine(machine),
        e_entry: 0,
        e_flags: elf::FileFlags(flags),
    };
    let mut bytes = Vec::new();
    File::new(object, set).write(&header, &mut bytes).map_err(|error| error.to_string())?;
    Ok(bytes)
}

/// The symbol table starts with the null symbol and one for each section.
struct File<'a> {
    object: &'a Object,
    set: &'a InstructionSet,
    /// The rest of the table, the local ones first.
    listed: Vec<SymbolId>,
    /// The position of each symbol in the table, or 0.
    indices: IdVec<SymbolId, u32>,
    /// The names of the sections that hold the relocations.
    rela_names: Vec<String>,
}

/// A label that must be listed has this name if it has none.
const LABEL: &str = ".L0";

fn is_local(symbol: &Symbol) -> bool {
    symbol.binding == Binding::Local && symbol.place != Place::Undefined
}

impl<'a> File<'a> {
    fn new(object: &'a Object, set: &'a InstructionSet) -> File<'a> {
        // A section and an offset can stand for a label, unless the linker needs the label itself.
        let by_symbol = [Input::Got, Input::GotThread, Input::Thread, Input::Pair];
        let needs_symbol: Vec<_> = set
            .relocations
            .iter()
            .map(|kind| by_symbol.iter().any(|&input| kind.uses(input)))
            .collect();
        let mut needed = IdSet::new(object.symbols.len());
        for relocation in object.sections.iter().flat_map(|section| &section.relocations) {
            match object.symbols[relocation.symbol].place {
                Place::In(section, _)
                    if object.sections[section].flags.entry == 0
                        && !needs_symbol[relocation.kind.index()] => {}
                _ => _ = needed.insert(relocation.symbol),
            }
        }
        let is_listed = |&(id, symbol): &(SymbolId, &Symbol)| {
            needed[id]
                || !symbol.is_temporary()
                    && (symbol.place != Place::Undefined || symbol.binding != Binding::Local)
        };
        let mut listed: Vec<_> =
            object.symbols.entries().filter(is_listed).map(|(id, _)| id).collect();
        listed.sort_by_key(|&id| !is_local(&object.symbols[id]));
        let mut indices = IdVec::filled(object.symbols.len(), 0);
        listed
            .iter()
            .zip(1 + object.sections.len() as u32..)
            .for_each(|(&id, index)| indices[id] = index);
        let rela_names =
            object.sections.iter().map(|section| format!(".rela{}", section.name)).collect();
        File { object, set, listed, indices, rela_names }
    }

    /// The sections that have relocations, with their positions.
    fn relocated(&self) -> impl Iterator<Item = (usize, &'a Section)> {
        self.object
            .sections
            .iter()
            .enumerate()
            .filter(|(_, section)| !section.relocations.is_empty())
    }

    fn write(&'a self, header: &FileHeader, bytes: &'a mut Vec<u8>) -> object::write::Result<()> {
        let (Object { sections, symbols, .. }, out) =
            (self.object, &mut Writer::new(Endianness::Little, true, bytes));
        out.reserve_file_header();
        let reserve = |section: &'a Section| {
            out.reserve_section_index();
            (
                out.add_section_name(section.name.as_bytes()),
                out.reserve(section.bytes.len() as u64, FILE_ALIGN),
            )
        };
        let places: Vec<_> = sections.iter().map(reserve).collect();
        let reserve = |(at, section): (usize, &Section)| {
            out.reserve_section_index();
            (
                out.add_section_name(self.rela_names[at].as_bytes()),
                out.reserve_relocations(section.relocations.len(), true),
            )
        };
        let rela_places: Vec<_> = self.relocated().map(reserve).collect();
        let names = self.reserve_symbols(out);
        let symtab = out.reserve_symtab_section_index();
        out.reserve_symtab();
        if out.symtab_shndx_needed() {
            out.reserve_symtab_shndx_section_index();
        }
        out.reserve_symtab_shndx();
        out.reserve_strtab_section_index();
        out.reserve_strtab()?;
        out.reserve_shstrtab_section_index();
        out.reserve_shstrtab()?;
        out.reserve_section_headers();

        out.write_file_header(header)?;
        for (section, &(_, offset)) in sections.iter().zip(&places) {
            out.pad_until(offset);
            out.write(&section.bytes);
        }
        for (_, section) in self.relocated() {
            out.write_align_relocation();
            section
                .relocations
                .iter()
                .for_each(|relocation| out.write_relocation(true, &self.relocation(relocation)));
        }
        out.write_null_symbol();
        (0..sections.len()).for_each(|at| _ = out.write_symbol(&section_symbol(at)));
        for (&id, &name) in self.listed.iter().zip(&names) {
            out.write_symbol(&symbol(&symbols[id], out.string_offset(Some(name))));
        }
        out.write_symtab_shndx();
        out.write_strtab();
        out.write_shstrtab();

        out.write_null_section_header();
        for (section, &(name, offset)) in sections.iter().zip(&places) {
            out.write_section_header(&section_header(
                section,
                out.section_name_offset(Some(name)),
                offset,
            ));
        }
        for ((at, section), &(name, offset)) in self.relocated().zip(&rela_places) {
            out.write_relocation_section_header(
                name,
                index(at),
                symtab,
                offset,
                section.relocations.len(),
                true,
            );
        }
        let locals = self.listed.partition_point(|&id| is_local(&symbols[id]));
        out.write_symtab_section_header((1 + sections.len() + locals) as u32);
        out.write_symtab_shndx_section_header();
        out.write_strtab_section_header();
        out.write_shstrtab_section_header();
        Ok(())
    }

    fn reserve_symbols(&self, out: &mut Writer<'a>) -> Vec<object::write::StringId> {
        out.reserve_null_symbol_index();
        (0..self.object.sections.len())
            .for_each(|at| _ = out.reserve_symbol_index(Some(index(at))));
        let reserve = |&id: &SymbolId| {
            let Symbol { name, place, .. } = &self.object.symbols[id];
            out.reserve_symbol_index(if let Place::In(section, _) = place {
                Some(index(section.index()))
            } else {
                None
            });
            out.add_string(if name.is_empty() { LABEL } else { name }.as_bytes())
        };
        self.listed.iter().map(reserve).collect()
    }

    fn relocation(&self, &Relocation { offset, kind, symbol, addend }: &Relocation) -> Rel {
        let (r_sym, r_addend) = match (self.indices[symbol], self.object.symbols[symbol].place) {
            (0, Place::In(section, at)) => {
                (index(section.index()).0, addend.wrapping_add(at as i64))
            }
            (index, _) => (index, addend),
        };
        Rel { r_offset: offset, r_sym, r_type: elf::RelocationType(self.set[kind].elf), r_addend }
    }
}

/// That of a section, and also of its symbol.
fn index(position: usize) -> SectionIndex {
    SectionIndex(1 + position as u32)
}

fn section_symbol(position: usize) -> Sym {
    let st_info = elf::SymbolInfo::new(elf::STB_LOCAL, elf::STT_SECTION);
    Sym { section: Some(index(position).0), st_info, ..symbol(&Symbol::default(), 0) }
}

fn symbol(symbol: &Symbol, st_name: u32) -> Sym {
    let (section, st_shndx, st_value) = match symbol.place {
        Place::Undefined => (None, elf::SHN_UNDEF, 0),
        Place::In(section, offset) => (Some(index(section.index()).0), elf::SHN_UNDEF, offset),
        Place::Common(align) => (None, elf::SHN_COMMON, align),
        Place::Absolute(value) => (None, elf::SHN_ABS, value as u64),
    };
    let binding =
        if is_local(symbol) { Binding::Local } else { symbol.binding.max(Binding::Global) };
    let st_info = elf::SymbolInfo::new(BINDINGS[binding as usize].1, KINDS[symbol.kind as usize].1);
    let st_other = elf::SymbolOther(0).with_visibility(VISIBILITIES[symbol.visibility as usize].1);
    Sym { section, st_name, st_info, st_other, st_shndx, st_value, st_size: symbol.size }
}

fn section_header(section: &Section, sh_name: u32, sh_offset: u64) -> SectionHeader {
    let flags = FLAGS.iter().enumerate().filter(|(at, _)| section.flags.letters >> at & 1 != 0);
    SectionHeader {
        sh_name,
        sh_type: CONTENTS[section.flags.contents as usize].1,
        sh_flags: elf::SectionFlags(flags.map(|(_, flag)| flag.0).sum()),
        sh_addr: 0,
        sh_offset,
        sh_size: section.size,
        sh_link: 0,
        sh_info: 0,
        sh_addralign: section.align,
        sh_entsize: section.flags.entry,
    }
}
