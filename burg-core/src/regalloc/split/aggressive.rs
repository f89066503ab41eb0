//! Aggressive coalescing: makes one *variable* of a block parameter and its arguments, wherever
//! their live intervals do not overlap.
//!
//! This comes before spilling, and cannot raise the pressure. Were the two spilled apart, each copy
//! between them would be a load and a store.

use crate::collections::{Id, Partition};
use crate::regalloc::code::span;
use crate::regalloc::intervals::Intervals;
use crate::regalloc::liveness::{Liveness, NEVER};
use crate::regalloc::{Code, Input, InstId, Operand, Reg};

#[derive(Default)]
pub(in crate::regalloc) struct Aggressive {
    /// One temporary of each variable stands for it, and has the union of their live intervals.
    pub variables: Partition<Reg>,
    /// Whether any variable has more than one temporary.
    is_merged: bool,
    merged: Code,
    /// The copies to parameters, with how often each runs.
    copies: Vec<(f32, Reg, Reg)>,
}

impl Aggressive {
    pub fn merge(&mut self, input: Input, intervals: &mut Intervals) {
        let Input { code, live, .. } = input;
        self.variables.reset(code.registers());
        self.is_merged = false;
        self.find_copies(input);
        let calls_in = |block: usize| live.calls_among(code.blocks[block].insts.clone());
        let setjmps = Vec::from_iter(code.setjmp_blocks.iter().flat_map(calls_in).copied());
        if !setjmps.is_empty() {
            // An argument may be read again, after the parameter has gone on to other values.
            self.copies.retain(|&(_, _, from)| !intervals[from].crosses(&setjmps));
        }
        let mut budget = code.budgets.merging * code.insts.len();
        for &(weight, to, from) in &self.copies {
            let mut ends = [to, from].map(|end| self.variables.find(end));
            ends.sort_by_key(|&end| intervals[end].segments.len());
            let pair = intervals.get_disjoint_mut(ends.map(Reg::index));
            let Ok([short, long]) = pair else { continue };
            // The test for overlap is a binary search, of 16 steps or so, for each segment.
            budget = budget.saturating_sub(16 * short.segments.len());
            if budget > 0 && !short.overlaps(long) {
                budget = budget.saturating_sub(long.merge(&std::mem::take(short)));
                long.reads -= weight;
                long.writes -= weight;
                self.variables.union(ends[1], ends[0]);
                self.is_merged = true;
            }
        }
    }

    fn find_copies(&mut self, Input { code, live, .. }: Input) {
        self.copies.clear();
        for block in 0..code.blocks.len() {
            let weight = code.frequency(block);
            for (to, from) in code.insts_of(block).filter_map(|inst| code.as_copy(inst)) {
                let is_shared_constant = live.vars[from].global && live.constant(from).is_some();
                let is_fixed =
                    || from.is_machine() || code.exit_results[from] || code.exit_results[to];
                if live.is_parameter(to) && !is_shared_constant && !is_fixed() {
                    self.copies.push((weight, to, from));
                }
            }
        }
        self.copies.sort_by(|a, b| b.0.total_cmp(&a.0));
    }

    /// Gives `code` with each variable under one name, and makes
    /// `live` fit that.
    pub fn rename<'a>(&'a mut self, code: &'a Code, live: &mut Liveness) -> &'a Code {
        if !self.is_merged {
            return code;
        }
        let merged = &mut self.merged;
        merged.copy_outline(code);
        merged.insts.items.clone_from(&code.insts.items);
        for temporary in code.temporaries() {
            let variable = self.variables.find(temporary);
            if variable != temporary {
                live.vars[variable].definitions = u8::MAX;
                live.vars[variable].may_be_in_slot |= live.vars[temporary].may_be_in_slot;
            }
        }
        let mut rename = |&Operand { reg, role }| Operand { reg: self.variables.find(reg), role };
        merged.operands.extend(code.operands.iter().map(&mut rename));
        // A copy within a variable does nothing, so what was its use is the next one after it.
        let beyond = |next_use: &[u32], inst: u32| match merged.insts.get(inst as usize) {
            Some(copy) if is_self_copy(merged, next_use, InstId(inst)) => {
                next_use[copy.operands.start as usize]
            }
            _ => inst,
        };
        for at in merged.insts.iter().rev().flat_map(|inst| span(&inst.operands)) {
            live.next_use[at] = beyond(&live.next_use, live.next_use[at]);
        }
        for entry in &mut live.live_in.items {
            entry.first_use = beyond(&live.next_use, entry.first_use);
        }
        merged
    }
}

/// Whether `inst` copies a temporary to itself, and the value lives on.
pub(super) fn is_self_copy(code: &Code, next_use: &[u32], inst: InstId) -> bool {
    code.as_copy(inst).is_some_and(|(to, from)| to == from && !to.is_machine())
        && next_use[code.insts[inst].operands.start as usize] != NEVER
}
