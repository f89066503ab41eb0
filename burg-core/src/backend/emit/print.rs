//! Turns machine code and directives into text, which exists nowhere else.

use std::fmt::Write;

use burg_grammar::isa::skeleton::{INTEGER, REGISTER};

use super::Names;
use super::lines::{Inst, Label, Lines, Name};
use super::notes::Notes;
use crate::backend::object::{Directive, Role};
use crate::backend::padded::Padded;
use crate::backend::select::{Content, Listing};
use crate::backend::syntax::Hole;
use crate::backend::target::Target;
use crate::flow::Graph;
use crate::regalloc::Kind;

pub(super) struct Printer<'a> {
    pub names: &'a Names,
    /// What every label of the function starts with.
    pub prefix: Padded,
}

impl Printer<'_> {
    /// All the lines, with a directive for each note.
    pub(super) fn noted(&self, lines: &Lines, mut notes: Notes, out: &mut String) {
        for at in 0..=lines.insts.len() {
            while let Some(note) = notes.before(at) {
                note.write(out);
            }
            lines.insts.get(at).inspect(|inst| self.inst(lines, inst, out));
        }
    }

    /// The lines from `first` on.
    pub(super) fn plain(&self, lines: &Lines, first: usize) -> String {
        let mut out = String::new();
        lines.insts[first..].iter().for_each(|inst| self.inst(lines, inst, &mut out));
        out
    }

    #[inline]
    pub(super) fn inst(&self, lines: &Lines, inst: &Inst, out: &mut String) {
        let syntax = &lines.syntaxes[inst.syntax];
        for ((text, hole), &operand) in syntax.holes.iter().zip(lines.operands_of(inst)) {
            text.append_to(out);
            match hole {
                Hole::Register => match lines.syntaxes.register(operand) {
                    Some(name) => name.append_to(out),
                    None => _ = write!(out, "%{}", !operand),
                },
                Hole::Integer => out.push_str(itoa::Buffer::new().format(operand)),
                Hole::Symbol => self.name(Name(operand), Role::Used, out),
            }
        }
        syntax.end.append_to(out);
    }

    fn name(&self, name: Name, role: Role, out: &mut String) {
        match name.symbol() {
            Some(symbol) if role == Role::Used => out.push_str(self.names.operand(symbol)),
            Some(symbol) => out.push_str(self.names.defined(symbol)),
            None if name == Name::HERE => out.push('.'),
            None => {
                let (number, suffix) = name.label();
                self.prefix.append_to(out);
                out.push_str(itoa::Buffer::new().format(number));
                out.extend(suffix);
            }
        }
    }

    /// A local symbol that operands call by another name is given that as a second label.
    pub(super) fn directive(&self, directive: &Directive<Name>, out: &mut String) {
        directive.write(out, &|&name, role, out| self.name(name, role, out));
        if let Directive::Label(name) = directive
            && let Some(symbol) = name.symbol().filter(|&symbol| self.names.is_local(symbol))
            && self.names.operand(symbol) != self.names.defined(symbol)
        {
            out.extend([self.names.operand(symbol), ":\n"]);
        }
    }
}

/// A function's instructions before allocation, for `--dump select`.
pub(crate) fn selected(target: &Target, names: &Names, listing: &Listing) -> String {
    let (printer, mut lines) =
        (Printer { names, prefix: "block".into() }, Lines::new(target.syntaxes()));
    let (mut instructions, mut out) = (listing.instructions(), String::new());
    for (number, block) in listing.code.blocks.iter().enumerate() {
        lines.define(Label(number as u32, ""));
        for (kind, operands, text) in instructions.by_ref().take(block.insts.len()) {
            let registers: Vec<_> = operands.iter().map(|operand| operand.reg).collect();
            let spelt: Vec<_> =
                registers.iter().map(|&register| lines.register(register, 64)).collect();
            match text.content {
                _ if kind == Kind::Copy => {
                    lines.template(&format!("{REGISTER} = {REGISTER}"), |at| spelt[at])
                }
                Content::Probe => lines.template("probe", |_| 0),
                Content::Incoming(_, offset) => lines
                    .template(&format!("{REGISTER} = incoming {INTEGER}"), |at| {
                        [spelt[0], offset][at]
                    }),
                ref content => lines.content(listing, content, &registers, Label(0, "?")),
            }
        }
        out += &printer.plain(&lines, 0);
        lines.clear();
        let successors: Vec<_> = listing.code.successors(number).collect();
        if !successors.is_empty() {
            let _ = writeln!(out, "\t-> {successors:?}");
        }
    }
    out
}
