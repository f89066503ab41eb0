//! What the registers hold during the scan, and how values enter and leave them.

use super::{Input, Scanner};
use crate::collections::Id;
use crate::regalloc::liveness::{FixedRegs, LATER, NEVER};
use crate::regalloc::{Error, InstId, Reg, RegSet, Step};

/// The content of an occupied register.
#[derive(Clone, Copy, Default)]
pub(super) struct Held {
    pub temporary: Reg,
    pub next_use: u32,
    /// Its slot does not hold this value.
    pub dirty: bool,
}

impl Scanner<'_> {
    pub(super) fn location(&self, temporary: Reg) -> Option<Reg> {
        self.scan.location[temporary].map(Reg::machine)
    }

    pub(super) fn colour(&self, temporary: Reg) -> Option<Reg> {
        *self.colours.get(temporary.index())?
    }

    pub(super) fn bind(&mut self, reg: Reg, held: Held) {
        debug_assert!(!self.occupied.contains(reg) || self.location(held.temporary) == Some(reg));
        self.scan.held[reg] = held;
        self.scan.location[held.temporary] = Some(reg.0 as u8);
        self.occupied.insert(reg);
    }

    pub(super) fn release(&mut self, reg: Reg) {
        self.scan.location[self.scan.held[reg].temporary] = None;
        self.occupied.remove(reg);
    }

    /// Notes when the value in `reg` is next needed, and frees the register if it never is.
    pub(super) fn note_use(&mut self, reg: Reg, next_use: u32) {
        self.scan.held[reg].next_use = next_use;
        if next_use == NEVER {
            self.release(reg);
        }
    }

    /// Makes sure that the value in `reg` can be had again.
    pub(super) fn store(&mut self, reg: Reg) {
        let Input { code, live, .. } = self.input;
        let Held { temporary, dirty, .. } = &mut self.scan.held[reg];
        if std::mem::take(dirty) && live.constant(*temporary).is_none() {
            let (class, to) = (code.class(*temporary), self.scan.slots.own(*temporary));
            self.out.steps.push(Step::Spill { class, to, from: reg });
        }
    }

    pub(super) fn evict(&mut self, reg: Reg) {
        self.store(reg);
        self.release(reg);
    }

    /// Brings a value that is in no register into `to`, which is free.
    pub(super) fn reload(&mut self, temporary: Reg, to: Reg) {
        debug_assert!(self.location(temporary).is_none() && !self.occupied.contains(to));
        let Input { code, live, .. } = self.input;
        if let Some(inst) = live.constant(temporary) {
            self.out.push_run(inst);
            self.out.registers.push(to);
        } else {
            let (class, from) = (code.class(temporary), self.scan.slots.own(temporary));
            self.out.steps.push(Step::Reload { class, to, from });
        }
        self.out.written.insert(to);
        self.bind(to, Held { temporary, next_use: self.inst.0, dirty: false });
    }

    pub(super) fn relocate(&mut self, from: Reg, to: Reg) {
        let held = self.scan.held[from];
        self.out.push_move(self.input.code.class(held.temporary), to, from);
        self.release(from);
        self.bind(to, held);
    }

    /// Takes the value in `reg` to a free register outside `unfit`, or else to its slot.
    pub(super) fn displace(&mut self, reg: Reg, unfit: RegSet) {
        let Held { temporary, next_use, .. } = self.scan.held[reg];
        let is_constant = self.input.live.constant(temporary).is_some();
        match self.choose(temporary, next_use, unfit | self.occupied | self.reserved, None) {
            Some(free) if !is_constant || !self.colours.is_empty() => self.relocate(reg, free),
            _ => self.evict(reg),
        }
    }

    /// Empties `regs`, which the current instruction is about to write.
    pub(super) fn vacate(&mut self, regs: RegSet, fixed: FixedRegs) {
        for reg in (regs & self.occupied).iter() {
            self.displace(reg, fixed.all());
        }
    }

    /// The best register outside `taken` for a value of `temporary`.
    pub(super) fn choose(
        &self,
        temporary: Reg,
        next_use: u32,
        taken: RegSet,
        hint: Option<Reg>,
    ) -> Option<Reg> {
        let Input { code, machine, .. } = self.input;
        let class = code.class(temporary);
        let mut free = machine.members[class] - taken;
        if let Some(colour) = self.colour(temporary).filter(|&colour| free.contains(colour)) {
            return Some(colour);
        }
        if next_use > self.next_call && !(free - code.call_clobbers).is_empty() {
            free -= code.call_clobbers;
        }
        let destination = || (next_use < LATER).then(|| code.as_copy(InstId(next_use)))?;
        hint.filter(|&reg| free.contains(reg))
            .or_else(|| destination().map(|(to, _)| to).filter(|&reg| free.contains(reg)))
            .or_else(|| machine.choose(class, free, self.out.written))
    }

    /// Frees a register outside `unfit` for a value of `temporary`.
    pub(super) fn acquire(
        &mut self,
        temporary: Reg,
        next_use: u32,
        unfit: RegSet,
        hint: Option<Reg>,
        fixed: FixedRegs,
    ) -> Result<Reg, Error> {
        let Input { code, machine, .. } = self.input;
        let members = machine.members[code.class(temporary)];
        if let Some(colour) = self.colour(temporary)
            && (self.occupied - unfit).contains(colour)
            && self.colour(self.scan.held[colour].temporary) != Some(colour)
            && !(members - self.occupied - self.reserved - fixed.all()).is_empty()
        {
            self.displace(colour, fixed.all());
        }
        if let Some(free) = self.choose(temporary, next_use, unfit | self.occupied, hint) {
            return Ok(free);
        }
        let distance = |&reg: &Reg| (self.scan.held[reg].next_use, !self.scan.held[reg].dirty);
        let victim = (members - unfit).iter().max_by_key(distance);
        let (block, inst) =
            (self.block, (self.inst.0 - code.blocks[self.block].insts.start) as usize);
        let victim = victim.ok_or(Error::OutOfRegisters { block, inst, reg: temporary })?;
        self.evict(victim);
        Ok(victim)
    }

    /// Brings an input of the current instruction into a register outside `unfit`.
    pub(super) fn load(
        &mut self,
        temporary: Reg,
        unfit: RegSet,
        hint: Option<Reg>,
        fixed: FixedRegs,
    ) -> Result<Reg, Error> {
        let location = self.location(temporary);
        if let Some(reg) = location.filter(|&reg| !unfit.contains(reg)) {
            self.scan.held[reg].next_use = self.inst.0;
            return Ok(reg);
        }
        let unfit = unfit | fixed.read | fixed.early | self.reserved;
        let reg = self.acquire(temporary, self.inst.0, unfit, hint, fixed)?;
        match location {
            Some(from) => self.relocate(from, reg),
            None => self.reload(temporary, reg),
        }
        Ok(reg)
    }
}
