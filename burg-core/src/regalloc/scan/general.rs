//! Any instruction at all: other values give way to its operands, in the order in which it uses them.

use super::state::Held;
use super::{Input, Scanner};
use crate::regalloc::liveness::FixedRegs;
use crate::regalloc::{Error, Operand, Reg, RegSet, Role, Step};

/// An instruction whose temporaries are being given registers.
struct Assignment<'a> {
    operands: &'a [Operand],
    next_uses: &'a [u32],
    /// The target and the source, if it is a copy.
    copy: Option<(Reg, Reg)>,
    /// Where its registers start in the allocation.
    first: usize,
    /// What it does with machine registers, among them those that its temporaries have so far.
    fixed: FixedRegs,
    /// The registers of the temporaries that it writes.
    results: RegSet,
}

impl<'a> Assignment<'a> {
    /// The temporaries in `role`, each with its position among the operands.
    fn temporaries(&self, role: Role) -> impl Iterator<Item = (usize, Reg)> + use<'a> {
        let operands = self.operands.iter().enumerate();
        let wanted = operands.filter(move |(_, o)| o.role == role && !o.reg.is_machine());
        wanted.map(|(at, operand)| (at, operand.reg))
    }
}

impl Scanner<'_> {
    /// Finds registers for the current instruction, and emits it.
    pub(super) fn general(&mut self) -> Result<(), Error> {
        let Input { code, live, .. } = self.input;
        let fixed = live.fixed(code, self.inst, self.reserved);
        self.vacate(fixed.early, fixed);
        let mut this = Assignment {
            operands: code.operands_of(self.inst),
            next_uses: live.next_uses(code, self.inst),
            copy: code.as_copy(self.inst),
            first: self.out.registers.len(),
            fixed,
            results: RegSet::EMPTY,
        };
        self.out.registers.extend(this.operands.iter().map(|operand| operand.reg));
        if live.has_optional(code, self.inst) {
            self.leave_in_slots(fixed, this.first);
        }
        self.assign_inputs(&mut this)?;
        self.assign_results(&mut this)?;
        self.emit(&this);
        self.reserved = this.fixed.live_after;
        this.results.iter().for_each(|reg| self.note_use(reg, self.scan.held[reg].next_use));
        Ok(())
    }

    fn is_in_slot(&self, this: &Assignment, at: usize) -> bool {
        self.out.registers[this.first + at].spill_slot().is_some()
    }

    fn assign_inputs(&mut self, this: &mut Assignment) -> Result<(), Error> {
        for (at, temporary) in this.temporaries(Role::Modify) {
            if self.is_in_slot(this, at) {
                continue;
            }
            let unfit = this.fixed.late | this.fixed.clobbered | self.reserved;
            let reg = self.load(temporary, unfit, None, this.fixed)?;
            this.fixed.read.insert(reg);
            this.fixed.early.insert(reg);
            self.out.registers[this.first + at] = reg;
        }
        for (at, temporary) in this.temporaries(Role::Use) {
            if self.is_in_slot(this, at) {
                continue;
            }
            let target = this.copy.map(|(to, _)| to);
            let reg = self.load(temporary, RegSet::EMPTY, target, this.fixed)?;
            this.fixed.read.insert(reg);
            self.out.registers[this.first + at] = reg;
        }
        for (at, _) in this.temporaries(Role::Use) {
            if !self.is_in_slot(this, at) {
                self.note_use(self.out.registers[this.first + at], this.next_uses[at]);
            }
        }
        Ok(())
    }

    fn assign_results(&mut self, this: &mut Assignment) -> Result<(), Error> {
        for (at, _) in this.temporaries(Role::Modify) {
            if !self.is_in_slot(this, at) {
                self.define(this, at, self.out.registers[this.first + at]);
            }
        }
        for (at, _) in this.temporaries(Role::EarlyDef) {
            let reg = self.result(this, at, this.fixed.all() | self.reserved)?;
            this.fixed.early.insert(reg);
        }
        self.vacate(this.fixed.late | this.fixed.clobbered, this.fixed);
        for (at, _) in this.temporaries(Role::Def) {
            let FixedRegs { early, late, live_after, .. } = this.fixed;
            let reg = self.result(this, at, early | late | live_after)?;
            this.fixed.late.insert(reg);
        }
        Ok(())
    }

    /// Finds a register outside `unfit` for the result at `at`. That of a copy prefers its source's.
    fn result(&mut self, this: &mut Assignment, at: usize, unfit: RegSet) -> Result<Reg, Error> {
        let temporary = this.operands[at].reg;
        let source = this.copy.map(|_| self.out.registers[this.first + 1]);
        let reg = match self.location(temporary) {
            Some(repeated) => repeated,
            None => self.acquire(temporary, this.next_uses[at], unfit, source, this.fixed)?,
        };
        self.define(this, at, reg);
        Ok(reg)
    }

    /// Gives `reg` the new value of the operand at `at`.
    fn define(&mut self, this: &mut Assignment, at: usize, reg: Reg) {
        let (temporary, next_use) = (this.operands[at].reg, this.next_uses[at]);
        self.bind(reg, Held { temporary, next_use, dirty: true });
        self.out.registers[this.first + at] = reg;
        this.results.insert(reg);
    }

    fn emit(&mut self, this: &Assignment) {
        let Input { code, machine, .. } = self.input;
        if let Some((to, from)) = this.copy {
            let [target, source] = [0, 1].map(|at| self.out.registers[this.first + at]);
            self.out.push_move(machine.copy_class(code, to, from), target, source);
        } else {
            self.out.steps.push(Step::Run { inst: self.inst, registers: this.first as u32 });
            self.out.written |= this.fixed.early | this.fixed.late;
        }
    }
}
