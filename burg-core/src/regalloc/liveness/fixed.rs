//! What an instruction does with machine registers.

use super::{Liveness, NEVER};
use crate::regalloc::{Code, InstId, Kind, RegSet, Role};

/// The machine registers that an instruction names or destroys.
#[derive(Clone, Copy, Default)]
pub(in crate::regalloc) struct FixedRegs {
    pub read: RegSet,
    /// Those that it writes before it has read the rest.
    pub early: RegSet,
    /// Those that it writes afterwards.
    pub late: RegSet,
    /// Those that it destroys in between, as a call does.
    pub clobbered: RegSet,
    /// Those that are live in their own right when it is done.
    pub live_after: RegSet,
}

impl FixedRegs {
    pub fn all(self) -> RegSet {
        self.read | self.early | self.late | self.clobbered
    }
}

impl Liveness {
    /// What `inst` does with machine registers, given those that are `live` before it.
    pub fn fixed(&self, code: &Code, inst: InstId, live: RegSet) -> FixedRegs {
        let (mut fixed, mut dying) = (FixedRegs::default(), RegSet::EMPTY);
        for (operand, next_use) in self.operands(code, inst) {
            if !operand.reg.is_machine() {
                continue;
            }
            let reg = RegSet::of(operand.reg);
            match operand.role {
                Role::Use => fixed.read |= reg,
                Role::Def => fixed.late |= reg,
                Role::EarlyDef | Role::Modify => fixed.early |= reg,
            }
            match (operand.role, next_use) {
                (_, NEVER) => dying |= reg,
                (Role::Use, _) => {}
                _ => fixed.live_after |= reg,
            }
        }
        if code.insts[inst].kind == Kind::Call {
            fixed.clobbered = code.call_clobbers;
        }
        fixed.live_after |= live - dying;
        fixed
    }
}
