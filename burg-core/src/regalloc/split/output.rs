//! The function that splitting writes, and the way back from its allocation to that of its source.

use super::Precolours;
use crate::collections::IdVec;
use crate::regalloc::code::span;
use crate::regalloc::{Allocated, Class, Code, Inst, InstId, Kind, Operand, Reg, SpillSlot, Step};

/// What one of its instructions stands for.
#[derive(Clone, Copy)]
pub(in crate::regalloc) enum Origin {
    /// An instruction of the source, with its operands in the same order.
    Inst(InstId),
    /// One of [`SplitCode::partial`], without its operands that are in slots.
    Partial(u32),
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
    /// Instructions of the source, with the slot of each operand that is in one.
    partial: Vec<(InstId, Vec<Option<SpillSlot>>)>,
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
        self.partial.clear();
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

    /// Pushes the instruction `id` of the source, without those operands that have `slots`.
    pub fn push_partly(&mut self, id: InstId, inst: &Inst, slots: Vec<Option<SpillSlot>>) {
        let (start, code) = (self.code.operands.len() as u32, &mut self.code);
        for (at, _) in span(&inst.operands).zip(&slots).filter(|(_, slot)| slot.is_none()) {
            code.may_be_in_slot.set(code.operands.len(), code.may_be_in_slot[at]);
            code.operands.push(code.operands[at]);
        }
        let inst = Inst { kind: inst.kind, operands: start..code.operands.len() as u32 };
        self.push(Origin::Partial(self.partial.len() as u32), inst);
        self.partial.push((id, slots));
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
        if allocated.spill_slots > 0 {
            allocated.renumber_slots(|slot| SpillSlot(slot.0 + self.slots), &self.code);
        }
        allocated.spill_slots += self.slots;
        let places = &mut allocated.registers;
        for step in &mut allocated.steps {
            let Step::Run { inst, registers } = *step else { continue };
            let class = || self.code.class(self.code.operands_of(inst)[0].reg);
            let mut next = registers as usize;
            *step = match self.origins[inst] {
                Origin::Inst(inst) => Step::Run { inst, registers },
                Origin::Spill(to) => Step::Spill { class: class(), to, from: places[next] },
                Origin::Reload(from) => Step::Reload { class: class(), to: places[next], from },
                Origin::Partial(at) => {
                    let ((inst, slots), registers) =
                        (&self.partial[at as usize], places.len() as u32);
                    for slot in slots {
                        places.push(slot.map_or_else(|| places[next], Reg::in_slot));
                        next += usize::from(slot.is_none());
                    }
                    Step::Run { inst: *inst, registers }
                }
            };
        }
    }
}
