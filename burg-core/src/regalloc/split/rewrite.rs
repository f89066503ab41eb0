//! Writes the function out with its stores and reloads, and a new temporary for each web.

use super::aggressive::is_self_copy;
use super::output::{Origin, SplitCode};
use super::{LiveRange, Plan, Point, Problem, stores};
use crate::collections::{Groups, IdVec};
use crate::regalloc::code::span;
use crate::regalloc::slots::Slots;
use crate::regalloc::{Input, InstId, Kind, Operand, Reg, Role, SpillSlot};

/// A store or a reload.
#[derive(Clone, Copy)]
struct Transfer {
    range: LiveRange,
    is_store: bool,
}

#[derive(Default)]
pub(super) struct Rewriter {
    /// The temporary of each live range in the new function.
    names: IdVec<LiveRange, Reg>,
    /// For each instruction, the stores and then the reloads that go before it.
    before: Groups<InstId, Transfer>,
    slots: Slots,
}

impl Rewriter {
    pub fn rewrite(&mut self, problem: Problem, plan: &mut Plan, split: &mut SplitCode) {
        let Input { code, live, .. } = problem.input;
        split.start(code, problem.precolours);
        self.name_webs(problem, plan, split);
        self.place_transfers(problem, plan, split);
        // Each instruction keeps its operands where they were, and the transfers add theirs.
        let operands = code.operands.iter().zip(&plan.operands);
        split.code.operands.extend(operands.map(|(&operand, &range)| match range {
            Plan::NO_RANGE | Plan::IN_SLOT => operand,
            _ => Operand { reg: self.names[range], ..operand },
        }));
        for block in 0..code.blocks.len() {
            for inst in code.insts_of(block) {
                for at in self.before.span(inst) {
                    self.write(problem.input, plan, self.before.items[at], split);
                }
                if live.has_optional(code, inst) {
                    let slot = |at: usize| {
                        (plan.operands[at] == Plan::IN_SLOT)
                            .then(|| self.slot(code.operands[at].reg))
                    };
                    split.push_partly(
                        inst,
                        &code.insts[inst],
                        span(&code.insts[inst].operands).map(slot).collect(),
                    );
                } else if !is_self_copy(code, &live.next_use, inst) {
                    split.push(Origin::Inst(inst), code.insts[inst].clone());
                }
            }
            split.end_block(block);
        }
    }

    /// Gives a slot to each variable that is reloaded, and decides where it is stored.
    fn place_transfers(&mut self, problem: Problem, plan: &mut Plan, split: &mut SplitCode) {
        let Input { code, live, .. } = problem.input;
        self.slots.reset(code);
        let reloaded = plan.reloads.iter().map(|point| plan.ranges[point.range]);
        for temporary in reloaded.filter(|&temporary| live.constant(temporary).is_none()) {
            self.slots.own(temporary);
        }
        plan.in_slots.iter().for_each(|&variable| _ = self.slots.own(variable));
        split.slots = self.slots.share(code, |variable| {
            let interval = &problem.intervals[variable];
            (interval.extent(), interval.crosses(&live.calls))
        });
        stores::place(problem, plan, |temporary| self.slots.has_own(temporary));
        let transfer =
            |&Point { range, before, .. }, is_store| (before, Transfer { range, is_store });
        let stores = plan.stores.iter().map(|point| transfer(point, true));
        let reloads = plan.reloads.iter().map(|point| transfer(point, false));
        self.before.regroup(code.insts.len(), stores.chain(reloads));
    }

    /// Only the webs that cross a call need their variable's callee-saved register.
    fn name_webs(&mut self, problem: Problem, plan: &mut Plan, split: &mut SplitCode) {
        self.names.refill(plan.ranges.len(), Plan::NO_RANGE);
        for range in plan.ranges.ids().skip(1) {
            let (web, class) =
                (plan.webs.find(range), problem.input.code.class(plan.ranges[range]));
            if self.names[web] == Plan::NO_RANGE {
                self.names[web] = split.temporary(class);
            }
            self.names[range] = self.names[web];
        }
        for &(range, colour) in &plan.precoloured {
            split.precolours[self.names[range]] = Some(colour);
        }
    }

    fn slot(&mut self, variable: Reg) -> SpillSlot {
        debug_assert!(self.slots.has_own(variable));
        let own = self.slots.own(variable);
        self.slots.shared[own]
    }

    fn write(&mut self, input: Input, plan: &Plan, transfer: Transfer, split: &mut SplitCode) {
        let Transfer { range, is_store } = transfer;
        let (temporary, reg) = (plan.ranges[range], self.names[range]);
        if let Some(inst) = input.live.constant(temporary) {
            return split.add(Origin::Inst(inst), Kind::Constant, Operand { reg, role: Role::Def });
        }
        let slot = self.slot(temporary);
        if is_store {
            split.add(Origin::Spill(slot), Kind::Plain, Operand { reg, role: Role::Use });
        } else {
            split.add(Origin::Reload(slot), Kind::Plain, Operand { reg, role: Role::Def });
        }
    }
}
