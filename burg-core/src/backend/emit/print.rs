//! Turns an instruction's pieces into lines.

use std::fmt::Write;

use indexmap::IndexSet;

use super::Names;
use super::lines::Lines;
use crate::backend::padded::Padded;
use crate::backend::select::{Content, Form, Listing, Piece};
use crate::backend::target::Target;
use crate::ir::{Position, Symbol};
use crate::regalloc::{Kind, Reg};

/// A label of a function: a number and a suffix. A block has none. `d` and `o` go round its far
/// branch, `r` is its return, `c` is a constant, `t` is a jump table, and `p` and `q` are loops
/// that probe the stack.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Label(pub u32, pub &'static str);

pub(super) struct Printer<'a> {
    pub names: &'a Names,
    pub lines: Lines,
    /// What every label of the function starts with.
    pub prefix: Padded,
    pub pool: IndexSet<i64>,
    /// The last that was written.
    pub position: Option<Position>,
    /// For each register, its name at each width.
    spellings: Vec<Vec<(u8, Padded)>>,
}

impl<'a> Printer<'a> {
    pub(super) fn new(target: &Target, names: &'a Names) -> Self {
        let spellings = target.machine.registers.iter().map(|register| {
            register.spellings.iter().map(|(bits, text)| (*bits, Padded::from(&**text))).collect()
        });
        let (lines, prefix, pool, position) = Default::default();
        Printer { names, lines, prefix, pool, position, spellings: spellings.collect() }
    }

    pub(super) fn content(
        &mut self,
        listing: &Listing,
        content: &Content,
        registers: &[Reg],
        label: Label,
    ) {
        match *content {
            Content::Nothing => return,
            Content::Fence => {}
            Content::Lines(ref form, first) => {
                return self.form(form, &listing.values[first as usize..], registers, label);
            }
            Content::Probe => self.lines.text.push_str("probe"),
            Content::Incoming(_, offset) => {
                self.register(registers[0], 64);
                let _ = write!(self.lines.text, " = incoming {offset}");
            }
        }
        self.lines.end();
    }

    /// The lines that follow come from `position`, if that is known.
    pub(super) fn locate(&mut self, position: Option<Position>) {
        if let Some(Position { file, line, column }) =
            position.filter(|_| position != self.position)
        {
            let _ =
                write!(self.lines.text, ".loc {} {line} {column}", self.names.first_file + file);
            self.lines.end();
            self.position = position;
        }
    }

    /// `values` fill its blanks.
    pub(super) fn form(&mut self, form: &Form, values: &[i64], registers: &[Reg], label: Label) {
        let mut values = values.iter().copied();
        let mut value = || values.next().unwrap_or(0);
        for piece in &form.pieces {
            match *piece {
                Piece::Text(ref text) => text.append_to(&mut self.lines.text),
                Piece::End => self.lines.end(),
                Piece::Operand(at, bits) => self.register(registers[usize::from(at)], bits),
                Piece::Label(_) => self.label(label),
                Piece::Integer => self.lines.integer(value()),
                Piece::Frame => self.register(Reg(value() as u32), 64),
                Piece::Symbol => self.symbol(value()),
                Piece::Pool => {
                    let (at, _) = self.pool.insert_full(value());
                    self.label(Label(at as u32, "c"));
                }
            }
        }
    }

    fn symbol(&mut self, symbol: i64) {
        match u32::try_from(symbol) {
            Ok(symbol) => self.lines.text.push_str(self.names.operand(Symbol(symbol))),
            Err(_) => self.label(Label(!symbol as u32, "t")),
        }
    }

    #[inline]
    fn register(&mut self, register: Reg, bits: u8) {
        match self.spellings.get(register.0 as usize) {
            Some(all) => {
                let (_, name) = all.iter().find(|(width, _)| *width == bits).unwrap_or(&all[0]);
                name.append_to(&mut self.lines.text);
            }
            None => _ = write!(self.lines.text, "%{}", register.number()),
        }
    }

    pub(super) fn label(&mut self, Label(number, suffix): Label) {
        self.prefix.append_to(&mut self.lines.text);
        self.lines.integer(number.into());
        if !suffix.is_empty() {
            self.lines.text.push_str(suffix);
        }
    }

    /// The constants that the lines read from memory, in a section where the linker merges them.
    pub(super) fn write_pool(&self, out: &mut String) {
        if !self.pool.is_empty() {
            out.push_str("\t.section .rodata.cst8,\"aM\",%progbits,8\n\t.balign 8\n");
        }
        for (at, value) in self.pool.iter().enumerate() {
            let _ = writeln!(out, "{}{at}c:\n\t.8byte {value}", self.prefix.as_str());
        }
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
    let copy =
        [Piece::Operand(0, 64), Piece::Text(" = ".into()), Piece::Operand(1, 64), Piece::End];
    let copy = Content::Lines(Form { pieces: copy.into(), bytes: 0 }.into(), 0);
    let mut instructions = listing.instructions();
    for (number, block) in listing.code.blocks.iter().enumerate() {
        printer.define(Label(number as u32, ""));
        for (kind, operands, text) in instructions.by_ref().take(block.insts.len()) {
            let registers: Vec<_> = operands.iter().map(|operand| operand.reg).collect();
            let content = if kind == Kind::Copy { &copy } else { &text.content };
            printer.content(listing, content, &registers, Label(0, "?"));
        }
        let successors: Vec<_> = listing.code.successors_of(number).collect();
        if !successors.is_empty() {
            let _ = write!(printer.lines.text, "-> {successors:?}");
            printer.lines.end();
        }
    }
    let mut text = String::new();
    printer.lines.join(0, &mut text);
    text
}
