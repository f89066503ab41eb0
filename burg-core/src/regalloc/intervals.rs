//! Live intervals: where each register is live, as segments of the linear order, with holes
//! between.

use std::ops::Range;

use smallvec::SmallVec;

use super::liveness::NEVER;
use super::{Input, InstId, Reg, Role};
use crate::collections::IdVec;

/// The position at which an instruction reads. It writes at the next.
pub(super) fn position(inst: u32) -> u32 {
    2 * inst
}

/// The positions from `start` up to `end`.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub start: u32,
    pub end: u32,
}

impl Segment {
    /// The instructions of which it has both positions.
    pub fn covered(self) -> Range<u32> {
        self.start.div_ceil(position(1))..self.end / position(1)
    }
}

/// Where one register is live, and how often it is named.
#[derive(Clone, Default)]
pub(super) struct LiveInterval {
    /// In order and apart.
    pub segments: SmallVec<[Segment; 2]>,
    pub reads: f32,
    pub writes: f32,
    /// How often it is copied to or from a machine register.
    pub fixed_copies: f32,
}

impl LiveInterval {
    pub fn open(&mut self, start: u32, end: u32) {
        match self.segments.last_mut() {
            // An instruction may name a result twice, the second time as an early one.
            Some(last) if last.end >= start => {
                (last.start, last.end) = (last.start.min(start), end)
            }
            _ => self.segments.push(Segment { start, end }),
        }
    }

    fn close(&mut self, end: u32) {
        if let Some(last) = self.segments.last_mut() {
            last.end = last.end.min(end);
        }
    }

    /// Its first position and its last.
    pub fn extent(&self) -> (u32, u32) {
        let ends = self.segments.first().zip(self.segments.last());
        ends.map_or((0, 0), |(first, last)| (first.start, last.end))
    }

    /// Whether it goes on from before one of `insts`, which are in order, to after it.
    pub fn crosses(&self, insts: &[u32]) -> bool {
        self.segments.iter().map(|segment| segment.covered()).any(|covered| {
            let first = insts.get(insts.partition_point(|&inst| inst < covered.start));
            first.is_some_and(|&inst| inst < covered.end)
        })
    }

    pub fn overlaps(&self, other: &LiveInterval) -> bool {
        let (mut short, mut long) = (&self.segments[..], &other.segments[..]);
        if short.len() > long.len() {
            (short, long) = (long, short);
        }
        short.iter().any(|segment| {
            long = &long[long.partition_point(|before| before.end <= segment.start)..];
            long.first().is_some_and(|next| next.start < segment.end)
        })
    }

    /// Adds an interval that does not overlap this one, and returns how many segments that moved.
    pub fn merge(&mut self, other: &LiveInterval) -> usize {
        debug_assert!(!self.overlaps(other));
        self.reads += other.reads;
        self.writes += other.writes;
        self.fixed_copies += other.fixed_copies;
        // Merging from the end leaves the segments before the other's first where they are.
        let mut kept = self.segments.len();
        self.segments.extend_from_slice(&other.segments);
        let all = &mut self.segments[..];
        for (earlier, &segment) in other.segments.iter().enumerate().rev() {
            let at = all[..kept].partition_point(|before| before.start < segment.start);
            all.copy_within(at..kept, at + earlier + 1);
            all[at + earlier] = segment;
            kept = at;
        }
        all.len() - kept
    }
}

pub(super) type Intervals = IdVec<Reg, LiveInterval>;

pub(super) fn compute(input: Input, intervals: &mut Intervals) {
    let Input { code, live, .. } = input;
    intervals.items.clear();
    intervals.items.resize_with(code.registers(), LiveInterval::default);
    for block in 0..code.blocks.len() {
        let weight = code.frequency(block);
        let insts = &code.blocks[block].insts;
        // A segment reaches the end of the block until a last use cuts it short.
        let (start, end) = (position(insts.start), position(insts.end));
        live.machine_in[block].iter().for_each(|reg| intervals[reg].open(start, end));
        live.live_in[block].iter().for_each(|entry| intervals[entry.reg].open(start, end));
        code.insts_of(block).for_each(|inst| step(input, inst, weight, end, intervals));
    }
}

fn step(input: Input, inst: InstId, weight: f32, end: u32, intervals: &mut Intervals) {
    let Input { code, live, .. } = input;
    let (now, operands) = (position(inst.0), live.operands(code, inst));
    for (operand, next_use) in operands.clone().filter(|(o, _)| o.role == Role::Use) {
        let interval = &mut intervals[operand.reg];
        interval.reads += weight;
        if next_use == NEVER {
            interval.close(now + 1);
        }
    }
    for (operand, next_use) in operands.filter(|(o, _)| o.role.writes()) {
        let interval = &mut intervals[operand.reg];
        interval.writes += weight;
        let start = now + u32::from(operand.role == Role::Def);
        interval.open(start, if next_use == NEVER { now + 2 } else { end });
    }
    if let Some((to, from)) = code.as_copy(inst).filter(|(a, b)| a.is_machine() != b.is_machine()) {
        intervals[to.max(from)].fixed_copies += weight;
    }
}
