//! What the allocator writes, as flat arrays.

use std::ops::Range;

use super::{Class, Code, InstId, Reg, RegSet, SpillSlot};

/// A function after allocation.
#[derive(Debug, Default)]
pub(crate) struct Allocated {
    /// The steps of each block of the [`Code`]. The last is the `Run` that leaves the block.
    pub blocks: Vec<Range<u32>>,
    pub steps: Vec<Step>,
    /// The machine registers of every `Run`, or the slots of operands that are in theirs.
    pub registers: Vec<Reg>,
    pub spill_slots: u32,
    /// Every register that is written, but for [`Code::call_clobbers`].
    pub written: RegSet,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// Runs `inst`. Its operands, in order, start at `registers` in [`Allocated::registers`].
    Run {
        inst: InstId,
        registers: u32,
    },
    Move {
        class: Class,
        to: Reg,
        from: Reg,
    },
    Spill {
        class: Class,
        to: SpillSlot,
        from: Reg,
    },
    Reload {
        class: Class,
        to: Reg,
        from: SpillSlot,
    },
}

impl Allocated {
    /// Makes this an allocation of `blocks` empty blocks, and keeps the buffers.
    pub(super) fn reset(&mut self, blocks: usize) {
        self.blocks.clear();
        self.blocks.resize(blocks, 0..0);
        self.steps.clear();
        self.registers.clear();
        self.spill_slots = 0;
        self.written = RegSet::EMPTY;
    }

    /// Gives every spill slot another number.
    pub(super) fn renumber_slots(&mut self, number: impl Fn(SpillSlot) -> SpillSlot, code: &Code) {
        for step in &mut self.steps {
            if let Step::Spill { to: slot, .. } | Step::Reload { from: slot, .. } = step {
                *slot = number(*slot);
            }
        }
        if !code.may_be_in_slot.is_empty() {
            for reg in &mut self.registers {
                *reg = reg.spill_slot().map(&number).map_or(*reg, Reg::in_slot);
            }
        }
    }

    /// Appends a run of `inst`. The caller goes on to append its registers.
    pub(super) fn push_run(&mut self, inst: InstId) {
        self.steps.push(Step::Run { inst, registers: self.registers.len() as u32 });
    }

    /// Appends a move, unless it would do nothing.
    pub(super) fn push_move(&mut self, class: Class, to: Reg, from: Reg) {
        if to != from {
            self.steps.push(Step::Move { class, to, from });
            self.written.insert(to);
        }
    }
}
