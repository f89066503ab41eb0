//! Where more values are live than there are registers.

use crate::ids::{Id, IdVec};
use crate::regalloc::lists::refill;
use crate::regalloc::sets::SparseSet;
use crate::regalloc::{Class, Input, InstId, Kind, Reg, Role};

/// The worst point of one block, for one class.
#[derive(Clone, Copy, Default)]
pub(super) struct Squeeze {
    /// How many values must be out of registers there.
    pub excess: usize,
    pub inst: u32,
}

#[derive(Default)]
pub(in crate::regalloc) struct Pressure {
    /// For each block, one for each class.
    squeezes: Vec<Squeeze>,
    /// How many values of each class can stay in registers over a call.
    pub(super) kept_by_calls: IdVec<Class, usize>,
    live: SparseSet,
    counts: IdVec<Class, usize>,
}

impl Pressure {
    /// Whether any block has an excess.
    pub fn is_too_high(&mut self, input: Input) -> bool {
        self.reset(input);
        (0..input.code.blocks.len()).any(|block| {
            self.measure(input, block);
            self.counts.ids().any(|class| self.squeeze(block, class).excess > 0)
        })
    }

    pub(super) fn measure_all(&mut self, input: Input) {
        self.reset(input);
        (0..input.code.blocks.len()).for_each(|block| self.measure(input, block));
    }

    fn reset(&mut self, input: Input) {
        let Input { code, palette, .. } = input;
        let kept = palette.members.iter().map(|&members| (members - code.call_clobbers).len());
        self.kept_by_calls.items.clear();
        self.kept_by_calls.items.extend(kept);
        refill(&mut self.squeezes, code.blocks.len() * palette.members.len(), Squeeze::default());
    }

    pub(super) fn squeeze(&self, block: usize, class: Class) -> Squeeze {
        self.squeezes[block * self.counts.len() + class.index()]
    }

    fn measure(&mut self, input: Input, block: usize) {
        let Input { code, palette, .. } = input;
        self.live.reset(code.registers());
        self.counts.refill(palette.members.len(), 0);
        input.live_out(block).for_each(|reg| self.add(input, block, reg, code.exit_of(block)));
        for inst in code.insts_of(block).rev() {
            let operands = code.operands_of(inst);
            for operand in operands.iter().filter(|operand| operand.role.writes()) {
                self.add(input, block, operand.reg, inst);
            }
            for operand in operands.iter().filter(|operand| operand.role == Role::Def) {
                self.remove(input, operand.reg);
            }
            if code.insts[inst].kind == Kind::Call {
                for class in self.counts.ids() {
                    self.note(block, class, self.kept_by_calls[class], inst);
                }
            }
            for operand in operands.iter().filter(|operand| operand.role == Role::EarlyDef) {
                self.remove(input, operand.reg);
            }
            for operand in operands.iter().filter(|operand| operand.role.reads()) {
                self.add(input, block, operand.reg, inst);
            }
        }
    }

    fn add(&mut self, input: Input, block: usize, reg: Reg, inst: InstId) {
        if self.live.insert(reg)
            && let Some(class) = input.palette.class(input.code, reg)
        {
            self.counts[class] += 1;
            self.note(block, class, input.palette.size(class), inst);
        }
    }

    fn remove(&mut self, input: Input, reg: Reg) {
        if self.live.remove(reg)
            && let Some(class) = input.palette.class(input.code, reg)
        {
            self.counts[class] -= 1;
        }
    }

    fn note(&mut self, block: usize, class: Class, room: usize, inst: InstId) {
        if let Some(excess @ 1..) = self.counts[class].checked_sub(room) {
            let worst = &mut self.squeezes[block * self.counts.len() + class.index()];
            if excess >= worst.excess {
                *worst = Squeeze { excess, inst: inst.0 };
            }
        }
    }
}
