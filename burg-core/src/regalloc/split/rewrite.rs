//! Writes the function out with its stores and reloads, and a new temporary for each web.

use super::merge::is_idle;
use super::{Event, Plan, Problem, Stay, stores};
use crate::collections::{Groups, IdVec};
use crate::regalloc::derived::{Derived, Origin};
use crate::regalloc::slots::Slots;
use crate::regalloc::{Input, InstId, Kind, Operand, Reg, Role};

/// A store or a reload.
#[derive(Clone, Copy)]
struct Transfer {
    stay: Stay,
    is_store: bool,
}

#[derive(Default)]
pub(super) struct Rewriter {
    /// The temporary of each stay in the new function.
    names: IdVec<Stay, Reg>,
    /// For each instruction, the stores and then the reloads that go before it.
    before: Groups<InstId, Transfer>,
    slots: Slots,
}

impl Rewriter {
    pub fn rewrite(&mut self, problem: Problem, plan: &mut Plan, split: &mut Derived) {
        let Input { code, live, .. } = problem.input;
        split.start(code, problem.homes);
        self.name_webs(problem, plan, split);
        self.place_transfers(problem, plan, split);
        // Each instruction keeps its operands where they were, and the transfers add theirs.
        let operands = code.operands.iter().zip(&plan.operands);
        split.code.operands.extend(operands.map(|(&operand, &stay)| match stay {
            Plan::NO_STAY => operand,
            _ => Operand { reg: self.names[stay], ..operand },
        }));
        for block in 0..code.blocks.len() {
            for inst in code.insts_of(block) {
                for at in self.before.span(inst) {
                    self.write(problem.input, plan, self.before.items[at], split);
                }
                if !is_idle(code, &live.next_use, inst) {
                    split.push(Origin::Inst(inst), code.insts[inst].clone());
                }
            }
            split.end_block(block);
        }
    }

    /// Gives a slot to each variable that is reloaded, and decides where it is stored.
    fn place_transfers(&mut self, problem: Problem, plan: &mut Plan, split: &mut Derived) {
        let Input { code, live, .. } = problem.input;
        self.slots.reset(code);
        let reloaded = plan.reloads.iter().map(|event| plan.stays[event.stay]);
        for temporary in reloaded.filter(|&temporary| live.constant(temporary).is_none()) {
            self.slots.own(temporary);
        }
        split.slots = self.slots.share(code, |variable| {
            (problem.lives[variable].extent(), problem.lives[variable].crosses_call(live))
        });
        stores::place(problem, plan, |temporary| self.slots.has_own(temporary));
        let transfer =
            |&Event { stay, before, .. }, is_store| (before, Transfer { stay, is_store });
        let stores = plan.stores.iter().map(|event| transfer(event, true));
        let reloads = plan.reloads.iter().map(|event| transfer(event, false));
        self.before.regroup(code.insts.len(), stores.chain(reloads));
    }

    /// Only the webs that last over a call need their variable's home.
    fn name_webs(&mut self, problem: Problem, plan: &mut Plan, split: &mut Derived) {
        self.names.refill(plan.stays.len(), Plan::NO_STAY);
        for stay in plan.stays.ids().skip(1) {
            let (web, class) = (plan.webs.find(stay), problem.input.code.class(plan.stays[stay]));
            if self.names[web] == Plan::NO_STAY {
                self.names[web] = split.temporary(class);
            }
            self.names[stay] = self.names[web];
        }
        plan.kept.iter().for_each(|&(stay, home)| split.homes[self.names[stay]] = Some(home));
    }

    fn write(&mut self, input: Input, plan: &Plan, transfer: Transfer, split: &mut Derived) {
        let Transfer { stay, is_store } = transfer;
        let (temporary, reg) = (plan.stays[stay], self.names[stay]);
        if let Some(inst) = input.live.constant(temporary) {
            return split.add(Origin::Inst(inst), Kind::Constant, Operand { reg, role: Role::Def });
        }
        let own = self.slots.own(temporary);
        let slot = self.slots.shared[own];
        if is_store {
            split.add(Origin::Spill(slot), Kind::Plain, Operand { reg, role: Role::Use });
        } else {
            split.add(Origin::Reload(slot), Kind::Plain, Operand { reg, role: Role::Def });
        }
    }
}
