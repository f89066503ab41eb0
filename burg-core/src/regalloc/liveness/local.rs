//! Next uses within one block, as if nothing were live out of it.

use super::{Liveness, NEVER};
use crate::regalloc::code::span;
use crate::regalloc::{Code, Inst, InstId, Kind, Reg, RegSet, Role};

/// What one block does with one register.
#[derive(Clone, Copy, Default)]
pub(super) struct Occurrence {
    pub reg: Reg,
    pub block: u32,
    /// The register's occurrence in an earlier block, or 0.
    pub previous: u32,
    /// The last instruction that names it.
    pub last: u32,
    /// The next use from where the walk is. In the end, that of the value that enters the block.
    pub next_use: u32,
    /// The instruction that the walk last saw write it, or [`NEVER`], and that value's next use.
    pub written: u32,
    result_use: u32,
}

impl Liveness {
    /// Walks `block` backwards, and returns the machine registers that are live into it.
    pub(super) fn walk(&mut self, code: &Code, block: usize) -> RegSet {
        let Liveness { vars, occurrences, next_use, calls, .. } = self;
        let (first, first_call) = (occurrences.len(), calls.len());
        let unused =
            Occurrence { next_use: NEVER, written: NEVER, result_use: NEVER, ..occurrences[0] };
        for InstId(inst) in code.insts_of(block).rev() {
            let Inst { kind, operands: ref positions } = code.insts[InstId(inst)];
            if kind == Kind::Call {
                calls.push(inst);
            }
            let operands = code.operands[span(positions)].iter();
            let next_uses = &mut next_use[span(positions)];
            for (operand, next_use) in operands.clone().zip(&mut *next_uses) {
                let var = &mut vars[operand.reg];
                if (var.occurrence as usize) < first {
                    let (reg, block, previous) = (operand.reg, block as u32, var.occurrence);
                    var.occurrence = occurrences.len() as u32;
                    occurrences.push(Occurrence { reg, block, previous, last: inst, ..unused });
                }
                if operand.role.writes() {
                    var.definitions = var.definitions.saturating_add(1);
                    (var.definition, var.is_constant) = (inst, kind == Kind::Constant);
                    *next_use = occurrences[var.occurrence as usize].write(inst, operand.role);
                }
            }
            for (operand, next_use) in operands.zip(next_uses).rev() {
                if operand.role == Role::Use {
                    let occurrence = &mut occurrences[vars[operand.reg].occurrence as usize];
                    *next_use = std::mem::replace(&mut occurrence.next_use, inst);
                }
            }
        }
        calls[first_call..].reverse();
        self.first_call.push(calls.get(first_call).copied().unwrap_or(NEVER));
        self.note_exposed(first)
    }

    /// Notes the temporaries that the occurrences from `first` on read before they write them, and
    /// returns the machine registers.
    fn note_exposed(&mut self, first: usize) -> RegSet {
        let mut machine = RegSet::EMPTY;
        let exposed = self.occurrences[first..].iter().filter(|it| it.next_use != NEVER);
        for &Occurrence { reg, .. } in exposed {
            if reg.is_machine() {
                machine.insert(reg);
            } else if !std::mem::replace(&mut self.vars[reg].global, true) {
                self.globals.push(reg);
            }
        }
        machine
    }
}

impl Occurrence {
    /// Steps back over a write, and returns the next use of what it wrote. One instruction may name
    /// a result twice.
    fn write(&mut self, inst: u32, role: Role) -> u32 {
        if std::mem::replace(&mut self.written, inst) != inst {
            self.result_use = std::mem::replace(&mut self.next_use, NEVER);
        }
        if role == Role::Modify {
            self.next_use = inst;
        }
        self.result_use
    }
}
