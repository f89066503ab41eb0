//! The machine code of one function: a list of instructions, each the id of a syntax and operands.
//!
//! A register's operand is its [spelling](burg_grammar::isa::Spelt), and a symbol's is a [`Name`].
//! Labels and alignment are in the list too. The printer makes text of it, and the encoder bytes.

use burg_grammar::isa::skeleton::Slot;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::backend::object::Cfi;
use crate::backend::select::{Content, Form, Listing, Piece};
use crate::backend::syntax::{SyntaxId, Syntaxes};
use crate::ir::{Position, Symbol};
use crate::regalloc::Reg;

/// A label of a function: a number and a suffix of one letter. A block has none. `d` and `o` go
/// round its far branch, `r` is its return, `c` is a constant, `t` is a jump table, and `p` and `q`
/// are loops that probe the stack.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Label(pub u32, pub &'static str);

/// A symbol of the module, a label of the function, or `.`, in the form of an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Name(pub i64);

impl Name {
    pub(super) const HERE: Name = Name(i64::MIN);

    pub(super) fn symbol(self) -> Option<Symbol> {
        u32::try_from(self.0).ok().map(Symbol)
    }

    /// The number and the suffix of a label.
    pub(super) fn label(self) -> (u32, Option<char>) {
        ((!self.0 >> 8) as u32, Some(char::from(!self.0 as u8)).filter(|&suffix| suffix != '\0'))
    }
}

impl From<Symbol> for Name {
    fn from(symbol: Symbol) -> Name {
        Name(symbol.0.into())
    }
}

impl From<Label> for Name {
    #[inline]
    fn from(Label(number, suffix): Label) -> Name {
        Name(!(i64::from(number) << 8 | i64::from(suffix.bytes().next().unwrap_or(0))))
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Inst {
    pub syntax: SyntaxId,
    /// Where its operands are in [`Lines::operands`].
    pub start: u32,
    pub end: u32,
    /// The allocator's step that this is the last line of, or [`Inst::INNER`].
    pub step: u32,
    /// Where in the source it comes from.
    pub position: Option<Position>,
}

impl Inst {
    /// Nothing is known of the registers after it.
    pub(super) const INNER: u32 = u32::MAX;
}

pub(super) struct Lines<'a> {
    pub syntaxes: &'a Syntaxes,
    pub insts: Vec<Inst>,
    pub operands: Vec<i64>,
    /// The constants that the instructions read from memory.
    pub pool: IndexSet<i64, FxBuildHasher>,
    /// That of the instructions to come.
    pub position: Option<Position>,
    /// The changes for an unwinder, each with the number of instructions before it.
    pub unwind: Vec<(usize, Cfi)>,
    /// How many instructions the prologue has.
    pub body: usize,
    /// Where the operands of the unfinished instruction start.
    start: u32,
}

impl<'a> Lines<'a> {
    pub(super) fn new(syntaxes: &'a Syntaxes) -> Self {
        Lines {
            syntaxes,
            insts: Vec::new(),
            operands: Vec::new(),
            pool: IndexSet::default(),
            position: None,
            unwind: Vec::new(),
            body: 0,
            start: 0,
        }
    }

    /// The pool stays.
    pub(super) fn clear(&mut self) {
        self.insts.clear();
        self.operands.clear();
        self.unwind.clear();
        self.start = 0;
    }

    /// They hold from the end of the last instruction.
    pub(super) fn note(&mut self, changes: impl IntoIterator<Item = Cfi>) {
        self.unwind.extend(changes.into_iter().map(|change| (self.insts.len(), change)));
    }

    #[inline]
    pub(super) fn operands_of(&self, inst: &Inst) -> &[i64] {
        &self.operands[inst.start as usize..inst.end as usize]
    }

    /// Makes an instruction of the operands since the last.
    #[inline]
    pub(super) fn take(&mut self, syntax: SyntaxId) -> Inst {
        let end = self.operands.len() as u32;
        Inst {
            syntax,
            start: std::mem::replace(&mut self.start, end),
            end,
            step: Inst::INNER,
            position: self.position,
        }
    }

    #[inline]
    pub(super) fn push(&mut self, syntax: SyntaxId, operands: &[i64]) {
        self.operands.extend_from_slice(operands);
        let inst = self.take(syntax);
        self.insts.push(inst);
    }

    pub(super) fn define(&mut self, label: Label) {
        self.push(SyntaxId::LABEL, &[Name::from(label).0]);
    }

    /// A line that no rule gives. `holes` fill those that it has.
    pub(super) fn template(&mut self, template: &str, holes: impl Fn(usize) -> i64) {
        let (syntax, slots) = self.syntaxes.line(template);
        self.operands.extend(slots.iter().map(|slot| match *slot {
            Slot::Hole(at) => holes(at),
            Slot::Literal(value) => value,
        }));
        self.push(syntax, &[]);
    }

    pub(super) fn content(
        &mut self,
        listing: &Listing,
        content: &Content,
        registers: &[Reg],
        label: Label,
    ) {
        match *content {
            Content::Nothing => {}
            Content::Fence => self.push(SyntaxId::FENCE, &[]),
            Content::Lines(ref form, first) => {
                self.form(form, &listing.values[first as usize..], registers, label)
            }
            Content::Probe | Content::Incoming(..) => unreachable!("the emitter tiles these"),
        }
    }

    /// `values` fill its blanks.
    pub(super) fn form(&mut self, form: &Form, values: &[i64], registers: &[Reg], label: Label) {
        let mut values = values.iter().copied();
        let mut value = || values.next().unwrap_or(0);
        for piece in &form.pieces {
            let operand = match *piece {
                Piece::End(syntax) => {
                    self.push(syntax, &[]);
                    continue;
                }
                Piece::Literal(operand) => operand,
                Piece::Operand(at, bits) => self.register(registers[usize::from(at)], bits),
                Piece::Label(_) => Name::from(label).0,
                Piece::Integer => value(),
                Piece::Frame => self.register(Reg(value() as u32), 64),
                Piece::Symbol => match value() {
                    table @ ..0 => Name::from(Label(!table as u32, "t")).0,
                    symbol => symbol,
                },
                Piece::Pool => Name::from(Label(self.pool.insert_full(value()).0 as u32, "c")).0,
            };
            self.operands.push(operand);
        }
    }

    /// Before allocation, a temporary is the complement of its number.
    #[inline]
    pub(super) fn register(&self, register: Reg, bits: u8) -> i64 {
        match register.is_machine() {
            true => self.syntaxes.spelt(register.number(), bits),
            false => !(register.number() as i64),
        }
    }
}
