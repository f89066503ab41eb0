//! Lays an object out in memory, and applies its relocations as the grammar declares them.
//!
//! The code, the read-only data and the global offset table come first, and share their pages. What
//! can be written follows on pages of its own. Every other module's symbol is reached through the
//! table, so it may lie at any distance.

use burg_grammar::tables::{Input, InstructionSet};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::image::Image;
use super::scope::Scope;
use super::threads;
use crate::backend::object::{
    Binding, Contents, Object, Place, Relocation, Section, SectionId, Symbol, SymbolId,
};
use crate::collections::IdVec;

const ENTRY: usize = size_of::<usize>();
/// Every distance within a module must fit the 32 bits that machines have for one.
const LARGEST: usize = i32::MAX as usize;

/// Offsets in the image.
struct Layout {
    /// None for a section that is not loaded.
    sections: IdVec<SectionId, Option<usize>>,
    table: usize,
    /// The symbols that have an entry in the table.
    entries: IndexSet<SymbolId, FxBuildHasher>,
    /// Where the part that is not writable ends.
    code: usize,
    size: usize,
    align: usize,
}

struct Linker<'a> {
    object: &'a Object,
    set: &'a InstructionSet,
    layout: &'a Layout,
    /// Where offset 0 is.
    base: usize,
    /// None for one that is nowhere, which is a fault only if it is used.
    addresses: IdVec<SymbolId, Option<usize>>,
}

pub(super) fn link(
    mut object: Object,
    set: &InstructionSet,
    scope: &Scope,
) -> Result<Image, String> {
    give_room_to_common(&mut object)?;
    let layout = Layout::new(&object, set)?;
    let mut image = Image::new(layout.size + layout.align - region::page::size())?;
    let base = image.start().next_multiple_of(layout.align);
    let address = |symbol: &Symbol| match symbol.place {
        Place::In(section, offset) => Some(base + layout.sections[section]? + offset as usize),
        Place::Absolute(value) => Some(value as usize),
        _ if symbol.name.is_empty() => None,
        _ => match scope.find(&symbol.name) {
            Some((address, owner)) => {
                image.uses.extend(owner);
                Some(address)
            }
            None => (symbol.binding == Binding::Weak).then_some(0),
        },
    };
    let addresses = object.symbols.iter().map(address).collect();
    let linker = Linker { object: &object, set, layout: &layout, base, addresses };
    let table = object.sections.entries().find(|(_, section)| &*section.name == ".eh_frame");
    let (skipped, table) = (base - image.start(), table.and_then(|(id, _)| layout.sections[id]));
    image.seal(skipped + layout.code, table.map(|at| skipped + at), |bytes| {
        linker.write(&mut bytes[skipped..])
    })?;
    let is_exported = |(_, symbol): &(_, &Symbol)| {
        symbol.binding != Binding::Local && symbol.place != Place::Undefined
    };
    let exports = object.symbols.entries().filter(is_exported);
    image.exports = exports
        .filter_map(|(id, symbol)| Some((symbol.name.clone(), linker.addresses[id]?)))
        .collect();
    image.listed = linker.listed();
    Ok(image)
}

fn give_room_to_common(object: &mut Object) -> Result<(), String> {
    for symbol in object.symbols.iter_mut() {
        if let Place::Common(align) = symbol.place {
            let flags = crate::backend::object::SectionName::usual(".bss").resolve()?;
            let section = Section { flags, align, size: symbol.size, ..Section::default() };
            symbol.place = Place::In(object.sections.push(section), 0);
        }
    }
    Ok(())
}

impl Layout {
    fn new(object: &Object, set: &InstructionSet) -> Result<Layout, String> {
        let loaded = || object.sections.entries().filter(|(_, section)| section.flags.has('a'));
        let refused = |section: &Section| {
            section.flags.has('T') || section.flags.has('w') && section.flags.has('x')
        };
        if let Some((_, section)) = loaded().find(|(_, section)| refused(section)) {
            let name = section.name.escape_debug();
            return Err(format!(
                "section `{name}` is thread-local, or both writable and executable, so it cannot be run in memory"
            ));
        }
        let relocations = loaded().flat_map(|(_, section)| &section.relocations);
        let entries = relocations
            .filter(|own| set[own.kind].uses(Input::Got))
            .map(|own| own.symbol)
            .collect();
        let (sections, page) = (IdVec::filled(object.sections.len(), None), region::page::size());
        let mut layout = Layout { sections, table: 0, entries, code: 0, size: 0, align: page };
        for writable in [false, true] {
            for (id, section) in loaded().filter(|(_, section)| section.flags.has('w') == writable)
            {
                // An unwinder reads its table up to a length of zero.
                let size = section.size + if &*section.name == ".eh_frame" { 4 } else { 0 };
                layout.sections[id] = Some(layout.take(size as usize, section.align as usize)?);
            }
            if !writable {
                layout.table = layout.take(ENTRY * layout.entries.len(), ENTRY)?;
                layout.code = layout.take(0, page)?;
            }
        }
        Ok(Layout { size: layout.size.max(page), ..layout })
    }

    fn take(&mut self, size: usize, align: usize) -> Result<usize, String> {
        let start = self.size.next_multiple_of(align.max(1));
        (self.size, self.align) = (start.saturating_add(size), self.align.max(align));
        match self.size <= LARGEST {
            true => Ok(start),
            false => Err(format!(
                "the module takes {} bytes of memory or more, and the limit is {LARGEST}",
                self.size
            )),
        }
    }
}

impl Linker<'_> {
    fn write(&self, bytes: &mut [u8]) -> Result<(), String> {
        for (entry, &symbol) in
            bytes[self.layout.table..].chunks_mut(ENTRY).zip(&self.layout.entries)
        {
            entry.copy_from_slice(&self.address(symbol)?.to_ne_bytes());
        }
        for (id, section) in self.object.sections.entries() {
            let Some(start) = self.layout.sections[id] else { continue };
            bytes[start..][..section.bytes.len()].copy_from_slice(&section.bytes);
            for relocation in &section.relocations {
                let (kind, value) = (&self.set[relocation.kind], self.value(id, relocation)?);
                if !kind.fits(value) {
                    let name = self.object.symbols[relocation.symbol].name.escape_debug();
                    return Err(format!(
                        "`${name}` is out of the reach of the relocation `{}`",
                        kind.name
                    ));
                }
                kind.place(value, &mut bytes[start + relocation.offset as usize..]);
            }
        }
        Ok(())
    }

    fn address(&self, symbol: SymbolId) -> Result<usize, String> {
        self.addresses[symbol].ok_or_else(|| {
            let name = &self.object.symbols[symbol].name;
            match name.strip_prefix(threads::PREFIX) {
                Some(name) => format!(
                    "no module in memory defines the thread-local `${}`",
                    name.escape_debug()
                ),
                None => format!(
                    "`${}` is not defined, by any module or by the process",
                    name.escape_debug()
                ),
            }
        })
    }

    fn value(&self, section: SectionId, relocation: &Relocation) -> Result<i64, String> {
        let (kind, symbol) = (&self.set[relocation.kind], self.address(relocation.symbol)?);
        let unknown = || format!("the relocation `{}` cannot be applied in memory", kind.name);
        let pair = match kind.uses(Input::Pair) {
            true => self.first_half(relocation).ok_or_else(unknown)??,
            false if kind.uses(Input::Thread) || kind.uses(Input::GotThread) => {
                return Err(unknown());
            }
            false => 0,
        };
        let place =
            self.base + self.layout.sections[section].unwrap_or(0) + relocation.offset as usize;
        let entry = || self.layout.entries.get_index_of(&relocation.symbol).unwrap_or(0);
        Ok(kind.evaluate(|input| match input {
            Input::Symbol | Input::Stub => symbol as i64,
            Input::Addend => relocation.addend,
            Input::Place => place as i64,
            Input::Got => (self.base + self.layout.table + ENTRY * entry()) as i64,
            Input::Pair | Input::Thread | Input::GotThread => pair,
        }))
    }

    /// The value of the relocation at the place that `second` names.
    fn first_half(&self, second: &Relocation) -> Option<Result<i64, String>> {
        let Place::In(section, offset) = self.object.symbols[second.symbol].place else {
            return None;
        };
        let all = &self.object.sections[section].relocations;
        let first = &all[all.binary_search_by_key(&offset, |own| own.offset).ok()?];
        (!self.set[first.kind].uses(Input::Pair)).then(|| self.value(section, first))
    }

    /// A linker sorts such lists by the priority that ends their names, and those with none go last.
    fn listed(&self) -> Vec<(Contents, usize)> {
        let is_list = |section: &&Section| {
            !matches!(section.flags.contents, Contents::Bytes | Contents::Zeros | Contents::Note)
        };
        let mut lists: Vec<_> = self.object.sections.iter().filter(is_list).collect();
        lists.sort_by_key(|list| {
            list.name.rsplit('.').next().and_then(|end| end.parse().ok()).unwrap_or(u32::MAX)
        });
        let entries = lists
            .into_iter()
            .flat_map(|list| list.relocations.iter().map(|entry| (list.flags.contents, entry)));
        let address = |entry: &Relocation| {
            Some(self.addresses[entry.symbol]?.wrapping_add(entry.addend as usize))
        };
        entries
            .filter_map(|(kind, entry)| {
                Some((kind, address(entry).filter(|&address| address != 0)?))
            })
            .collect()
    }
}
