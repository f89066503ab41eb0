//! Which temporaries are live into each block, and where each operand is next used.
//!
//! One walk back through each block finds the next uses within it. Then each temporary that a block
//! reads first is traced back to its definitions (Appel, section 10.1, "one variable at a time"),
//! so the cost is the size of the answer.

mod fixed;
mod local;
mod trace;

use std::ops::Range;

pub(super) use fixed::FixedRegs;

use super::code::span;
use super::{Code, Error, Flow, Inst, InstId, Kind, Operand, Reg, RegSet};
use crate::collections::{Groups, IdVec, refill};
use local::Occurrence;
use trace::Marks;

/// The next use of a value that is live out of its block and not read again in it.
pub(super) const LATER: u32 = u32::MAX - 1;
/// The next use of a value that is never read again.
pub(super) const NEVER: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Liveness {
    pub live_in: Groups<usize, LiveIn>,
    /// For each operand, the instruction of its block that next reads the value, [`LATER`] or
    /// [`NEVER`]. A use gives its own instruction if another operand goes on to read the value.
    pub next_use: Vec<u32>,
    /// The machine registers that are live into each block.
    pub machine_in: Vec<RegSet>,
    pub vars: IdVec<Reg, VarInfo>,
    /// For each block, its first call, or [`NEVER`].
    pub first_call: Vec<u32>,
    /// Every call, in order.
    pub calls: Vec<u32>,
    pub any_in_memory: bool,
    /// Whether any operand may be in its slot.
    pub any_in_slot: bool,
    /// The first is a blank, which ends every list.
    occurrences: Vec<Occurrence>,
    /// The temporaries that some block reads before it writes them.
    globals: Vec<Reg>,
    found: Vec<(u32, LiveIn)>,
    marks: Vec<Marks>,
}

/// A temporary that is live into a block.
#[derive(Clone, Copy)]
pub(super) struct LiveIn {
    pub reg: Reg,
    /// The instruction of the block that first reads it, or [`LATER`].
    pub first_use: u32,
}

/// What is known of one temporary.
#[derive(Clone, Copy, Default)]
pub(super) struct VarInfo {
    /// How many operands write it, up to 255.
    pub definitions: u8,
    /// It was too costly to trace. It is in no live set, and passes from block to block in memory.
    pub in_memory: bool,
    /// Some block reads it before it writes it.
    pub global: bool,
    /// Some operand may read it from its slot, so it is stored even if it is a constant.
    pub may_be_in_slot: bool,
    /// Whether the instruction at `definition` is a constant.
    is_constant: bool,
    definition: u32,
    /// The head of its list in `occurrences`.
    occurrence: u32,
    /// Where the blocks that it is live into start in `found`.
    found: u32,
}

impl Liveness {
    /// `all` are the machine registers that may be handed out.
    pub fn compute(&mut self, code: &Code, flow: &Flow, all: RegSet) -> Result<(), Error> {
        self.vars.refill(code.registers(), VarInfo::default());
        refill(&mut self.occurrences, 1, Occurrence::default());
        self.next_use.resize(code.operands.len(), NEVER);
        self.first_call.clear();
        self.globals.clear();
        self.calls.clear();
        self.machine_in.clear();
        self.any_in_slot = !code.may_be_in_slot.is_empty();
        if self.any_in_slot {
            for at in code.may_be_in_slot.iter() {
                self.vars[code.operands[at].reg].may_be_in_slot = true;
            }
        }
        for block in 0..code.blocks.len() {
            let exposed = self.walk(code, block) & all;
            self.machine_in.push(exposed);
            if !exposed.is_empty()
                && let Some(reg) = (exposed - provided(code, flow, block, all)).iter().next()
            {
                let cause = format!("reads the machine register {reg} before it writes it");
                return Err(Error::BadBlock { block, cause });
            }
        }
        self.trace_all(code, flow);
        let found = self.found.iter().map(|&(block, entry)| (block as usize, entry));
        self.live_in.regroup(code.blocks.len(), found);
        Ok(())
    }

    pub fn calls_among(&self, insts: Range<u32>) -> &[u32] {
        let rest = &self.calls[self.calls.partition_point(|&call| call < insts.start)..];
        &rest[..rest.partition_point(|&call| call < insts.end)]
    }

    /// The instruction that can compute `temporary` again anywhere.
    pub fn constant(&self, temporary: Reg) -> Option<InstId> {
        let var = &self.vars[temporary];
        (var.definitions == 1 && var.is_constant && !var.may_be_in_slot)
            .then_some(InstId(var.definition))
    }

    /// Whether `temporary` is written in several places for other blocks, as a block parameter is.
    pub fn is_parameter(&self, temporary: Reg) -> bool {
        self.vars[temporary].global && self.vars[temporary].definitions > 1
    }

    /// Whether some operand of `inst` may be in its slot.
    pub fn has_optional(&self, code: &Code, inst: InstId) -> bool {
        self.any_in_slot && span(&code.insts[inst].operands).any(|at| code.may_be_in_slot[at])
    }

    /// The next uses of the operands of `inst`.
    pub fn next_uses(&self, code: &Code, inst: InstId) -> &[u32] {
        &self.next_use[span(&code.insts[inst].operands)]
    }

    /// The operands of `inst`, each with its next use.
    pub fn operands(
        &self,
        code: &Code,
        inst: InstId,
    ) -> impl Iterator<Item = (Operand, u32)> + Clone {
        code.operands_of(inst).iter().copied().zip(self.next_uses(code, inst).iter().copied())
    }

    /// Whether `inst` is a copy or a constant whose result is never read.
    pub fn is_dead(&self, code: &Code, inst: InstId) -> bool {
        let Inst { kind, operands } = &code.insts[inst];
        matches!(kind, Kind::Copy | Kind::Constant)
            && self.next_use[operands.start as usize] == NEVER
            && !code.operands[operands.start as usize].reg.is_machine()
    }
}

/// The machine registers that may be live into `block`.
fn provided(code: &Code, flow: &Flow, block: usize, arguments: RegSet) -> RegSet {
    match *flow.predecessors(block) {
        [] => arguments,
        [from] if block > 0 => {
            let operands = code.operands_of(code.exit_of(from)).iter();
            operands.filter(|operand| operand.role.writes()).map(|operand| operand.reg).collect()
        }
        _ => RegSet::EMPTY,
    }
}
