//! Spill slots, shared between temporaries whose lives do not overlap.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::flow::Flow;
use super::liveness::Liveness;
use super::lives::Lives;
use super::{Code, Reg, SpillSlot};
use crate::ids::IdVec;

/// Gives each spilled temporary a slot of its own at first, and later shares them out.
#[derive(Default)]
pub(super) struct Slots {
    own: IdVec<Reg, Option<SpillSlot>>,
    /// For each slot of its own, the first and last position at which its temporary is live.
    lives: Vec<(u32, u32)>,
    by_start: Vec<u32>,
    /// The shared slots, by the position at which they fall free.
    busy: BinaryHeap<Reverse<(u32, SpillSlot)>>,
    /// The shared slot for each slot of its own.
    pub shared: IdVec<SpillSlot, SpillSlot>,
}

impl Slots {
    pub fn reset(&mut self, code: &Code) {
        self.own.refill(code.registers(), None);
        self.lives.clear();
    }

    pub fn own(&mut self, temporary: Reg) -> SpillSlot {
        *self.own[temporary].get_or_insert_with(|| {
            self.lives.push((u32::MAX, 0));
            SpillSlot(self.lives.len() as u32 - 1)
        })
    }

    pub fn has_own(&self, temporary: Reg) -> bool {
        self.own[temporary].is_some()
    }

    /// Fills `shared`, and returns how many slots that takes.
    pub fn share(&mut self, code: &Code, flow: &Flow, live: &Liveness) -> u32 {
        if self.lives.len() > 1 {
            self.measure(code, flow, live);
        }
        self.assign(code)
    }

    /// The same, for less work.
    pub fn share_by_lives(&mut self, code: &Code, lives: &Lives) -> u32 {
        for (slot, life) in self.own.iter().zip(lives.iter()) {
            if let (Some(slot), Some((first, last))) =
                (slot, life.stretches.first().zip(life.stretches.last()))
            {
                self.lives[slot.number()] = (first.start, last.end);
            }
        }
        self.assign(code)
    }

    fn assign(&mut self, code: &Code) -> u32 {
        let count = self.lives.len() as u32;
        self.shared.items.clear();
        self.shared.items.extend((0..count).map(SpillSlot));
        if count < 2 || code.returns_twice {
            return count;
        }
        self.by_start.clear();
        self.by_start.extend(0..count);
        self.by_start.sort_by_key(|&own| self.lives[own as usize].0);
        self.busy.clear();
        for &own in &self.by_start {
            let (start, end) = self.lives[own as usize];
            let slot = match self.busy.peek() {
                Some(&Reverse((free, slot))) if free < start => {
                    self.busy.pop();
                    slot
                }
                _ => SpillSlot(self.busy.len() as u32),
            };
            self.busy.push(Reverse((end, slot)));
            self.shared[SpillSlot(own)] = slot;
        }
        self.busy.len() as u32
    }

    fn measure(&mut self, code: &Code, flow: &Flow, live: &Liveness) {
        let mut touch = |reg: Reg, position: u32| {
            if let Some(slot) = self.own[reg] {
                let life = &mut self.lives[slot.0 as usize];
                let far = live.facts[reg].far;
                *life = if far { (0, u32::MAX) } else { (life.0.min(position), position) };
            }
        };
        let mut position = 0;
        for &block in &flow.order {
            live.live_in[block].iter().for_each(|entry| touch(entry.reg, position));
            for inst in code.insts_of(block) {
                position += 1;
                code.operands_of(inst).iter().for_each(|operand| touch(operand.reg, position));
            }
            for &successor in &flow.successors[block] {
                live.live_in[successor].iter().for_each(|entry| touch(entry.reg, position));
            }
            position += 1;
        }
    }
}
