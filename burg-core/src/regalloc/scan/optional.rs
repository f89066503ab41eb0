//! Operands that may be in their slots. One stays in a register if it is in one and there is room.

use super::{Input, Scanner};
use crate::regalloc::code::span;
use crate::regalloc::liveness::FixedRegs;
use crate::regalloc::{Operand, Reg, Role};

impl Scanner<'_> {
    /// Gives their slots to those operands of the current instruction that are to be in them. Its
    /// registers start at `first` in the allocation.
    pub(super) fn leave_in_slots(&mut self, fixed: FixedRegs, first: usize) {
        let Input { code, machine, live, .. } = self.input;
        let positions = span(&code.insts[self.inst].operands);
        let temporaries = positions.clone().filter(|&at| !code.operands[at].reg.is_machine());
        let optional = temporaries.clone().filter(|&at| code.may_be_in_slot[at]);
        let lasts = |at: usize| matches!(code.operands[at].role, Role::Modify | Role::EarlyDef);
        let unfit =
            if temporaries.clone().any(lasts) { fixed.all() } else { fixed.read | fixed.early };
        let unfit = unfit | self.reserved;
        let is_exit = self.inst == code.exit_of(self.block);
        for (class, &members) in machine.members.entries() {
            let is_of_class = |&at: &usize| code.class(code.operands[at].reg) == class;
            let needed =
                temporaries.clone().filter(is_of_class).filter(|&at| !code.may_be_in_slot[at]);
            let mut room = (members - unfit).len().saturating_sub(needed.count());
            for at in optional.clone().filter(is_of_class) {
                let Operand { reg: temporary, role } = code.operands[at];
                let Some(reg) = self.location(temporary) else { continue };
                // Nothing can follow an exit to store what it writes.
                let is_late = is_exit && role.writes() && live.vars[temporary].in_memory;
                if room == 0 || is_late {
                    self.evict(reg);
                    continue;
                }
                room -= 1;
                if role.writes() && unfit.contains(reg) {
                    self.displace(reg, unfit);
                }
            }
        }
        for at in optional {
            let temporary = code.operands[at].reg;
            if self.location(temporary).is_none() {
                let slot = Reg::in_slot(self.scan.slots.own(temporary));
                self.out.registers[first + at - positions.start] = slot;
            }
        }
    }
}
