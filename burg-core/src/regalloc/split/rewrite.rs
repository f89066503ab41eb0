//! Writes the function out with its stores and reloads, and a new temporary for each web.

use super::aggressive::is_self_copy;
use super::output::{Origin, SplitCode};
use super::{LiveRange, Plan, Problem, stores};
use crate::collections::{Groups, IdVec};
use crate::regalloc::code::span;
use crate::regalloc::slots::Slots;
use crate::regalloc::{Input, InstId, Kind, Operand, Reg, Role};

#[derive(Default)]
pub(super) struct Rewriter {
    /// The temporary of each live range in the new function.
    names: IdVec<LiveRange, Reg>,
    /// For each instruction, the stores, as `Use`s, and then the reloads, as `Def`s, that go before it.
    before: Groups<InstId, (LiveRange, Role)>,
    slots: Slots,
}

impl Rewriter {
    pub fn rewrite(&mut self, problem: Problem, plan: &mut Plan, split: &mut SplitCode) {
        let Input { code, live, .. } = problem.input;
        split.start(code, problem.precolours);
        self.name_webs(plan, split);
        self.place_transfers(problem, plan, split);
        // Each instruction keeps its operands where they were, and the transfers add theirs.
        let operands = code.operands.iter().zip(&plan.operands);
        split.code.operands.extend(operands.map(|(&operand, &range)| match range {
            Plan::NO_RANGE | Plan::IN_SLOT => operand,
            _ => Operand { reg: self.names[range], ..operand },
        }));
        for block in 0..code.blocks.len() {
            for inst in code.insts_of(block) {
                for &(range, role) in &self.before[inst] {
                    let (variable, reg) = (plan.ranges[range], self.names[range]);
                    let (origin, kind) = match (self.slots.of(variable), live.constant(variable)) {
                        (Some(slot), _) if role == Role::Use => (Origin::Spill(slot), Kind::Plain),
                        (Some(slot), _) => (Origin::Reload(slot), Kind::Plain),
                        (None, made) => (Origin::Inst(made.expect("a constant")), Kind::Constant),
                    };
                    split.add(origin, kind, Operand { reg, role });
                }
                if live.has_optional(code, inst) {
                    let in_slot = |at: usize| plan.operands[at] == Plan::IN_SLOT;
                    let slot =
                        |at: usize| self.slots.of(code.operands[at].reg).filter(|_| in_slot(at));
                    let slots = span(&code.insts[inst].operands).map(slot);
                    split.push_partly(inst, &code.insts[inst], slots.collect());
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
        let stored = reloaded.filter(|&variable| live.constant(variable).is_none());
        stored
            .chain(plan.in_slots.iter().copied())
            .for_each(|variable| _ = self.slots.own(variable));
        split.slots = self.slots.share(code, |variable| {
            let interval = &problem.intervals[variable];
            (interval.extent(), interval.crosses(&live.calls))
        });
        stores::place(code, plan, |variable| self.slots.of(variable).is_some());
        let stores = plan.stores.iter().map(|point| (point.before, (point.range, Role::Use)));
        let reloads = plan.reloads.iter().map(|point| (point.before, (point.range, Role::Def)));
        self.before.regroup(code.insts.len(), stores.chain(reloads));
    }

    /// Only the webs that cross a call need their variable's callee-saved register.
    fn name_webs(&mut self, plan: &mut Plan, split: &mut SplitCode) {
        self.names.refill(plan.ranges.len(), Plan::NO_RANGE);
        for range in plan.ranges.ids().skip(1) {
            let web = plan.webs.find(range);
            if self.names[web] == Plan::NO_RANGE {
                self.names[web] = split.temporary(split.code.class(plan.ranges[range]));
            }
            self.names[range] = self.names[web];
        }
        for &(range, colour) in &plan.precoloured {
            split.precolours[self.names[range]] = Some(colour);
        }
    }
}
