//! Which temporaries are live into each block, and where each operand is next used.
//!
//! Each temporary is traced back from its uses to its definitions (Appel, section 10.1, "one
//! variable at a time"), so the cost is the size of the answer. That can be quadratic, so the
//! tracing has a budget. A temporary that overruns it is *far*: it is in no live set, and passes
//! from block to block in a spill slot of its own.

use super::code::span;
use super::flow::Flow;
use super::lists::{Lists, refill};
use super::{Code, Error, Inst, InstId, Kind, Operand, Reg, RegSet, Role};
use crate::ids::IdVec;

/// The next use of a value that is live out of its block and not read again in it.
pub(super) const LATER: u32 = u32::MAX - 1;
/// The next use of a value that is never read again.
pub(super) const NEVER: u32 = u32::MAX;

/// The edges that tracing may cross for each instruction of the function, all temporaries together.
const BUDGET_PER_INST: usize = 40;
/// The edges that tracing may cross for any one temporary, even when the budget is spent.
const ALLOWANCE: usize = 32;
const NONE: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Liveness {
    pub live_in: Lists<Reg>,
    /// Parallel to `live_in`: the instruction of the block that first reads it, or [`LATER`].
    pub first_use: Vec<u32>,
    /// For each operand, the instruction of its block that next reads the value, [`LATER`] or
    /// [`NEVER`]. A use gives its own instruction if another operand goes on to read the value.
    pub next_use: Vec<u32>,
    /// The machine registers that are live into the function.
    pub arguments: RegSet,
    pub facts: IdVec<Reg, Facts>,
    pub has_calls: bool,
    pub has_far: bool,
    mentions: Vec<Mention>,
    /// The temporaries that some block reads before it writes them.
    globals: Vec<Reg>,
    found: Vec<(u32, Reg)>,
    /// For each block, the last temporary traced that it defines, and that is live into it.
    marks: Vec<[Reg; 2]>,
    next: IdVec<Reg, u32>,
}

/// What is known of one temporary.
#[derive(Clone, Copy)]
pub(super) struct Facts {
    /// How many operands write it, up to 255.
    pub definitions: u8,
    pub far: bool,
    pub global: bool,
    /// The first instruction that writes it, in the last block that does.
    definition: InstId,
    /// The head of its list in `mentions`.
    mention: u32,
    /// The block of that mention.
    block: u32,
}

/// The machine registers that an instruction lays claim to.
#[derive(Clone, Copy, Default)]
pub(super) struct Claims {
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

/// What one block does with one temporary.
struct Mention {
    block: u32,
    previous: u32,
    /// It is read before it is written.
    exposed: bool,
    written: bool,
}

impl Liveness {
    pub fn compute(&mut self, code: &Code, flow: &Flow, allocatable: RegSet) -> Result<(), Error> {
        self.find_mentions(code);
        self.trace_all(code, flow);
        self.live_in.group(code.blocks.len(), self.found.iter().copied());
        refill(&mut self.first_use, self.found.len(), LATER);
        refill(&mut self.next_use, code.operands.len(), NEVER);
        self.next.refill(code.registers(), NEVER);
        for &block in &flow.order {
            let exposed = self.find_next_uses(code, flow, block) & allocatable;
            if block == 0 {
                self.arguments = exposed;
            }
            let is_entry = flow.predecessors[block].is_empty();
            let exit = code.exit_of(block);
            let mut exit_operands = code.operands_of(exit).iter().zip(self.next_uses(code, exit));
            let cause = if let Some(reg) = exposed.iter().next().filter(|_| !is_entry) {
                format!("reads the machine register {reg} before it writes it")
            } else if let Some((Operand { reg, .. }, _)) =
                exit_operands.find(|&(o, &next)| o.role.writes() && next != NEVER)
            {
                format!("ends with an instruction that writes {reg} for a later block")
            } else {
                continue;
            };
            return Err(Error::BadBlock { block, cause });
        }
        Ok(())
    }

    /// The instruction that can compute `temporary` again anywhere.
    pub fn constant(&self, code: &Code, temporary: Reg) -> Option<InstId> {
        let Facts { definitions, definition, .. } = self.facts[temporary];
        (definitions == 1 && code.insts[definition].kind == Kind::Constant).then_some(definition)
    }

    /// The next uses of the operands of `inst`.
    pub fn next_uses(&self, code: &Code, inst: InstId) -> &[u32] {
        &self.next_use[span(&code.insts[inst].operands)]
    }

    /// Whether `inst` is a copy or a constant whose result is never read.
    pub fn is_dead(&self, code: &Code, inst: InstId) -> bool {
        let Inst { kind, operands } = &code.insts[inst];
        matches!(kind, Kind::Copy | Kind::Constant)
            && self.next_use[operands.start as usize] == NEVER
            && !code.operands[operands.start as usize].reg.is_machine()
    }

    /// What `inst` does with machine registers, given those that are `live` before it.
    pub fn claims(&self, code: &Code, inst: InstId, live: RegSet) -> Claims {
        let (mut claims, mut dying) = (Claims::default(), RegSet::EMPTY);
        for (operand, &next_use) in code.operands_of(inst).iter().zip(self.next_uses(code, inst)) {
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

    fn find_mentions(&mut self, code: &Code) {
        let (definition, mention, block) = (InstId(0), NONE, NONE);
        let unseen =
            Facts { definitions: 0, far: false, global: false, definition, mention, block };
        self.facts.refill(code.registers(), unseen);
        self.mentions.clear();
        self.globals.clear();
        self.has_calls = false;
        for block in 0..code.blocks.len() {
            for inst in code.insts_of(block) {
                self.has_calls |= code.insts[inst].kind == Kind::Call;
                for operand in code.operands_of(inst).iter().filter(|o| !o.reg.is_machine()) {
                    self.mention(operand.reg, operand.role, inst, block as u32);
                }
            }
        }
    }

    fn mention(&mut self, reg: Reg, role: Role, inst: InstId, block: u32) {
        let facts = &mut self.facts[reg];
        if facts.block != block {
            let previous = std::mem::replace(&mut facts.mention, self.mentions.len() as u32);
            self.mentions.push(Mention { block, previous, exposed: false, written: false });
            facts.block = block;
        }
        let mention = &mut self.mentions[facts.mention as usize];
        // An instruction reads before it writes, whatever the order of its operands, so
        // `definition` stays at the block's first write.
        if role.reads() && (!mention.written || facts.definition == inst) {
            mention.exposed = true;
            if !std::mem::replace(&mut facts.global, true) {
                self.globals.push(reg);
            }
        }
        if role.writes() {
            facts.definitions = facts.definitions.saturating_add(1);
            if !std::mem::replace(&mut mention.written, true) {
                facts.definition = inst;
            }
        }
    }

    fn trace_all(&mut self, code: &Code, flow: &Flow) {
        refill(&mut self.marks, code.blocks.len(), [Reg::default(); 2]);
        self.found.clear();
        self.has_far = false;
        let mut budget = BUDGET_PER_INST * code.insts.len();
        for at in 0..self.globals.len() {
            let (reg, start) = (self.globals[at], self.found.len());
            if let Some(left) = self.trace(flow, reg, budget.max(ALLOWANCE)) {
                budget = budget.min(left);
            } else {
                self.found.truncate(start);
                self.facts[reg].far = true;
                self.has_far = true;
                budget = 0;
            }
        }
    }

    /// Finds the blocks that `reg` is live into, and returns what is left of `budget`.
    fn trace(&mut self, flow: &Flow, reg: Reg, mut budget: usize) -> Option<usize> {
        let mut next = self.found.len();
        let mut link = self.facts[reg].mention;
        while let Some(mention) = self.mentions.get(link as usize) {
            let [defines, live] = &mut self.marks[mention.block as usize];
            if mention.written {
                *defines = reg;
            }
            if mention.exposed {
                *live = reg;
                self.found.push((mention.block, reg));
            }
            link = mention.previous;
        }
        while let Some(&(block, _)) = self.found.get(next) {
            next += 1;
            let predecessors = &flow.predecessors[block as usize];
            budget = budget.checked_sub(predecessors.len())?;
            for &predecessor in predecessors {
                let [defines, live] = &mut self.marks[predecessor];
                if *defines != reg && *live != reg {
                    *live = reg;
                    self.found.push((predecessor as u32, reg));
                }
            }
        }
        Some(budget)
    }

    /// Walks `block` backwards, and returns the machine registers that are live into it.
    fn find_next_uses(&mut self, code: &Code, flow: &Flow, block: usize) -> RegSet {
        for &successor in &flow.successors[block] {
            self.live_in[successor].iter().for_each(|&reg| self.next[reg] = LATER);
        }
        if self.has_far {
            let operands = code.insts_of(block).flat_map(|inst| code.operands_of(inst));
            operands.filter(|o| self.facts[o.reg].far).for_each(|o| self.next[o.reg] = LATER);
        }
        let mut named = RegSet::EMPTY;
        for inst in code.insts_of(block).rev() {
            let operands = code.operands_of(inst);
            let next_uses = &mut self.next_use[span(&code.insts[inst].operands)];
            for (operand, next_use) in operands.iter().zip(&mut *next_uses) {
                *next_use = self.next[operand.reg];
            }
            for operand in operands {
                let next = &mut self.next[operand.reg];
                if operand.role == Role::Modify {
                    *next = inst.0;
                } else if operand.role.writes() && *next != inst.0 {
                    *next = NEVER;
                }
                if operand.reg.is_machine() {
                    named.insert(operand.reg);
                }
            }
            for (operand, next_use) in operands.iter().zip(next_uses).rev() {
                if operand.role == Role::Use {
                    *next_use = std::mem::replace(&mut self.next[operand.reg], inst.0);
                }
            }
        }
        let first_uses = &mut self.first_use[self.live_in.span(block)];
        for (&reg, first_use) in self.live_in[block].iter().zip(first_uses) {
            *first_use = std::mem::replace(&mut self.next[reg], NEVER);
        }
        named.iter().filter(|&reg| std::mem::replace(&mut self.next[reg], NEVER) != NEVER).collect()
    }
}
