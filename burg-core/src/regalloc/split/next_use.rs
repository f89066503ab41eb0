//! Global next-use distances: a backward data-flow analysis of the values that are live into each
//! block.
//!
//! Belady's rule evicts the value whose next use is furthest off. Where control branches there are
//! many next uses, so these are averages over the paths ahead, weighted by their frequencies.

use std::ops::Range;

use super::Problem;
use super::pressure::Peak;
use crate::collections::{IdVec, refill};
use crate::flow::{Graph, TRIPS};
use crate::regalloc::liveness::{LATER, LiveIn};
use crate::regalloc::{Class, Flow, Input, Reg};

/// The distance, in instructions, at which a use counts half. Of 10, 20, 40 and 80, this ran the
/// fewest instructions on Lua, zlib, bzip2 and LZ4, though none was 1% from another on average.
const HORIZON: f32 = 10.0;
/// How much a use counts for being beyond the end of a loop: about one part in [`TRIPS`]. It stands
/// for the long distance that Braun and Hack give to a loop's exits.
const BEYOND_LOOP: f32 = 0.1;

/// How much a use counts for being `distance` instructions away.
pub(super) fn nearness(distance: u32) -> f32 {
    HORIZON / (HORIZON + distance as f32)
}

#[derive(Clone, Copy, Default)]
pub(super) struct NextUse {
    /// The expected [`nearness`] of its next use.
    pub nearness: f32,
    /// The probability that, if it is in a register now, it stays there until that use.
    pub used: f32,
    /// The probability that it is evicted first.
    evicted: f32,
}

impl NextUse {
    /// That of a value that a call will evict.
    const EVICTED: NextUse = NextUse { nearness: 0.0, used: 0.0, evicted: 1.0 };

    /// Makes a loop header's choice. Keeping a value costs a reload for each eviction; leaving it,
    /// one for each use.
    fn decide(&mut self) {
        (self.used, self.evicted) = if self.used >= self.evicted {
            ((self.used * TRIPS).clamp(f32::MIN_POSITIVE, 1.0), 0.0)
        } else {
            (0.0, 1.0)
        };
    }
}

/// Whether the edge from `from` to `to` goes forwards and leaves no loop.
fn is_plain_edge(Input { code, flow, .. }: Input, from: usize, to: usize) -> bool {
    !flow.is_back_edge(from, to) && code.loop_depth(to) >= code.loop_depth(from)
}

/// The positions in reverse postorder from the first loop header to the last source of a back edge.
fn looping(flow: &Flow) -> Range<usize> {
    let headers = flow.order().iter().filter(|&&block| flow.is_header(block));
    let latches = headers.clone().filter_map(|&header| flow.predecessors(header).last());
    let end = latches.map(|&latch| flow.rank(latch) + 1).max().unwrap_or(0);
    headers.map(|&header| flow.rank(header)).next().unwrap_or(0)..end
}

/// Three rounds over the loops stand in for iteration to a fixed point.
#[derive(Clone, Copy, PartialEq)]
enum Round {
    /// Gives loop headers the distances that their back edges need.
    Distances,
    /// Settles which values each loop header keeps in registers.
    Headers,
    /// Tells the body of each loop what its header keeps.
    Bodies,
}

#[derive(Default)]
pub(super) struct NextUses {
    /// Parallel to the live-in sets.
    pub entries: Vec<NextUse>,
    /// At the end of the block last given to [`NextUses::meet`], for the values that have its tag.
    ends: IdVec<Reg, (u32, NextUse)>,
    tag: u32,
    /// The values that could be evicted at a peak of pressure: the spill cost of each, and its
    /// entry.
    candidates: Vec<(f32, usize)>,
}

/// The cost of evicting `temporary`, in reloads. A constant needs no memory at all, and a variable
/// that is written in several places is likely to need a store too.
pub(super) fn eviction_cost(Input { live, .. }: Input, temporary: Reg) -> f32 {
    match live.vars[temporary].definitions {
        1 if live.constant(temporary).is_some() => 0.2,
        1 => 1.0,
        _ => 1.5,
    }
}

impl NextUses {
    pub fn compute(&mut self, problem: Problem) {
        let Input { code, flow, live, .. } = problem.input;
        refill(&mut self.entries, live.live_in.items.len(), NextUse::default());
        self.ends.refill(code.registers(), Default::default());
        self.tag = 0;
        // What follows the last loop needs one round, and so does what comes before the first.
        let looping = looping(flow);
        self.round(problem, looping.end..flow.order().len(), Round::Bodies);
        if problem.pressure.is_too_high {
            self.round(problem, looping.clone(), Round::Distances);
        }
        self.round(problem, looping.clone(), Round::Headers);
        self.round(problem, 0..looping.end, Round::Bodies);
    }

    fn round(&mut self, problem: Problem, ranks: Range<usize>, round: Round) {
        let Input { code, flow, live, machine } = problem.input;
        for &block in flow.order()[ranks].iter().rev() {
            let (entries, is_header) = (live.live_in.span(block), flow.is_header(block));
            if entries.is_empty() || round == Round::Bodies && is_header {
                continue;
            }
            match code.only_successor(block) {
                Some(next) if code.is_empty(block) && is_plain_edge(problem.input, block, next) => {
                    self.entries.copy_within(live.live_in.span(next), entries.start);
                }
                _ => {
                    self.meet(problem, block, round == Round::Bodies);
                    self.transfer(problem, block);
                    for class in machine.members.ids().filter(|_| round != Round::Distances) {
                        let peak = problem.pressure.peak(block, class);
                        if peak.excess > 0 {
                            self.predict_evictions(problem.input, block, class, peak);
                        }
                    }
                }
            }
            if round == Round::Headers && is_header {
                self.entries[entries].iter_mut().for_each(NextUse::decide);
            }
        }
    }

    /// Averages over the successors of `block`, for [`NextUses::at_end`].
    pub fn meet(&mut self, problem: Problem, block: usize, headers_known: bool) {
        let Input { code, flow, live, .. } = problem.input;
        self.tag += 1;
        let total: f32 = code.successors(block).map(|next| code.frequency(next)).sum();
        for next in code.successors(block) {
            let probability = code.frequency(next) / total;
            let leaves = code.loop_depth(next) < code.loop_depth(block);
            let reach = if leaves { probability * BEYOND_LOOP } else { probability };
            let is_back_edge = flow.is_back_edge(block, next);
            let entries = live.live_in[next].iter().zip(&self.entries[live.live_in.span(next)]);
            for (&LiveIn { reg, .. }, entry) in entries {
                let (used, evicted) = match is_back_edge {
                    true => (f32::from(headers_known && entry.used > 0.0), 0.0),
                    false => (entry.used, entry.evicted),
                };
                let (tag, end) = &mut self.ends[reg];
                let is_new = std::mem::replace(tag, self.tag) != self.tag;
                let so_far = if is_new { NextUse::default() } else { *end };
                *end = NextUse {
                    nearness: so_far.nearness + reach * entry.nearness,
                    used: so_far.used + probability * used,
                    evicted: so_far.evicted + probability * evicted,
                };
            }
        }
    }

    /// The next use of `reg` from the end of that block, if it is live there.
    pub fn at_end(&self, reg: Reg) -> Option<NextUse> {
        let (tag, end) = self.ends[reg];
        (tag == self.tag).then_some(end)
    }

    /// Carries next uses from the end of `block` to its start.
    fn transfer(&mut self, Problem { input, precolours, .. }: Problem, block: usize) {
        let (insts, live) = (&input.code.blocks[block].insts, input.live);
        let (through, call) = (nearness(insts.end - insts.start - 1), live.first_call[block]);
        let entries = self.entries[live.live_in.span(block)].iter_mut();
        for (entry, &LiveIn { reg, first_use }) in entries.zip(&live.live_in[block]) {
            let is_late = first_use > call || first_use == call && live.vars[reg].may_be_in_slot;
            let end = self.ends[reg].1;
            *entry = match first_use {
                _ if is_late && precolours[reg].is_none() => NextUse::EVICTED,
                LATER => NextUse { nearness: end.nearness * through, ..end },
                at => NextUse { nearness: nearness(at - insts.start), used: 1.0, evicted: 0.0 },
            };
        }
    }

    /// Allows for the evictions that pressure will cause in `block`.
    fn predict_evictions(&mut self, input: Input, block: usize, class: Class, peak: Peak) {
        let Input { code, live, .. } = input;
        self.candidates.clear();
        for at in live.live_in.span(block) {
            let (reg, first_use) = (live.live_in.items[at].reg, live.live_in.items[at].first_use);
            let nearness = if first_use > peak.inst {
                Some(self.entries[at].nearness)
            } else {
                self.at_end(reg).map(|end| end.nearness)
            };
            if let Some(nearness) = nearness.filter(|_| code.class(reg) == class) {
                self.candidates.push((nearness * eviction_cost(input, reg), at));
            }
        }
        let excess = peak.excess as usize;
        if excess < self.candidates.len() {
            self.candidates.select_nth_unstable_by(excess, |a, b| a.0.total_cmp(&b.0));
        }
        for &(_, at) in self.candidates.iter().take(excess) {
            if live.live_in.items[at].first_use > peak.inst {
                (self.entries[at].used, self.entries[at].evicted) = (0.0, 1.0);
            }
        }
    }
}
