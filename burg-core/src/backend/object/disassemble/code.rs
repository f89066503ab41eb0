//! Finds the instructions of a section, from its start to its end.
//!
//! An instruction that the assembler would encode in another way is *pinned*: it is shown as bytes,
//! with its text in a comment.

use std::rc::Rc;

use burg_grammar::isa::skeleton::{SYMBOL, Slot};
use burg_grammar::isa::{Code, Decoded, Decoder};
use burg_grammar::tables::{InstructionSet, Machine};
use rustc_hash::FxHashMap;

use super::names::{Names, Target};
use crate::backend::object::elf::Loaded;
use crate::backend::object::layout::Layout;
use crate::backend::object::{Fragment, Place, SectionId, SymbolId, SymbolKind};
use crate::backend::syntax::Syntaxes;

/// An instruction at an offset of a section.
pub(super) struct Item<'a> {
    pub offset: u64,
    pub length: u64,
    /// With a hole for each of `targets`.
    pub text: String,
    pub targets: Vec<Target>,
    pub is_pinned: bool,
    /// What the assembler can make of the text.
    sizes: Rc<[Code<'a>]>,
}

pub(super) struct Sweep<'a> {
    decoder: Decoder<'a>,
    judge: Judge<'a>,
}

/// Decides whether a decoding agrees with the relocations, and with the assembler.
struct Judge<'a> {
    machine: &'a Machine,
    syntaxes: &'a Syntaxes,
    loaded: &'a Loaded,
    sizes: FxHashMap<String, Rc<[Code<'a>]>>,
}

impl<'a> Sweep<'a> {
    pub(super) fn new(machine: &'a Machine, syntaxes: &'a Syntaxes, loaded: &'a Loaded) -> Self {
        let decoder = syntaxes.decoder(&machine.instructions);
        Sweep { decoder, judge: Judge { machine, syntaxes, loaded, sizes: FxHashMap::default() } }
    }

    /// Adds to `names` the labels that its instructions need.
    pub(super) fn section(&mut self, id: SectionId, names: &mut Names) -> Vec<Item<'a>> {
        let (object, set) = (&self.judge.loaded.object, &self.judge.machine.instructions);
        let (section, mut items, mut at) = (&object.sections[id], Vec::new(), 0);
        let step = set.alignment();
        while section.flags.has('x') && at < section.bytes.len() as u64 {
            let end = names.next_label(id, at).min(section.bytes.len() as u64);
            let mut symbols =
                names.labels.get(&(id, at)).into_iter().flat_map(|labels| &labels.symbols);
            if symbols.any(|&symbol| object.symbols[symbol].kind == SymbolKind::Data) {
                at = end;
            }
            while at < end {
                let item = self.item(id, at, &section.bytes[at as usize..end as usize], names);
                at = item.as_ref().map_or((at / step + 1) * step, |item| at + item.length).min(end);
                items.extend(item);
            }
        }
        label_targets(id, section.size, &mut items, names);
        pin_branches(set, id, &mut items);
        items
    }

    fn item(
        &mut self,
        id: SectionId,
        offset: u64,
        bytes: &[u8],
        names: &Names,
    ) -> Option<Item<'a>> {
        let mut fallback = None;
        for decoded in self.decoder.decode(bytes) {
            match self.judge.item(id, offset, &decoded, names) {
                Some((item, true)) => return Some(item),
                found => fallback = fallback.or(found),
            }
        }
        let padding = || {
            let padding = self
                .judge
                .machine
                .instructions
                .padding
                .iter()
                .find(|own| bytes.starts_with(own))?;
            let (length, text) = (padding.len() as u64, format!(".nops {}", padding.len()));
            Some(Item {
                offset,
                length,
                text,
                targets: Vec::new(),
                is_pinned: false,
                sizes: [].into(),
            })
        };
        fallback.map(|(item, _)| item).or_else(padding)
    }
}

impl<'a> Judge<'a> {
    /// With whether it will be assembled to the same.
    fn item(
        &mut self,
        id: SectionId,
        offset: u64,
        decoded: &Decoded,
        names: &Names,
    ) -> Option<(Item<'a>, bool)> {
        let (set, section) = (&self.machine.instructions, &self.loaded.object.sections[id]);
        let (length, all) = (decoded.length as u64, &section.relocations);
        let [first, end] =
            [offset, offset + length].map(|at| all.partition_point(|own| own.offset < at));
        let (relocations, mut targets, mut matched) = (&all[first..end], Vec::new(), 0);
        for &(at, kind) in &decoded.fixups {
            let (place, declared) = (offset + at as u64, &set[kind]);
            let bias = if declared.from_end { (decoded.length - at) as i64 } else { 0 };
            let bytes = &section.bytes[place as usize..];
            targets.push(
                match relocations.iter().find(|own| (own.offset, own.kind) == (place, kind)) {
                    Some(own) => {
                        matched += 1;
                        names.target(own.symbol, own.addend.wrapping_add(bias))
                    }
                    None if declared.is_relative()
                        && declared.is_reversible()
                        && declared.size() <= bytes.len() =>
                    {
                        Target::Here(declared.extract(bytes).wrapping_add(at as i64 + bias))
                    }
                    None => return None,
                },
            );
        }
        let mut text = String::new();
        set.spell(
            &decoded.reading,
            &self.machine.registers,
            &mut |_, out| out.push(SYMBOL),
            &mut text,
        );
        let (own, sizes) = (set.encode_as(&decoded.reading, &[])?, self.sizes(&text));
        let kinds = |code: &Code| code.fixups().map(|fixup| fixup.relocation).collect::<Vec<_>>();
        let is_usual = sizes.iter().any(|code| {
            code.bytes() == own.bytes() && (matched == 0 || kinds(code) == kinds(&own))
        });
        let is_near = |own: &super::Relocation| matches!(self.loaded.object.symbols[own.symbol].place, Place::In(there, _) if there == id);
        let would_shrink = sizes.len() > 1 && relocations.iter().any(is_near);
        let item =
            Item { offset, length, text, targets, is_pinned: !is_usual && matched == 0, sizes };
        (matched == relocations.len()).then_some((item, is_usual && !would_shrink))
    }

    fn sizes(&mut self, text: &str) -> Rc<[Code<'a>]> {
        if let Some(known) = self.sizes.get(text) {
            return known.clone();
        }
        let (set, (skeleton, slots)) =
            (&self.machine.instructions, self.syntaxes.spellings.lift(text));
        let operands: Vec<_> = slots
            .iter()
            .map(|slot| if let Slot::Literal(value) = *slot { value } else { 0 })
            .collect();
        let sizes =
            set.choices(self.syntaxes[self.syntaxes.intern(&skeleton)].readings(set), &operands);
        self.sizes.entry(text.into()).or_insert(sizes.collect()).clone()
    }
}

/// Gives a label to each place that an instruction names by its distance, unless it is outside the
/// section or inside an instruction.
fn label_targets(section: SectionId, size: u64, items: &mut [Item], names: &mut Names) {
    let extents: Vec<_> = items.iter().map(|item| item.offset..item.offset + item.length).collect();
    let is_inside = |at: u64| {
        extents.get(extents.partition_point(|own| own.end <= at)).is_some_and(|own| own.start < at)
    };
    for item in items {
        for target in &mut item.targets {
            if let Target::Here(distance) = *target
                && let Some(to) = item
                    .offset
                    .checked_add_signed(distance)
                    .filter(|&to| to <= size && !is_inside(to))
            {
                *target = Target::Label(section, to, 0);
                names.note(*target);
            }
        }
    }
}

/// Pins each branch that is longer than it need be, as one may be where alignment has shrunk since
/// its size was chosen. It lays the section out as the assembler will.
fn pin_branches(set: &InstructionSet, section: SectionId, items: &mut [Item]) {
    let target = |item: &Item| match item.targets[..] {
        [Target::Label(own, to, 0)]
            if own == section && item.sizes.len() > 1 && !item.is_pinned =>
        {
            Some(to)
        }
        _ => None,
    };
    loop {
        let (mut fragment, mut starts, mut branches, mut end) =
            (Fragment::default(), Vec::new(), Vec::new(), 0);
        for (at, item) in items.iter().enumerate().filter(|(_, item)| target(item).is_some()) {
            fragment.bytes.resize(fragment.bytes.len() + (item.offset - end) as usize, 0);
            let span = fragment.spans.len();
            fragment.instruction(&item.sizes, |_, _| SymbolId(at as u32));
            branches.extend((fragment.spans.len() > span).then_some((at, span)));
            end = item.offset + item.length;
            starts.push((end, fragment.position()));
        }
        let position = |symbol: SymbolId| {
            let to = target(&items[symbol.0 as usize])?;
            let before = starts[..starts.partition_point(|&(end, _)| end <= to)].last();
            let (end, mut position) = before.copied().unwrap_or_default();
            position.bytes += (to - end) as usize;
            Some(position)
        };
        let layout = Layout::new(set, &fragment, position);
        branches.retain(|&(at, span)| layout.size(span) != items[at].length);
        if branches.is_empty() {
            return;
        }
        branches.iter().for_each(|&(at, _)| items[at].is_pinned = true);
    }
}
