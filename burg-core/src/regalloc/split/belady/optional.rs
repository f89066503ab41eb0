//! Operands that may be in their slots. They are never reloaded, and may be evicted like any value.

use super::{Belady, Plan, Problem};
use crate::regalloc::code::span;
use crate::regalloc::liveness::NEVER;
use crate::regalloc::{Input, Operand, Role};

impl<'a> Belady<'a> {
    /// The spillable operands of the current instruction that may be in their slots, each with its
    /// position and its next use.
    fn optional(&self) -> impl Iterator<Item = (usize, Operand, u32)> + use<'a> {
        let Problem { input: Input { code, live, .. }, spillable, .. } = self.problem;
        let positions = span(&code.insts[self.inst].operands).filter(|&at| code.may_be_in_slot[at]);
        let operands = positions.map(|at| (at, code.operands[at], live.next_use[at]));
        operands.filter(|(_, operand, _)| spillable[operand.reg])
    }

    /// Lets those operands be evicted, as if the current instruction did not name them.
    pub(super) fn release_optional(&mut self) {
        let after = self.inst.0 + 1;
        for (_, operand, next_use) in self.optional() {
            self.note_use(operand.reg, if next_use == NEVER { after } else { next_use.max(after) });
        }
    }

    /// Those in `role` that are still resident keep their registers, and the rest are in their slots.
    pub(super) fn place_optional(&mut self, role: Role) {
        let is_exit = self.inst == self.problem.input.code.exit_of(self.block);
        for (at, Operand { reg, .. }, next_use) in self.optional().filter(|it| it.1.role == role) {
            // Nothing can follow an exit to store what it writes.
            if let Some(&mut resident) = self.resident(reg).filter(|_| is_exit && role.writes()) {
                self.evict(resident);
            }
            self.splitter.plan.operands[at] = match self.resident(reg) {
                Some(_) if role.writes() => self.define(reg),
                Some(resident) => resident.value.range,
                None => {
                    self.splitter.plan.in_slots.push(reg);
                    Plan::IN_SLOT
                }
            };
            self.note_use(reg, next_use);
        }
    }
}
