//! Traces temporaries from block to block.
//!
//! The live sets can be quadratic in size, so the tracing has a budget. A temporary that overruns
//! it is *far*.

use super::local::Mention;
use super::{LATER, LiveIn, Liveness, NEVER};
use crate::collections::refill;
use crate::flow::Cfg;
use crate::regalloc::code::span;
use crate::regalloc::{Code, InstId, Reg};

/// What the trace has seen of one block.
#[derive(Clone, Copy, Default)]
pub(super) struct Marks {
    /// The last temporary traced that is live out of it.
    live_out: Reg,
    /// The last temporary traced that it names, and the last instruction that does.
    named: Reg,
    last: u32,
}

impl Liveness {
    pub(super) fn trace_all(&mut self, code: &Code, flow: &Cfg<usize>) {
        refill(&mut self.marks, code.blocks.len(), Marks::default());
        self.found.clear();
        self.has_far = false;
        let mut budget = code.budgets.liveness * code.insts.len();
        for at in 0..self.globals.len() {
            let (reg, start) = (self.globals[at], self.found.len());
            self.facts[reg].found = start as u32;
            if let Some(left) = self.trace(code, flow, reg, budget.max(code.budgets.allowance)) {
                budget = budget.min(left);
            } else {
                self.found.truncate(start);
                for mention in mentions(&self.mentions, self.facts[reg].mention) {
                    outlive(code, &mut self.next_use, reg, mention.last);
                }
                (self.facts[reg].far, self.has_far, budget) = (true, true, 0);
            }
        }
    }

    /// Two instructions between which all the life of `temporary` lies.
    pub fn extent(&self, code: &Code, temporary: Reg) -> (u32, u32) {
        let facts = self.facts[temporary];
        let mentions = mentions(&self.mentions, facts.mention);
        let hull = |a: (u32, u32), b: (u32, u32)| (a.0.min(b.0), a.1.max(b.1));
        if facts.far {
            (0, u32::MAX)
        } else if facts.global {
            let found = self.found[facts.found as usize..].iter();
            let live_in = found.take_while(|(_, entry)| entry.reg == temporary).map(|&(b, _)| b);
            let blocks = live_in.chain(mentions.map(|mention| mention.block));
            let (first, last) = blocks.map(|block| (block, block)).fold((u32::MAX, 0), hull);
            (code.blocks[first as usize].insts.start, code.blocks[last as usize].insts.end)
        } else {
            mentions.map(|mention| (mention.written, mention.last)).fold((u32::MAX, 0), hull)
        }
    }

    /// Finds the blocks that `reg` is live into, and returns what is left of `budget`.
    fn trace(
        &mut self,
        code: &Code,
        flow: &Cfg<usize>,
        reg: Reg,
        mut budget: usize,
    ) -> Option<usize> {
        let mut next = self.found.len();
        for mention in mentions(&self.mentions, self.facts[reg].mention) {
            let marks = &mut self.marks[mention.block as usize];
            (marks.named, marks.last) = (reg, mention.last);
            if mention.next_use != NEVER {
                self.found.push((mention.block, LiveIn { reg, first_use: mention.next_use }));
            }
        }
        while let Some(&(block, _)) = self.found.get(next) {
            next += 1;
            let predecessors = flow.predecessors(block as usize);
            budget = budget.checked_sub(predecessors.len())?;
            for &predecessor in predecessors {
                let marks = &mut self.marks[predecessor];
                if std::mem::replace(&mut marks.live_out, reg) == reg {
                    continue;
                } else if marks.named == reg {
                    outlive(code, &mut self.next_use, reg, marks.last);
                } else {
                    self.found.push((predecessor as u32, LiveIn { reg, first_use: LATER }));
                }
            }
        }
        Some(budget)
    }
}

/// The list that starts at `head`.
fn mentions(all: &[Mention], head: u32) -> impl Iterator<Item = &Mention> {
    let at = |link: u32| (link != 0).then(|| &all[link as usize]);
    std::iter::successors(at(head), move |mention| at(mention.previous))
}

/// Marks the value that `reg` has after `last`, its last mention in a block, as live out.
fn outlive(code: &Code, next_use: &mut [u32], reg: Reg, last: u32) {
    let positions = span(&code.insts[InstId(last)].operands);
    let operands = &code.operands[positions.clone()];
    let is_result = operands.iter().any(|operand| operand.reg == reg && operand.role.writes());
    for (operand, next_use) in operands.iter().zip(&mut next_use[positions]) {
        if operand.reg == reg && operand.role.writes() == is_result && *next_use == NEVER {
            *next_use = LATER;
        }
    }
}
