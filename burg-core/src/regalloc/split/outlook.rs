//! What lies ahead of each value that is live into a block.
//!
//! Belady's rule evicts the value whose next use is furthest off. Where control branches there are
//! many next uses, so these are averages over the paths ahead, weighted by their frequencies.

use std::ops::Range;

use super::Problem;
use super::pressure::Squeeze;
use crate::collections::{IdVec, refill};
use crate::flow::{Cfg, Graph, TRIPS};
use crate::regalloc::liveness::{LATER, LiveIn};
use crate::regalloc::{Class, Input, Reg};

/// The distance, in instructions, at which a use counts half.
const HORIZON: f32 = 10.0;
/// How much a use counts for being beyond the end of a loop.
const BEYOND_LOOP: f32 = 0.1;

/// How much a use counts for being `distance` instructions away.
pub(super) fn nearness(distance: u32) -> f32 {
    HORIZON / (HORIZON + distance as f32)
}

#[derive(Clone, Copy, Default)]
pub(super) struct Prospect {
    /// The expected [`nearness`] of its next use.
    pub heat: f32,
    /// The chance that, if it is in a register now, it stays there until that use.
    pub used: f32,
    /// The chance that it is evicted first.
    evicted: f32,
}

impl Prospect {
    /// That of a value that a call will evict.
    const LOST: Prospect = Prospect { heat: 0.0, used: 0.0, evicted: 1.0 };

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
fn is_level(Input { code, flow, .. }: Input, from: usize, to: usize) -> bool {
    !flow.is_back_edge(from, to) && code.loop_depth(to) >= code.loop_depth(from)
}

/// The positions in reverse postorder from the first loop header to the last source of a back edge.
fn looping(flow: &Cfg<usize>) -> Range<usize> {
    let headers = flow.order().iter().filter(|&&block| flow.is_header(block));
    let latches = headers.clone().filter_map(|&header| flow.predecessors(header).last());
    let end = latches.map(|&latch| flow.rank(latch) + 1).max().unwrap_or(0);
    headers.map(|&header| flow.rank(header)).next().unwrap_or(0)..end
}

#[derive(Clone, Copy, PartialEq)]
enum Round {
    /// Gives loop headers the heat that their back edges need.
    Warm,
    /// Settles which values each loop header keeps in registers.
    Decide,
    /// Tells the body of each loop what its header keeps.
    Inform,
}

#[derive(Default)]
pub(super) struct Outlook {
    /// Parallel to the live-in sets.
    pub entries: Vec<Prospect>,
    /// At the end of the block last gathered, for the values that it was tagged with.
    ends: IdVec<Reg, (u32, Prospect)>,
    tag: u32,
    /// The values that could make way at a squeeze: what each is worth, and its entry.
    candidates: Vec<(f32, usize)>,
}

/// The cost of evicting `temporary`, relative to that of one reload.
pub(super) fn eviction_cost(Input { live, .. }: Input, temporary: Reg) -> f32 {
    match live.facts[temporary].definitions {
        1 if live.constant(temporary).is_some() => 0.2,
        1 => 1.0,
        _ => 1.5,
    }
}

impl Outlook {
    pub fn compute(&mut self, problem: Problem) {
        let Input { code, flow, live, .. } = problem.input;
        refill(&mut self.entries, live.live_in.items.len(), Prospect::default());
        self.ends.refill(code.registers(), Default::default());
        self.tag = 0;
        // What follows the last loop needs one round, and so does what comes before the first.
        let looping = looping(flow);
        self.round(problem, looping.end..flow.order().len(), Round::Inform);
        if problem.pressure.is_too_high {
            self.round(problem, looping.clone(), Round::Warm);
        }
        self.round(problem, looping.clone(), Round::Decide);
        self.round(problem, 0..looping.end, Round::Inform);
    }

    fn round(&mut self, problem: Problem, ranks: Range<usize>, round: Round) {
        let Input { code, flow, live, .. } = problem.input;
        for &block in flow.order()[ranks].iter().rev() {
            let (entries, is_header) = (live.live_in.span(block), flow.is_header(block));
            if entries.is_empty() || round == Round::Inform && is_header {
                continue;
            }
            match code.only_successor(block) {
                Some(next) if code.is_empty(block) && is_level(problem.input, block, next) => {
                    self.entries.copy_within(live.live_in.span(next), entries.start);
                }
                _ => {
                    self.gather(problem, block, round == Round::Inform);
                    self.cross(problem, block);
                    if round != Round::Warm {
                        self.foresee(problem, block);
                    }
                }
            }
            if round == Round::Decide && is_header {
                self.entries[entries].iter_mut().for_each(Prospect::decide);
            }
        }
    }

    /// Averages the prospects of the successors of `block`, for [`Outlook::at_end`].
    pub fn gather(&mut self, problem: Problem, block: usize, informed: bool) {
        let Input { code, flow, live, .. } = problem.input;
        self.tag += 1;
        let total: f32 = code.successors(block).map(|next| code.frequency(next)).sum();
        for next in code.successors(block) {
            let chance = code.frequency(next) / total;
            let leaves = code.loop_depth(next) < code.loop_depth(block);
            let reach = if leaves { chance * BEYOND_LOOP } else { chance };
            let is_back_edge = flow.is_back_edge(block, next);
            let entries = live.live_in[next].iter().zip(&self.entries[live.live_in.span(next)]);
            for (&LiveIn { reg, .. }, entry) in entries {
                let (used, evicted) = match is_back_edge {
                    true => (f32::from(informed && entry.used > 0.0), 0.0),
                    false => (entry.used, entry.evicted),
                };
                let (tag, end) = &mut self.ends[reg];
                let is_new = std::mem::replace(tag, self.tag) != self.tag;
                let so_far = if is_new { Prospect::default() } else { *end };
                *end = Prospect {
                    heat: so_far.heat + reach * entry.heat,
                    used: so_far.used + chance * used,
                    evicted: so_far.evicted + chance * evicted,
                };
            }
        }
    }

    /// The prospect of `reg` at the end of the block last gathered, if it is live there.
    pub fn at_end(&self, reg: Reg) -> Option<Prospect> {
        let (tag, end) = self.ends[reg];
        (tag == self.tag).then_some(end)
    }

    /// Carries prospects from the end of `block` to its start.
    fn cross(&mut self, Problem { input, homes, .. }: Problem, block: usize) {
        let (insts, live) = (&input.code.blocks[block].insts, input.live);
        let (through, call) = (nearness(insts.end - insts.start - 1), live.first_call[block]);
        let entries = self.entries[live.live_in.span(block)].iter_mut();
        for (entry, &LiveIn { reg, first_use }) in entries.zip(&live.live_in[block]) {
            *entry = match first_use {
                _ if first_use > call && homes[reg].is_none() => Prospect::LOST,
                LATER => Prospect { heat: self.ends[reg].1.heat * through, ..self.ends[reg].1 },
                first => Prospect { heat: nearness(first - insts.start), used: 1.0, evicted: 0.0 },
            };
        }
    }

    /// Allows for the evictions that pressure will cause in `block`.
    fn foresee(&mut self, Problem { input, pressure, .. }: Problem, block: usize) {
        for class in input.palette.members.ids() {
            let squeeze = pressure.squeeze(block, class);
            if squeeze.excess > 0 {
                self.evict_coldest(input, block, class, squeeze);
            }
        }
    }

    fn evict_coldest(&mut self, input: Input, block: usize, class: Class, squeeze: Squeeze) {
        let Input { code, live, .. } = input;
        self.candidates.clear();
        for at in live.live_in.span(block) {
            let (reg, first_use) = (live.live_in.items[at].reg, live.live_in.items[at].first_use);
            let heat = if first_use > squeeze.inst {
                Some(self.entries[at].heat)
            } else {
                self.at_end(reg).map(|end| end.heat)
            };
            if let Some(heat) = heat.filter(|_| code.class(reg) == class) {
                self.candidates.push((heat * eviction_cost(input, reg), at));
            }
        }
        let excess = squeeze.excess as usize;
        if excess < self.candidates.len() {
            self.candidates.select_nth_unstable_by(excess, |a, b| a.0.total_cmp(&b.0));
        }
        for &(_, at) in self.candidates.iter().take(excess) {
            if live.live_in.items[at].first_use > squeeze.inst {
                (self.entries[at].used, self.entries[at].evicted) = (0.0, 1.0);
            }
        }
    }
}
