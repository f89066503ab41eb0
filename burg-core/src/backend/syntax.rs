//! The syntaxes of a machine's instructions. An instruction is the id of one, and its operands.
//!
//! A syntax is a [skeleton] that some rule can give. Each is numbered when it is first met, and
//! what is learnt of it serves every thread and every later module.

use std::ops::Index;
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use burg_grammar::isa::skeleton::{self, Slot};
use burg_grammar::isa::{Decoder, Patterns, Reading, Spellings, Spelt};
use burg_grammar::tables::{InstructionSet, Register};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::padded::Padded;

id! {
    /// A syntax of one machine.
    pub(crate) SyntaxId
}

impl SyntaxId {
    /// What a peephole rule leaves in place of a line.
    pub(crate) const NOTHING: SyntaxId = SyntaxId(0);
    /// Gives nothing, but no peephole rule matches across it.
    pub(crate) const FENCE: SyntaxId = SyntaxId(1);
    pub(crate) const LABEL: SyntaxId = SyntaxId(2);
    /// With the alignment, and the most bytes to skip.
    pub(crate) const ALIGN: SyntaxId = SyntaxId(3);
    /// The skeleton of each of those.
    const FIRST: [&str; 4] = ["", " ", "\u{3}:", ".balign \u{2},,\u{2}"];
}

#[derive(Debug)]
pub(crate) struct Syntax {
    pub skeleton: Box<str>,
    pub kind: Kind,
    /// Each hole, with the text before it. The first text has the indent.
    pub holes: Box<[(Padded, Hole)]>,
    /// The text after the last hole, with the newline.
    pub end: Padded,
    readings: OnceLock<Vec<Reading>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hole {
    Register,
    Integer,
    Symbol,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Instruction,
    Label,
    Directive,
    Blank,
}

/// A line of a template: its syntax, and what fills each hole.
pub(crate) type Line = (SyntaxId, Arc<[Slot]>);

#[derive(Debug)]
pub(crate) struct Syntaxes {
    pub spellings: Spellings,
    /// For each register, how it is spelt at each width.
    widths: Vec<SmallVec<[(u8, Spelt); 4]>>,
    /// By [`Spelt`].
    texts: Vec<Padded>,
    all: boxcar::Vec<Syntax>,
    by_skeleton: RwLock<FxHashMap<Box<str>, SyntaxId>>,
    by_template: RwLock<FxHashMap<Box<str>, Line>>,
    patterns: OnceLock<Patterns>,
}

impl Syntaxes {
    pub(crate) fn new(registers: &[Register]) -> Syntaxes {
        let widths = registers.iter().enumerate().map(|(at, register)| {
            register
                .spellings
                .iter()
                .map(|&(bits, _)| (bits, Spelt::new(registers, at, bits)))
                .collect()
        });
        let mut texts = Vec::new();
        for spelt in Spelt::all(registers) {
            texts.resize(texts.len().max(usize::from(spelt.0) + 1), Padded::default());
            texts[usize::from(spelt.0)] = spelt.text(registers).into();
        }
        let (all, by_skeleton, by_template, patterns) = Default::default();
        let spellings = Spellings::new(registers);
        let syntaxes = Syntaxes {
            spellings,
            widths: widths.collect(),
            texts,
            all,
            by_skeleton,
            by_template,
            patterns,
        };
        SyntaxId::FIRST.iter().for_each(|skeleton| _ = syntaxes.intern(skeleton));
        syntaxes
    }

    pub(crate) fn intern(&self, skeleton: &str) -> SyntaxId {
        cached(
            &self.by_skeleton,
            skeleton,
            || SyntaxId(self.all.push(Syntax::new(skeleton)) as u32),
        )
    }

    /// `template` has holes already, and may also spell out registers and numbers.
    pub(crate) fn line(&self, template: &str) -> Line {
        cached(&self.by_template, template, || {
            let (skeleton, slots) = self.spellings.lift(template);
            (self.intern(&skeleton), slots.into())
        })
    }

    pub(crate) fn decoder<'a>(&'a self, set: &'a InstructionSet) -> Decoder<'a> {
        Decoder::new(set, self.patterns.get_or_init(|| Patterns::new(set)))
    }

    /// A register at a width, as an operand. The first spelling serves any width that has none.
    #[inline]
    pub(crate) fn spelt(&self, register: usize, bits: u8) -> i64 {
        let all = &self.widths[register];
        all.iter().find(|(width, _)| *width == bits).unwrap_or(&all[0]).1.0.into()
    }

    /// Whether an operand is its register's own name at a width.
    #[inline]
    pub(crate) fn has_width(&self, operand: i64, bits: u8) -> bool {
        let spelt = Spelt(operand as u16);
        self.widths[spelt.register()].contains(&(bits, spelt))
    }

    #[inline]
    pub(crate) fn register(&self, operand: i64) -> Option<&Padded> {
        self.texts.get(operand as usize)
    }
}

/// What a map has for `key`, which `make` gives if it is new. Only one thread makes it.
pub(crate) fn cached<K, V: Clone>(
    map: &RwLock<FxHashMap<Box<K>, V>>,
    key: &K,
    make: impl FnOnce() -> V,
) -> V
where
    K: std::hash::Hash + Eq + ?Sized,
    for<'k> Box<K>: From<&'k K>,
{
    let known = map.read().unwrap_or_else(PoisonError::into_inner).get(key).cloned();
    known.unwrap_or_else(|| {
        let mut map = map.write().unwrap_or_else(PoisonError::into_inner);
        map.entry(key.into()).or_insert_with(make).clone()
    })
}

impl Index<SyntaxId> for Syntaxes {
    type Output = Syntax;

    #[inline]
    fn index(&self, id: SyntaxId) -> &Syntax {
        &self.all[id.0 as usize]
    }
}

impl Syntax {
    fn new(skeleton: &str) -> Syntax {
        let kind = match skeleton.trim() {
            "" => Kind::Blank,
            line if line.ends_with(':') => Kind::Label,
            line if line.starts_with('.') => Kind::Directive,
            _ => Kind::Instruction,
        };
        let line = match kind {
            Kind::Blank => String::new(),
            Kind::Label => format!("{skeleton}\n"),
            _ => format!("\t{skeleton}\n"),
        };
        let mut texts = line.split(skeleton::is_hole).map(Padded::from);
        let holes = Hole::all(skeleton).zip(&mut texts).map(|(hole, text)| (text, hole)).collect();
        let end = texts.next().unwrap_or_default();
        Syntax { skeleton: skeleton.into(), kind, holes, end, readings: OnceLock::new() }
    }

    /// The declarations that it can mean. Assembly is printed without ever asking.
    pub(crate) fn readings(&self, set: &InstructionSet) -> &[Reading] {
        self.readings.get_or_init(|| set.read(&self.skeleton))
    }
}

impl Hole {
    /// Those of a skeleton.
    pub(crate) fn all(skeleton: &str) -> impl Iterator<Item = Hole> {
        skeleton.chars().filter(|&c| skeleton::is_hole(c)).map(|c| match c {
            skeleton::REGISTER => Hole::Register,
            skeleton::INTEGER => Hole::Integer,
            _ => Hole::Symbol,
        })
    }
}
