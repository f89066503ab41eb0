//! Gathers sections and symbols, as directives and code arrive.

use burg_grammar::tables::InstructionSet;
use rustc_hash::FxHashMap;

use super::fragment::{FixupKind, Fragment, Span};
use super::{
    Binding, Contents, Directive, Flags, Place, SectionId, SectionName, Sum, Symbol, SymbolId,
    SymbolKind,
};
use crate::collections::{IdSet, IdVec};

pub(crate) struct Assembler<'a> {
    pub(super) set: &'a InstructionSet,
    pub(super) sections: IdVec<SectionId, Draft>,
    by_name: FxHashMap<Box<str>, SectionId>,
    current: Option<SectionId>,
    pub(super) symbols: IdVec<SymbolId, Symbol>,
    /// The symbols that every part of the file shares.
    shared: FxHashMap<Box<str>, SymbolId>,
    defined: IdSet<SymbolId>,
    /// What is known only once addresses are, each with its origin.
    pub(super) sizes: Vec<(SymbolId, Sum<SymbolId>, u32)>,
    pub(super) aliases: Vec<(SymbolId, Sum<SymbolId>, u32)>,
    /// Symbols that turned out to be others.
    pub(super) merged: FxHashMap<SymbolId, SymbolId>,
    /// The source files that notes count.
    pub files: Vec<Box<[u8]>>,
    /// Where in its source the next thing comes from, for an error.
    pub origin: u32,
}

/// A section that is being filled.
pub(super) struct Draft {
    pub name: Box<str>,
    pub flags: Flags,
    pub fragment: Fragment,
}

/// Why there is no object, with the [origin](Assembler::origin) of what is wrong.
#[derive(Debug)]
pub(crate) struct Fault {
    pub origin: u32,
    pub cause: String,
}

impl<'a> Assembler<'a> {
    pub(crate) fn new(set: &'a InstructionSet) -> Assembler<'a> {
        let (sections, by_name, symbols, shared, defined, sizes, aliases, merged) =
            Default::default();
        Assembler {
            set,
            sections,
            by_name,
            current: None,
            symbols,
            shared,
            defined,
            sizes,
            aliases,
            merged,
            files: Vec::new(),
            origin: 0,
        }
    }

    /// A symbol that is no other, whatever its name.
    pub(crate) fn fresh(&mut self, name: &str) -> SymbolId {
        self.symbols.push(Symbol { name: name.into(), ..Symbol::default() })
    }

    /// The one symbol of this name that the linker sees.
    pub(crate) fn shared(&mut self, name: &str) -> SymbolId {
        self.shared.get(name).copied().unwrap_or_else(|| {
            let symbol = self.fresh(name);
            self.shared.insert(name.into(), symbol);
            symbol
        })
    }

    /// A label for the end of the current section so far.
    pub(crate) fn here(&mut self) -> SymbolId {
        let symbol = self.fresh("");
        self.fragment().label(symbol);
        self.defined.insert(symbol);
        symbol
    }

    /// Whether it is a label that no other file could define, and that has not been.
    pub(crate) fn is_lost(&self, symbol: SymbolId) -> bool {
        !self.defined[symbol] && self.symbols[symbol].is_temporary()
    }

    /// Makes a [fresh](Assembler::fresh) symbol the shared one of its name, unless it is defined and local.
    pub(crate) fn publish(&mut self, own: SymbolId) -> Result<(), String> {
        let mine = self.symbols[own].clone();
        if self.defined[own] && mine.binding == Binding::Local {
            return Ok(());
        }
        let first = *self.shared.entry(mine.name).or_insert(own);
        if first != own {
            self.merged.insert(own, first);
            if self.defined[own] {
                self.define(first)?;
                (self.symbols[first].place, self.symbols[first].size) = (mine.place, mine.size);
            }
            let theirs = &mut self.symbols[first];
            theirs.binding = theirs.binding.max(mine.binding);
            theirs.visibility = theirs.visibility.max(mine.visibility);
            theirs.kind = theirs.kind.max(mine.kind);
            self.symbols[own] = Symbol::default();
        }
        Ok(())
    }

    pub(crate) fn section(&self) -> Option<SectionId> {
        self.current
    }

    /// Goes back to a section. With none, what comes next is in `.text`.
    pub(crate) fn resume(&mut self, section: Option<SectionId>) {
        self.current = section;
    }

    /// The contents of the current section so far.
    pub(crate) fn fragment(&mut self) -> &mut Fragment {
        let current = self.current.unwrap_or_else(|| {
            self.enter(&SectionName::usual(".text")).expect("`.text` has the usual flags")
        });
        let fragment = &mut self.sections[current].fragment;
        fragment.origin = self.origin;
        fragment
    }

    /// The first directive that names a section gives it its flags.
    fn enter(&mut self, section: &SectionName) -> Result<SectionId, String> {
        let id = match self.by_name.get(&*section.name) {
            Some(&known) => known,
            None => {
                let (name, flags) = (Box::from(&*section.name), section.resolve()?);
                let id = self.sections.push(Draft { name, flags, fragment: Fragment::default() });
                self.by_name.insert((*section.name).into(), id);
                id
            }
        };
        Ok(*self.current.insert(id))
    }

    /// Appends code whose symbols are positions in `symbols`.
    pub(crate) fn append(&mut self, code: &Fragment, symbols: &[SymbolId]) -> Result<(), String> {
        code.labels.iter().try_for_each(|&(label, _)| self.define(symbols[label.0 as usize]))?;
        self.fragment().append(code, symbols);
        Ok(())
    }

    fn define(&mut self, symbol: SymbolId) -> Result<(), String> {
        let twice = || format!("`{}` is defined twice", self.symbols[symbol].name.escape_debug());
        self.defined.insert(symbol).then_some(()).ok_or_else(twice)
    }

    /// Does what a directive says. `id` finds the symbol for each of its names.
    pub(crate) fn directive<N>(
        &mut self,
        directive: &Directive<N>,
        mut id: impl FnMut(&mut Self, &N) -> SymbolId,
    ) -> Result<(), String> {
        let mut ids = |this: &mut Self, Sum { plus, minus, addend }: &Sum<N>| {
            let [plus, minus] = [plus, minus].map(|name| name.as_ref().map(|name| id(this, name)));
            Sum { plus, minus, addend: *addend }
        };
        let sum = match directive {
            Directive::Size(_, sum) | Directive::Alias(_, sum) | Directive::Value(_, sum) => {
                ids(self, sum)
            }
            _ => Sum::number(0),
        };
        match *directive {
            Directive::Section(ref section) => _ = self.enter(section)?,
            Directive::Align { bytes: ..=1, .. } => {}
            Directive::Align { bytes, most, fill } => self.fragment().align(bytes, most, fill),
            Directive::Bytes(ref bytes) => self.fragment().push(bytes),
            Directive::Zeros(count) => self.zeros(count),
            Directive::Value(bytes, _) => self.value(bytes, sum)?,
            Directive::Label(ref name)
            | Directive::Bind(ref name, _)
            | Directive::Hide(ref name, _)
            | Directive::Type(ref name, _)
            | Directive::Size(ref name, _)
            | Directive::Alias(ref name, _)
            | Directive::Common { ref name, .. } => {
                let symbol = id(self, name);
                self.describe(symbol, directive, sum)?;
            }
        }
        Ok(())
    }

    fn describe<N>(
        &mut self,
        id: SymbolId,
        directive: &Directive<N>,
        sum: Sum<SymbolId>,
    ) -> Result<(), String> {
        let symbol = &mut self.symbols[id];
        match *directive {
            Directive::Bind(_, binding) => symbol.binding = symbol.binding.max(binding),
            Directive::Hide(_, visibility) => symbol.visibility = visibility,
            Directive::Type(_, kind) => symbol.kind = kind,
            Directive::Size(..) => self.sizes.push((id, sum, self.origin)),
            Directive::Alias(..) => {
                self.define(id).map(|()| self.aliases.push((id, sum, self.origin)))?
            }
            Directive::Common { size, align, thread_local, .. } => {
                (symbol.place, symbol.size, symbol.binding) =
                    (Place::Common(align), size, Binding::Global);
                symbol.kind = if thread_local { SymbolKind::ThreadLocal } else { SymbolKind::Data };
                self.define(id)?;
            }
            _ => self.define(id).map(|()| self.fragment().label(id))?,
        }
        Ok(())
    }

    /// A long run is not written out until it is known to be needed, and to fit.
    fn zeros(&mut self, count: u64) {
        const FEW: [u8; 64] = [0; 64];
        let is_blank =
            self.current.is_some_and(|id| self.sections[id].flags.contents == Contents::Zeros);
        match FEW.get(..count as usize).filter(|_| !is_blank) {
            Some(zeros) => self.fragment().push(zeros),
            None => self.fragment().span(Span::Zeros(count)),
        }
    }

    fn value(
        &mut self,
        bytes: u8,
        Sum { plus, minus, addend }: Sum<SymbolId>,
    ) -> Result<(), String> {
        let (fragment, mut value) = (self.fragment(), 0);
        match (plus, minus) {
            (Some(symbol), _) => fragment.fixup(0, FixupKind::Data(bytes, minus), symbol, addend),
            (None, None) => value = narrowed(addend, bytes)?,
            (None, Some(_)) => return Err("an address can be taken only from another".into()),
        }
        fragment.push(&value.to_le_bytes()[..bytes.into()]);
        Ok(())
    }
}

/// `value`, if it fits so many bytes with a sign or without.
pub(super) fn narrowed(value: i64, bytes: u8) -> Result<i64, String> {
    let bits = 8 * u32::from(bytes);
    let fits = value.unbounded_shr(bits) == 0 || value >> (bits - 1) == -1;
    fits.then_some(value).ok_or_else(|| format!("{value} does not fit in {bits} bits"))
}
