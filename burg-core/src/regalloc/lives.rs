//! The life of each register, as ranges of positions in the function's linear order.

use std::ops::Range;

use smallvec::SmallVec;

use super::liveness::{Liveness, NEVER};
use super::{Input, InstId, Kind, Reg, Role};
use crate::collections::IdVec;

/// The position at which an instruction reads. It writes at the next.
pub(super) fn position(inst: u32) -> u32 {
    2 * inst
}

/// The positions from `start` up to `end`.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub start: u32,
    pub end: u32,
}

impl Stretch {
    /// The instructions of which it has both positions.
    pub fn covered(self) -> Range<u32> {
        self.start.div_ceil(position(1))..self.end / position(1)
    }
}

/// Where one register is live, and how often it is named.
#[derive(Clone, Default)]
pub(super) struct Life {
    /// In order and apart.
    pub stretches: SmallVec<[Stretch; 2]>,
    pub reads: f32,
    pub writes: f32,
    /// How often it is copied to or from a machine register.
    pub passes: f32,
}

impl Life {
    pub fn open(&mut self, start: u32, end: u32) {
        match self.stretches.last_mut() {
            // An instruction may name a result twice, the second time as an early one.
            Some(last) if last.end >= start => {
                (last.start, last.end) = (last.start.min(start), end)
            }
            _ => self.stretches.push(Stretch { start, end }),
        }
    }

    fn close(&mut self, end: u32) {
        if let Some(last) = self.stretches.last_mut() {
            last.end = last.end.min(end);
        }
    }

    /// Its first position and its last.
    pub fn extent(&self) -> (u32, u32) {
        let ends = self.stretches.first().zip(self.stretches.last());
        ends.map_or((0, 0), |(first, last)| (first.start, last.end))
    }

    /// Whether it goes on from before some call to after it.
    pub fn crosses_call(&self, live: &Liveness) -> bool {
        self.stretches.iter().any(|stretch| live.call_among(stretch.covered()).is_some())
    }

    pub fn overlaps(&self, other: &Life) -> bool {
        let (mut short, mut long) = (&self.stretches[..], &other.stretches[..]);
        if short.len() > long.len() {
            (short, long) = (long, short);
        }
        short.iter().any(|stretch| {
            long = &long[long.partition_point(|before| before.end <= stretch.start)..];
            long.first().is_some_and(|next| next.start < stretch.end)
        })
    }

    /// Adds a life that does not overlap this one, and returns how many stretches that moved.
    pub fn absorb(&mut self, other: &Life) -> usize {
        self.reads += other.reads;
        self.writes += other.writes;
        self.passes += other.passes;
        // Merging from the end leaves the stretches before the other's first where they are.
        let mut kept = self.stretches.len();
        self.stretches.extend_from_slice(&other.stretches);
        let all = &mut self.stretches[..];
        for (earlier, &stretch) in other.stretches.iter().enumerate().rev() {
            let at = all[..kept].partition_point(|before| before.start < stretch.start);
            all.copy_within(at..kept, at + earlier + 1);
            all[at + earlier] = stretch;
            kept = at;
        }
        all.len() - kept
    }
}

pub(super) type Lives = IdVec<Reg, Life>;

pub(super) fn compute(input: Input, lives: &mut Lives) {
    let Input { code, live, .. } = input;
    lives.items.clear();
    lives.items.resize_with(code.registers(), Life::default);
    for block in 0..code.blocks.len() {
        let weight = code.frequency(block);
        let insts = &code.blocks[block].insts;
        // A stretch reaches the end of the block until a last use cuts it short.
        let (start, end) = (position(insts.start), position(insts.end));
        if block == 0 {
            live.arguments.iter().for_each(|reg| lives[reg].open(start, end));
        }
        live.live_in[block].iter().for_each(|entry| lives[entry.reg].open(start, end));
        code.insts_of(block).for_each(|inst| step(input, inst, weight, end, lives));
    }
}

fn step(Input { code, live, .. }: Input, inst: InstId, weight: f32, end: u32, lives: &mut Lives) {
    let (now, operands) = (position(inst.0), live.operands(code, inst));
    for (operand, next_use) in operands.clone().filter(|(o, _)| o.role == Role::Use) {
        let life = &mut lives[operand.reg];
        life.reads += weight;
        if next_use == NEVER {
            life.close(now + 1);
        }
    }
    for (operand, next_use) in operands.filter(|(o, _)| o.role.writes()) {
        let life = &mut lives[operand.reg];
        life.writes += weight;
        let start = now + u32::from(operand.role == Role::Def);
        life.open(start, if next_use == NEVER { now + 2 } else { end });
    }
    if code.insts[inst].kind == Kind::Copy
        && let [to, from] = code.operands_of(inst)
        && to.reg.is_machine() != from.reg.is_machine()
    {
        lives[to.reg.max(from.reg)].passes += weight;
    }
}
