//! Global liveness: traces each temporary back from its uses, block by block.
//!
//! The live sets can be quadratic in size, so the tracing has a budget. A temporary that overruns
//! it passes from block to block in memory.

use super::local::Occurrence;
use super::{LATER, LiveIn, Liveness, NEVER};
use crate::collections::refill;
use crate::regalloc::code::span;
use crate::regalloc::{Code, Flow, InstId, Reg};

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
    pub(super) fn trace_all(&mut self, code: &Code, flow: &Flow) {
        refill(&mut self.marks, code.blocks.len(), Marks::default());
        self.found.clear();
        self.any_in_memory = false;
        let mut budget = code.budgets.liveness * code.insts.len();
        for at in 0..self.globals.len() {
            let (reg, start) = (self.globals[at], self.found.len());
            self.vars[reg].found = start as u32;
            let allowance =
                if code.exit_results[reg] { usize::MAX } else { code.budgets.allowance };
            if let Some(left) = self.trace(code, flow, reg, budget.max(allowance)) {
                budget = budget.min(left);
            } else {
                self.found.truncate(start);
                for occurrence in occurrences(&self.occurrences, self.vars[reg].occurrence) {
                    mark_live_out(code, &mut self.next_use, reg, occurrence.last);
                }
                (self.vars[reg].in_memory, self.any_in_memory, budget) = (true, true, 0);
            }
        }
    }

    /// Two instructions outside which `temporary` is never live.
    pub fn extent(&self, code: &Code, temporary: Reg) -> (u32, u32) {
        let var = self.vars[temporary];
        let occurrences = occurrences(&self.occurrences, var.occurrence);
        let hull = |a: (u32, u32), b: (u32, u32)| (a.0.min(b.0), a.1.max(b.1));
        if var.in_memory {
            (0, u32::MAX)
        } else if var.global {
            let found = self.found[var.found as usize..].iter();
            let live_in = found.take_while(|(_, entry)| entry.reg == temporary).map(|&(b, _)| b);
            let blocks = live_in.chain(occurrences.map(|occurrence| occurrence.block));
            let (first, last) = blocks.map(|block| (block, block)).fold((u32::MAX, 0), hull);
            (code.blocks[first as usize].insts.start, code.blocks[last as usize].insts.end)
        } else {
            occurrences.map(|it| (it.written, it.last)).fold((u32::MAX, 0), hull)
        }
    }

    /// Finds the blocks that `reg` is live into, and returns what is left of `budget`.
    fn trace(&mut self, code: &Code, flow: &Flow, reg: Reg, mut budget: usize) -> Option<usize> {
        let mut next = self.found.len();
        for occurrence in occurrences(&self.occurrences, self.vars[reg].occurrence) {
            let marks = &mut self.marks[occurrence.block as usize];
            (marks.named, marks.last) = (reg, occurrence.last);
            if occurrence.next_use != NEVER {
                self.found.push((occurrence.block, LiveIn { reg, first_use: occurrence.next_use }));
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
                    mark_live_out(code, &mut self.next_use, reg, marks.last);
                } else {
                    self.found.push((predecessor as u32, LiveIn { reg, first_use: LATER }));
                }
            }
        }
        Some(budget)
    }
}

/// The list that starts at `head`.
fn occurrences(all: &[Occurrence], head: u32) -> impl Iterator<Item = &Occurrence> {
    let at = |link: u32| (link != 0).then(|| &all[link as usize]);
    std::iter::successors(at(head), move |occurrence| at(occurrence.previous))
}

/// Marks the value that `reg` has after `last`, the last instruction of a block to name it, as live
/// out.
fn mark_live_out(code: &Code, next_use: &mut [u32], reg: Reg, last: u32) {
    let positions = span(&code.insts[InstId(last)].operands);
    let operands = &code.operands[positions.clone()];
    let is_result = operands.iter().any(|operand| operand.reg == reg && operand.role.writes());
    for (operand, next_use) in operands.iter().zip(&mut next_use[positions]) {
        if operand.reg == reg && operand.role.writes() == is_result && *next_use == NEVER {
            *next_use = LATER;
        }
    }
}
