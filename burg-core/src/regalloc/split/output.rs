//! The function that splitting writes, and the way back from its allocation to that of its source.

use super::Precolours;
use crate::collections::IdVec;
use crate::regalloc::{Allocated, Class, Code, Inst, InstId, Kind, Operand, Reg, SpillSlot, Step};

/// What one of its instructions stands for.
#[derive(Clone, Copy)]
pub(in crate::regalloc) enum Origin {
    /// An instruction of the source, with its operands in the same order.
    Inst(InstId),
    /// A store of its only operand.
    Spill(SpillSlot),
    /// A load of its only operand.
    Reload(SpillSlot),
}

/// It has the blocks and the edges of its source.
#[derive(Default)]
pub(in crate::regalloc) struct SplitCode {
    pub code: Code,
    pub origins: IdVec<InstId, Origin>,
    /// How many slots `origins` name.
    pub slots: u32,
    pub precolours: Precolours,
    block_start: u32,
}

impl SplitCode {
    /// Starts afresh, with the temporaries of `source` and no instructions.
    pub fn start(&mut self, source: &Code, precolours: &Precolours) {
        self.code.copy_outline(source);
        self.precolours.items.clone_from(&precolours.items);
        self.origins.items.clear();
        (self.slots, self.block_start) = (0, 0);
    }

    pub fn temporary(&mut self, class: Class) -> Reg {
        self.precolours.push(None);
        self.code.temporary(class)
    }

    pub fn push(&mut self, origin: Origin, inst: Inst) {
        self.code.insts.push(inst);
        self.origins.push(origin);
    }

    /// Pushes a new instruction, of one operand.
    pub fn add(&mut self, origin: Origin, kind: Kind, operand: Operand) {
        let at = self.code.operands.len() as u32;
        self.code.operands.push(operand);
        self.push(origin, Inst { kind, operands: at..at + 1 });
    }

    /// Makes `block` of the instructions pushed since the last block.
    pub fn end_block(&mut self, block: usize) {
        let end = self.code.insts.len() as u32;
        self.code.blocks[block].insts = std::mem::replace(&mut self.block_start, end)..end;
    }

    /// Turns an allocation of this function into one of its source.
    pub fn translate(&self, allocated: &mut Allocated) {
        for step in &mut allocated.steps {
            match step {
                Step::Spill { to: slot, .. } | Step::Reload { from: slot, .. } => {
                    slot.0 += self.slots
                }
                Step::Move { .. } => {}
                &mut Step::Run { inst, registers } => {
                    let class = || self.code.class(self.code.operands_of(inst)[0].reg);
                    let reg = || allocated.registers[registers as usize];
                    *step = match self.origins[inst] {
                        Origin::Inst(inst) => Step::Run { inst, registers },
                        Origin::Spill(to) => Step::Spill { class: class(), to, from: reg() },
                        Origin::Reload(from) => Step::Reload { class: class(), to: reg(), from },
                    };
                }
            }
        }
        allocated.spill_slots += self.slots;
    }
}
