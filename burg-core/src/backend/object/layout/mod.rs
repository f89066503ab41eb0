//! Settles every address, and fills in what needs no linker.

mod fill;
mod relax;

pub(super) use relax::Layout;

use self::fill::Filler;
use super::assembler::{Assembler, Draft, Fault};
use super::fragment::{FixupKind, Span};
use super::{Binding, Object, Place, Section, Sum, Symbol, SymbolId, SymbolKind};
use crate::collections::IdVec;

/// An alias of an alias of more than this is taken for a cycle.
const ALIAS_DEPTH: usize = 64;

type Symbols = IdVec<SymbolId, Symbol>;

impl Assembler<'_> {
    pub(crate) fn finish(mut self) -> Result<Object, Fault> {
        self.redirect();
        let mut positions = IdVec::filled(self.symbols.len(), None);
        for (section, draft) in self.sections.entries() {
            draft
                .fragment
                .labels
                .iter()
                .for_each(|&(symbol, at)| positions[symbol] = Some((section, at)));
        }
        let mut layouts = Vec::new();
        for (section, draft) in self.sections.entries() {
            // Like other assemblers, this lets a jump go straight to a global that is not weak.
            let near = |symbol: SymbolId| {
                let (own, at) = positions[symbol]?;
                (own == section && self.symbols[symbol].binding != Binding::Weak).then_some(at)
            };
            let layout = layouts.push_mut(Layout::new(self.set, &draft.fragment, near));
            for &(symbol, at) in &draft.fragment.labels {
                let symbol = &mut self.symbols[symbol];
                symbol.place = Place::In(section, layout.address(at));
                symbol.kind =
                    if draft.flags.has('T') { SymbolKind::ThreadLocal } else { symbol.kind };
            }
        }
        self.settle_aliases()?;
        for &(symbol, ref sum, origin) in &self.sizes {
            let Some(Place::Absolute(size @ 0..)) = evaluate(&self.symbols, sum) else {
                return Err(Fault {
                    origin,
                    cause: "a size is a number, or a distance within a section".into(),
                });
            };
            self.symbols[symbol].size = size as u64;
        }
        let mut sections = IdVec::default();
        for ((id, draft), layout) in self.sections.entries().zip(&layouts) {
            let filler = Filler {
                set: self.set,
                symbols: &mut self.symbols,
                id,
                section: Section::default(),
            };
            sections.push(filler.fill(draft, layout)?);
        }
        Ok(Object { sections, symbols: self.symbols, files: self.files })
    }

    /// Replaces each symbol that was merged with another.
    fn redirect(&mut self) {
        if self.merged.is_empty() {
            return;
        }
        let redirect = |symbol: &mut SymbolId| *symbol = *self.merged.get(symbol).unwrap_or(symbol);
        for (symbol, sum, _) in self.sizes.iter_mut().chain(&mut self.aliases) {
            [symbol].into_iter().chain(&mut sum.plus).chain(&mut sum.minus).for_each(redirect);
        }
        for Draft { fragment, .. } in self.sections.iter_mut() {
            fragment.labels.iter_mut().for_each(|(symbol, _)| redirect(symbol));
            for fixup in &mut fragment.fixups {
                redirect(&mut fixup.symbol);
                if let FixupKind::Data(_, Some(minus)) = &mut fixup.kind {
                    redirect(minus);
                }
            }
            for (_, span) in &mut fragment.spans {
                if let Span::Branch { symbol, .. } = span {
                    redirect(symbol);
                }
            }
        }
    }

    fn settle_aliases(&mut self) -> Result<(), Fault> {
        for _ in 0..ALIAS_DEPTH {
            self.aliases.retain(|(alias, sum, _)| {
                let Some(place) = evaluate(&self.symbols, sum) else { return true };
                let model =
                    sum.plus.filter(|_| sum.minus.is_none()).map(|id| self.symbols[id].clone());
                let (model, symbol) = (model.unwrap_or_default(), &mut self.symbols[*alias]);
                (symbol.place, symbol.size, symbol.kind) =
                    (place, model.size, symbol.kind.max(model.kind));
                false
            });
        }
        let cause = "an alias must be a number, or a place that this file defines";
        self.aliases
            .first()
            .map_or(Ok(()), |&(.., origin)| Err(Fault { origin, cause: cause.into() }))
    }
}

/// A sum as a number or a place, if it is known to be one.
fn evaluate(symbols: &Symbols, sum: &Sum<SymbolId>) -> Option<Place> {
    let place =
        |symbol: Option<SymbolId>| symbol.map_or(Place::Absolute(0), |id| symbols[id].place);
    let number = |plus: i64, minus: i64| plus.wrapping_sub(minus).wrapping_add(sum.addend);
    match (place(sum.plus), place(sum.minus)) {
        (Place::Absolute(plus), Place::Absolute(minus)) => {
            Some(Place::Absolute(number(plus, minus)))
        }
        (Place::In(own, plus), Place::Absolute(minus)) => {
            Some(Place::In(own, number(plus as i64, minus) as u64))
        }
        (Place::In(own, plus), Place::In(other, minus)) if own == other => {
            Some(Place::Absolute(number(plus as i64, minus as i64)))
        }
        _ => None,
    }
}
