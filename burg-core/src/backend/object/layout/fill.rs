//! Makes the bytes and the relocations of a section whose addresses are settled.

use burg_grammar::tables::{Input, InstructionSet, RelocationId, RelocationKind};

use super::{Layout, Symbols, evaluate};
use crate::backend::object::assembler::{Draft, Fault, narrowed};
use crate::backend::object::fragment::{FixupKind, Span};
use crate::backend::object::{
    Binding, Contents, Place, Relocation, Section, SectionId, Sum, SymbolId, SymbolKind,
};

/// The most bytes that a section may take in a file, or in memory while it is made.
const MOST_BYTES: u64 = 1 << 32;

pub(super) struct Filler<'a> {
    pub set: &'a InstructionSet,
    pub symbols: &'a mut Symbols,
    pub id: SectionId,
    pub section: Section,
}

impl Filler<'_> {
    pub(super) fn fill(
        mut self,
        Draft { name, flags, fragment }: &Draft,
        layout: &Layout,
    ) -> Result<Section, Fault> {
        let (size, origin) = (layout.address(fragment.position()), fragment.origin);
        let fault = |cause: &str| {
            Err(Fault { origin, cause: format!("section `{}` {cause}", name.escape_debug()) })
        };
        self.section = Section {
            name: name.clone(),
            flags: *flags,
            align: fragment.align.max(if flags.has('x') { self.set.alignment() } else { 1 }),
            size,
            notes: fragment.notes.iter().map(|&(at, note)| (layout.address(at), note)).collect(),
            ..self.section
        };
        if flags.contents == Contents::Zeros {
            let is_blank = fragment.bytes.iter().all(|&byte| byte == 0)
                && fragment.fixups.is_empty()
                && fragment.choices.is_empty();
            return if is_blank { Ok(self.section) } else { fault("can hold only zeros") };
        }
        if size >= MOST_BYTES || self.section.bytes.try_reserve_exact(size as usize).is_err() {
            return fault(&format!("would take {size} bytes, which is too many"));
        }
        let mut copied = 0;
        for (index, &(at, ref span)) in fragment.spans.iter().enumerate() {
            self.section
                .bytes
                .extend_from_slice(&fragment.bytes[std::mem::replace(&mut copied, at)..at]);
            let (bytes, size) = (&mut self.section.bytes, layout.size(index) as usize);
            match *span {
                Span::Align { fill: None, .. } if flags.has('x') => self.set.pad(bytes, size),
                Span::Align { fill, .. } => bytes.resize(bytes.len() + size, fill.unwrap_or(0)),
                Span::Zeros(_) => bytes.resize(bytes.len() + size, 0),
                Span::Branch { symbol, origin, .. } => {
                    let choice = layout.choice(fragment, index);
                    let offset = (bytes.len() + usize::from(choice.at)) as u64;
                    bytes.extend_from_slice(&choice.bytes[..size]);
                    let relocation =
                        Relocation { offset, kind: choice.kind, symbol, addend: choice.addend };
                    self.relocate(relocation, Binding::Global)
                        .map_err(|cause| Fault { origin, cause })?;
                }
            }
        }
        self.section.bytes.extend_from_slice(&fragment.bytes[copied..]);
        for fixup in &fragment.fixups {
            let (offset, symbol, addend) =
                (layout.address(fixup.position), fixup.symbol, fixup.addend);
            let done = match fixup.kind {
                FixupKind::Code(kind) => {
                    self.relocate(Relocation { offset, kind, symbol, addend }, Binding::Local)
                }
                FixupKind::Data(bytes, minus) => {
                    self.data(offset, bytes, Sum { plus: Some(symbol), minus, addend })
                }
            };
            done.map_err(|cause| Fault { origin: fixup.origin, cause })?;
        }
        self.section.relocations.sort_by_key(|relocation| relocation.offset);
        Ok(self.section)
    }

    /// Fills in a distance within the section, to a symbol whose binding is at most `widest`.
    /// Anything else is left to the linker.
    fn relocate(&mut self, relocation: Relocation, widest: Binding) -> Result<(), String> {
        let Relocation { offset, kind, symbol, addend } = relocation;
        let (kind, symbol) = (&self.set[kind], &mut self.symbols[symbol]);
        let bytes = self
            .section
            .bytes
            .get_mut(offset as usize..)
            .filter(|bytes| bytes.len() >= kind.size());
        let bytes = bytes.ok_or_else(|| {
            format!("the relocation `{}` passes the end of its section", kind.name)
        })?;
        match symbol.place {
            // A part of a distance may be half of a pair, which the linker must see whole.
            Place::In(section, to)
                if section == self.id
                    && symbol.binding <= widest
                    && kind.is_relative()
                    && kind.is_reversible() =>
            {
                let distance = (to.wrapping_sub(offset) as i64).wrapping_add(addend);
                if !kind.fits(distance) {
                    let ((low, high), step) = (kind.range, 1u64 << kind.zeros);
                    return Err(format!(
                        "the distance is {distance} bytes, and must be a multiple of {step} from {low} to {high}"
                    ));
                }
                kind.place(distance, bytes);
            }
            Place::Undefined if symbol.is_temporary() => {
                return Err(format!("the label `{}` is not defined", symbol.name.escape_debug()));
            }
            _ => {
                if kind.uses(Input::Thread) || kind.uses(Input::GotThread) {
                    symbol.kind = SymbolKind::ThreadLocal;
                }
                self.section.relocations.push(relocation);
            }
        }
        Ok(())
    }

    fn data(&mut self, offset: u64, bytes: u8, sum: Sum<SymbolId>) -> Result<(), String> {
        if let Some(Place::Absolute(value)) = evaluate(self.symbols, &sum) {
            let own = &mut self.section.bytes[offset as usize..][..bytes.into()];
            return narrowed(value, bytes)
                .map(|value| own.copy_from_slice(&value.to_le_bytes()[..bytes.into()]));
        }
        let (kind, addend) = match sum.minus.map(|minus| self.symbols[minus].place) {
            None => (RelocationKind::Absolute, sum.addend),
            Some(Place::In(section, from)) if section == self.id => (
                RelocationKind::Relative,
                sum.addend.wrapping_add(offset.wrapping_sub(from) as i64),
            ),
            Some(_) => {
                return Err(
                    "a distance must be within one section, or from a place in this one".into()
                );
            }
        };
        let kind: RelocationId = self.set.data_relocation(bytes.into(), kind).ok_or_else(|| {
            let what = if sum.minus.is_some() { "a distance" } else { "an address" };
            format!("the machine has no relocation for {what} of {} bits", 8 * bytes)
        })?;
        let symbol = sum.plus.expect("a fixup has a symbol");
        self.relocate(Relocation { offset, kind, symbol, addend }, Binding::Local)
    }
}
