//! A function after allocation, and its text.

use std::fmt::Write;

use burg_grammar::tables::RegisterBank;

use super::text::{Line, Piece, Text};
use crate::regalloc::{Allocation, Edit, Reg};

/// The code of one function, over machine registers.
#[derive(Debug)]
pub struct Listing {
    pub(super) bank: &'static RegisterBank,
    pub(super) allocation: Allocation<Line>,
}

impl Listing {
    /// How many spill slots the frame must have. Each holds one register.
    pub fn spill_slots(&self) -> usize {
        self.allocation.spill_slots
    }

    /// The callee-saved registers that the prologue must save.
    pub fn to_save(&self) -> impl Iterator<Item = Reg> + use<> {
        self.allocation.to_save.iter()
    }

    /// A machine register, as the assembler spells it.
    pub fn name(&self, register: Reg) -> &'static str {
        self.bank.registers[register.number()].spelling(0)
    }

    /// The blocks in order, each after its label: `prefix` and its number. `edit` gives the lines
    /// of what the allocator adds. A last line that is just its jump to the next block is left out.
    pub fn print(&self, prefix: &str, edit: impl Fn(Edit) -> String) -> String {
        let mut out = String::new();
        let blocks = self.allocation.blocks.iter().enumerate();
        let mut blocks = blocks.filter(|(_, lines)| !lines.is_empty()).peekable();
        while let Some((block, lines)) = blocks.next() {
            let texts = lines.iter().map(|line| match line {
                Line::Text(text) => self.spell(text, prefix),
                &Line::Edit(own) => edit(own),
            });
            let texts: Vec<_> = texts.collect();
            let mut lines: Vec<_> = texts.iter().flat_map(|text| text.lines()).collect();
            if let Some(&(next, _)) = blocks.peek() {
                lines.pop_if(|last| *last == edit(Edit::Jump(next)));
            }
            let _ = writeln!(out, "{prefix}{block}:");
            lines.into_iter().for_each(|line| _ = writeln!(out, "\t{line}"));
        }
        out
    }

    fn spell(&self, text: &Text, prefix: &str) -> String {
        let spell = |piece: &Piece| match *piece {
            Piece::Text(ref text) => text.clone(),
            Piece::Operand(at, bits) => {
                self.bank.registers[text.operands[at].reg.number()].spelling(bits).into()
            }
            Piece::Target(at) => format!("{prefix}{}", text.targets[at].0),
        };
        text.before.iter().chain(&text.pieces).map(spell).collect()
    }
}
