//! A function after allocation, and its text.

use std::fmt::Write;

use burg_grammar::tables::RegisterBank;

use super::text::{Line, Piece, Text};
use crate::regalloc::{Allocation, Edit, Instruction, Reg};

/// The code of one function, over machine registers.
#[derive(Debug)]
pub struct Listing {
    bank: &'static RegisterBank,
    allocation: Allocation<Line>,
    /// The blocks that are printed.
    order: Vec<usize>,
}

impl Listing {
    /// The first `count` blocks are the user's. Each of the next is an edge that leaves one of `sources`.
    pub(super) fn new(
        bank: &'static RegisterBank,
        mut allocation: Allocation<Line>,
        count: usize,
        sources: &[usize],
    ) -> Listing {
        let blocks = &mut allocation.blocks;
        let bypass = |(block, lines): (usize, &Vec<Line>)| match lines[..] {
            [Line::Edit(Edit::Jump(to))] => to,
            _ => block,
        };
        let labels: Vec<_> = blocks.iter().enumerate().map(bypass).collect();
        let mut order: Vec<_> = (0..blocks.len()).filter(|&at| !blocks[at].is_empty()).collect();
        blocks
            .iter_mut()
            .flat_map(|lines| lines.last_mut())
            .for_each(|exit| exit.targets(|to| *to = labels[*to]));
        let mut is_wanted: Vec<_> = (0..blocks.len()).map(|block| labels[block] == block).collect();
        blocks
            .iter_mut()
            .flat_map(|lines| lines.last_mut())
            .for_each(|exit| exit.targets(|to| is_wanted[*to] = true));
        order.retain(|&block| is_wanted[block]);
        // The edges of a block follow it, the last first, so that its final jump falls through.
        order.sort_by_key(|&block| {
            match block.checked_sub(count).and_then(|edge| sources.get(edge)) {
                Some(&source) => (source, !block),
                None => (block, 0),
            }
        });
        Listing { bank, allocation, order }
    }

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
        for (at, &block) in self.order.iter().enumerate() {
            let texts = self.allocation.blocks[block].iter().map(|line| match line {
                Line::Text(text) => self.spell(text, prefix),
                &Line::Edit(own) => edit(own),
            });
            let texts: Vec<_> = texts.collect();
            let mut lines: Vec<_> = texts.iter().flat_map(|text| text.lines()).collect();
            if let Some(&next) = self.order.get(at + 1) {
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
                self.bank.registers[text.operands[at].1.number()].spelling(bits).into()
            }
            Piece::Target(at) => format!("{prefix}{}", text.targets[at].0),
        };
        text.before.iter().chain(&text.pieces).map(spell).collect()
    }
}
