//! Turns an instruction's pieces into lines.

use std::fmt::Write;

use indexmap::IndexSet;

use super::Names;
use super::lines::Lines;
use crate::ir::Symbol;
use crate::regalloc::{Kind, Reg};
use crate::select::{Listing, Piece};
use crate::target::Target;

/// A label of a function: a block, or one of the two that go with a block's far branch.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Label(pub u32, pub &'static str);

pub(super) struct Printer<'a> {
    pub target: &'a Target,
    pub names: &'a Names,
    pub lines: Lines,
    /// What every label of the function starts with.
    pub prefix: String,
    pub pool: IndexSet<i64>,
    /// The number of the function's source file.
    pub file: Option<u32>,
}

impl<'a> Printer<'a> {
    pub(super) fn new(target: &'a Target, names: &'a Names) -> Self {
        Printer {
            target,
            names,
            lines: Lines::default(),
            prefix: String::new(),
            pool: IndexSet::new(),
            file: None,
        }
    }

    pub(super) fn print(&mut self, pieces: &[Piece], registers: &[Reg], label: Label) {
        for piece in pieces {
            match *piece {
                Piece::Text(text) => self.lines.text.push_str(text),
                Piece::End => self.lines.end(),
                Piece::Operand(at, bits) => self.register(registers[usize::from(at)], bits),
                Piece::Integer(value) => self.lines.integer(value),
                Piece::Symbol(table @ ..0) => self.label(Label(!table as u32, "t")),
                Piece::Symbol(symbol) => {
                    self.lines.text.push_str(self.names.operand(Symbol(symbol as u32)))
                }
                Piece::Pool(value) => {
                    let (at, _) = self.pool.insert_full(value);
                    self.label(Label(at as u32, "c"));
                }
                Piece::Label(_) => self.label(label),
                Piece::Location(line, column) => {
                    self.file.map(|file| write!(self.lines.text, ".loc {file} {line} {column}"));
                    self.lines.end();
                }
                Piece::Incoming(_, offset) => {
                    self.register(registers[0], 64);
                    let _ = write!(self.lines.text, " = incoming {offset}");
                    self.lines.end();
                }
            }
        }
    }

    fn register(&mut self, register: Reg, bits: u8) {
        match register.is_machine() {
            true => self.lines.text.push_str(self.target.spelling(register, bits)),
            false => _ = write!(self.lines.text, "%{}", register.0 - Reg::MACHINE),
        }
    }

    pub(super) fn label(&mut self, Label(number, suffix): Label) {
        self.lines.text.push_str(&self.prefix);
        self.lines.integer(number.into());
        self.lines.text.push_str(suffix);
    }

    pub(super) fn define(&mut self, label: Label) {
        self.label(label);
        self.lines.text.push(':');
        self.lines.end();
    }
}

/// A function's instructions before allocation, for `--dump select`.
pub(crate) fn selected(target: &Target, names: &Names, listing: &Listing) -> String {
    let mut printer = Printer { prefix: "block".into(), ..Printer::new(target, names) };
    for (block, number) in listing.code.blocks.iter().zip(0..) {
        printer.define(Label(number, ""));
        for at in block.insts.clone().map(|at| at as usize) {
            let inst = &listing.code.insts.items[at];
            let registers: Vec<_> =
                listing.operands_of(inst).iter().map(|operand| operand.reg).collect();
            let copy =
                [Piece::Operand(0, 64), Piece::Text(" = "), Piece::Operand(1, 64), Piece::End];
            let pieces =
                if inst.kind == Kind::Copy { &copy } else { listing.pieces_of(&listing.texts[at]) };
            printer.print(pieces, &registers, Label(0, "?"));
        }
        let successors = &listing.code.successors
            [block.successors.start as usize..block.successors.end as usize];
        if !successors.is_empty() {
            let _ = write!(printer.lines.text, "-> {successors:?}");
            printer.lines.end();
        }
    }
    let mut text = String::new();
    printer.lines.join(0, &mut text);
    text
}
