//! Writes the function out with its stores and reloads, and a new temporary for each web.

use super::merge::is_idle;
use super::{Plan, Problem, Stay, stores};
use crate::ids::{Id, IdVec};
use crate::regalloc::derived::{Derived, Origin};
use crate::regalloc::lists::Lists;
use crate::regalloc::slots::Slots;
use crate::regalloc::{Input, Kind, Operand, Reg, Role};

#[derive(Default)]
pub(super) struct Rewriter {
    /// The temporary of each stay in the new function.
    names: IdVec<Stay, Reg>,
    /// For each instruction, the stays to store, which are marked, and then those to reload.
    before: Lists<(Stay, bool)>,
    slots: Slots,
}

impl Rewriter {
    pub fn rewrite(&mut self, problem: Problem, plan: &mut Plan, split: &mut Derived) {
        let Input { code, live, .. } = problem.input;
        split.start(code, problem.homes);
        self.name_webs(problem, plan, split);
        self.slots.reset(code);
        let reloaded = plan.reloads.iter().map(|event| plan.stays[event.stay]);
        for temporary in reloaded.filter(|&temporary| live.constant(temporary).is_none()) {
            self.slots.own(temporary);
        }
        split.slots = self.slots.share(code, |variable| problem.lives[variable].extent());
        stores::place(problem, plan, |temporary| self.slots.has_own(temporary));
        let stores = plan.stores.iter().map(|event| (event.before.0, (event.stay, true)));
        let reloads = plan.reloads.iter().map(|event| (event.before.0, (event.stay, false)));
        self.before.group(code.insts.len(), stores.chain(reloads));

        // Each instruction keeps its operands where they were, and the transfers add theirs.
        let operands = code.operands.iter().zip(&plan.operands);
        split.code.operands.extend(operands.map(|(&operand, &stay)| match stay {
            Plan::NO_STAY => operand,
            _ => Operand { reg: self.names[stay], ..operand },
        }));
        for block in 0..code.blocks.len() {
            for inst in code.insts_of(block) {
                for at in self.before.span(inst.index()) {
                    self.transfer(problem.input, plan, self.before.items[at], split);
                }
                if !is_idle(code, &live.next_use, inst) {
                    split.push(Origin::Inst(inst), code.insts[inst].clone());
                }
            }
            split.end_block(block);
        }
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

    /// Writes one store or reload.
    fn transfer(
        &mut self,
        input: Input,
        plan: &Plan,
        (stay, is_store): (Stay, bool),
        split: &mut Derived,
    ) {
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
