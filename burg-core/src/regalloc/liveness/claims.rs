//! What an instruction does with machine registers.

use super::{Liveness, NEVER};
use crate::regalloc::{Code, InstId, Kind, RegSet, Role};

/// The machine registers that an instruction lays claim to.
#[derive(Clone, Copy, Default)]
pub(in crate::regalloc) struct Claims {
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

impl Claims {
    pub fn all(self) -> RegSet {
        self.read | self.early | self.late | self.clobbered
    }
}

impl Liveness {
    /// What `inst` does with machine registers, given those that are `live` before it.
    pub fn claims(&self, code: &Code, inst: InstId, live: RegSet) -> Claims {
        let (mut claims, mut dying) = (Claims::default(), RegSet::EMPTY);
        for (operand, next_use) in self.operands(code, inst) {
            if !operand.reg.is_machine() {
                continue;
            }
            let reg = RegSet::of(operand.reg);
            match operand.role {
                Role::Use => claims.read |= reg,
                Role::Def => claims.late |= reg,
                Role::EarlyDef | Role::Modify => claims.early |= reg,
            }
            match (operand.role, next_use) {
                (_, NEVER) => dying |= reg,
                (Role::Use, _) => {}
                _ => claims.live_after |= reg,
            }
        }
        if code.insts[inst].kind == Kind::Call {
            claims.clobbered = code.call_clobbers;
        }
        claims.live_after |= live - dying;
        claims
    }
}
