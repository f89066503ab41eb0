//! What a disassembly calls each place: by a symbol of the file, or by a label that is made up.

use std::collections::BTreeMap;
use std::fmt::Write;

use burg_grammar::isa::{Spellings, skeleton};
use rustc_hash::FxHashSet;

use crate::backend::object::elf::Loaded;
use crate::backend::object::{Binding, Place, SectionId, SymbolId, write_string};
use crate::collections::IdVec;

/// An address. The last number of each is an addend.
#[derive(Clone, Copy, Debug)]
pub(super) enum Target {
    Symbol(SymbolId, i64),
    /// A place in a section, at which there is a label.
    Label(SectionId, u64, i64),
    /// The start of the instruction or the datum.
    Here(i64),
}

pub(super) struct Names<'a> {
    loaded: &'a Loaded,
    /// Empty for a symbol that is not shown.
    spelt: IdVec<SymbolId, String>,
    pub labels: BTreeMap<(SectionId, u64), Labels>,
}

/// The labels at one place.
#[derive(Default)]
pub(super) struct Labels {
    pub symbols: Vec<SymbolId>,
    /// Whether it also needs one that is made up.
    pub is_made_up: bool,
}

/// What starts a label that is made up.
const MADE_UP: &str = ".L_";

impl<'a> Names<'a> {
    pub(super) fn new(loaded: &'a Loaded, registers: &Spellings) -> Names<'a> {
        let symbols = &loaded.object.symbols;
        let mut names = Names {
            loaded,
            spelt: IdVec::filled(symbols.len(), String::new()),
            labels: BTreeMap::new(),
        };
        let globals = symbols.iter().filter(|symbol| symbol.binding != Binding::Local);
        let mut taken: FxHashSet<&str> = globals.map(|symbol| &*symbol.name).collect();
        // `$x` and `$d` only mark where code and data start.
        let is_mark = |name: &str| name.starts_with("$x") || name == "$d";
        for (id, symbol) in symbols.entries() {
            let is_local = symbol.binding == Binding::Local;
            if symbol.name.is_empty()
                || is_local && (symbol.is_temporary() || is_mark(&symbol.name))
            {
                continue;
            }
            let is_repeat = is_local && !taken.insert(&symbol.name);
            let name = if is_repeat {
                format!("{}.{}", symbol.name, id.0)
            } else {
                symbol.name.to_string()
            };
            if is_plain(&name) && registers.register(&name).is_none() {
                names.spelt[id] = name;
            } else {
                write_string(&mut names.spelt[id], name.as_bytes());
            }
            if let Place::In(section, offset) = symbol.place {
                names.labels.entry((section, offset)).or_default().symbols.push(id);
            }
        }
        for relocation in loaded.object.sections.iter().flat_map(|section| &section.relocations) {
            names.note(names.target(relocation.symbol, relocation.addend));
        }
        names
    }

    /// A symbol and an addend, by way of a label if the symbol is not shown.
    pub(super) fn target(&self, symbol: SymbolId, addend: i64) -> Target {
        match self.loaded.object.symbols[symbol].place {
            Place::In(section, offset) if self.spelt[symbol].is_empty() => {
                Target::Label(section, offset, addend)
            }
            _ => Target::Symbol(symbol, addend),
        }
    }

    /// Makes sure that there is a label for a target.
    pub(super) fn note(&mut self, target: Target) {
        if let Target::Label(section, offset, _) = target {
            self.labels.entry((section, offset)).or_default().is_made_up =
                self.stand_in(section, offset).is_none();
        }
    }

    /// A symbol for a place. Until the file is linked, a global might be replaced, and will not do.
    fn stand_in(&self, section: SectionId, offset: u64) -> Option<SymbolId> {
        let Loaded { object, addresses, .. } = self.loaded;
        let mut symbols = self.labels.get(&(section, offset))?.symbols.iter().copied();
        symbols.find(|&id| object.symbols[id].binding == Binding::Local || !addresses.is_empty())
    }

    /// The offset of the first label past `at`.
    pub(super) fn next_label(&self, section: SectionId, at: u64) -> u64 {
        let mut later = self.labels.range((section, at + 1)..=(section, u64::MAX));
        later.next().map_or(u64::MAX, |(&(_, offset), _)| offset)
    }

    pub(super) fn write(&self, target: &Target, out: &mut String) {
        let addend = match *target {
            Target::Symbol(symbol, addend) => {
                out.push_str(&self.spelt[symbol]);
                addend
            }
            Target::Label(section, offset, addend) => {
                match self.stand_in(section, offset) {
                    Some(symbol) => out.push_str(&self.spelt[symbol]),
                    None => _ = write!(out, "{MADE_UP}{}_{offset:x}", section.0),
                }
                addend
            }
            Target::Here(addend) => {
                out.push('.');
                addend
            }
        };
        if addend != 0 {
            let _ = write!(out, "{addend:+}");
        }
    }
}

fn is_plain(name: &str) -> bool {
    name != "."
        && name.is_ascii()
        && name.chars().all(skeleton::is_word)
        && !name.starts_with(|c: char| c.is_ascii_digit())
}
