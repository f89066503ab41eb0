//! What lies ahead of each value that is live into a block.
//!
//! Belady's rule evicts the value whose next use is furthest off. Where control branches there are
//! many next uses, so these are averages over the paths ahead, weighted by their frequencies.

use super::pressure::{Pressure, Squeeze};
use crate::ids::IdVec;
use crate::regalloc::frequency::TRIPS;
use crate::regalloc::lists::refill;
use crate::regalloc::liveness::LATER;
use crate::regalloc::{Class, Input, Reg};

/// The distance, in instructions, at which a use counts half.
const HORIZON: f32 = 40.0;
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
pub(super) fn eviction_cost(Input { code, live, .. }: Input, temporary: Reg) -> f32 {
    match live.facts[temporary].definitions {
        1 if live.constant(code, temporary).is_some() => 0.3,
        1 => 1.0,
        _ => 1.5,
    }
}

impl Outlook {
    pub fn compute(&mut self, input: Input, weights: &[f32], pressure: &Pressure) {
        let Input { code, flow, live, .. } = input;
        refill(&mut self.entries, live.live_in.items.len(), Prospect::default());
        self.ends.refill(code.registers(), Default::default());
        self.tag = 0;
        let has_loops = flow.order.iter().any(|&block| flow.is_loop_header(block));
        let rounds = [Round::Warm, Round::Decide, Round::Inform];
        for &round in &rounds[if has_loops { 0 } else { 2 }..] {
            for &block in flow.order.iter().rev() {
                if round != Round::Inform || !flow.is_loop_header(block) {
                    self.gather(input, weights, block, round == Round::Inform);
                    self.cross(input, block);
                    self.foresee(input, pressure, block, round);
                }
            }
        }
    }

    /// Averages the prospects of the successors of `block`, for [`Outlook::at_end`].
    pub fn gather(&mut self, input: Input, weights: &[f32], block: usize, informed: bool) {
        let Input { code, flow, live, .. } = input;
        self.tag += 1;
        let total: f32 = flow.successors[block].iter().map(|&next| weights[next]).sum();
        for &next in &flow.successors[block] {
            let chance = weights[next] / total;
            let leaves = code.blocks[next].loop_depth < code.blocks[block].loop_depth;
            let reach = if leaves { chance * BEYOND_LOOP } else { chance };
            let is_back_edge = flow.is_back_edge(block, next);
            for (&reg, entry) in
                live.live_in[next].iter().zip(&self.entries[live.live_in.span(next)])
            {
                let (tag, end) = &mut self.ends[reg];
                if std::mem::replace(tag, self.tag) != self.tag {
                    *end = Prospect::default();
                }
                end.heat += reach * entry.heat;
                if !is_back_edge {
                    end.used += chance * entry.used;
                    end.evicted += chance * entry.evicted;
                } else if informed && entry.used > 0.0 {
                    end.used += chance;
                }
            }
        }
    }

    /// The prospect of `reg` at the end of the block last gathered, if it is live there.
    pub fn at_end(&self, reg: Reg) -> Option<Prospect> {
        let (tag, end) = self.ends[reg];
        (tag == self.tag).then_some(end)
    }

    /// Carries prospects from the end of `block` to its start.
    fn cross(&mut self, Input { code, live, .. }: Input, block: usize) {
        let insts = &code.blocks[block].insts;
        let through = nearness(insts.end - insts.start - 1);
        for at in live.live_in.span(block) {
            self.entries[at] = match live.first_use[at] {
                LATER => {
                    let (_, end) = self.ends[live.live_in.items[at]];
                    Prospect { heat: end.heat * through, ..end }
                }
                first => Prospect { heat: nearness(first - insts.start), used: 1.0, evicted: 0.0 },
            };
        }
    }

    /// Allows for the evictions in `block`, and for the choice that it makes if it heads a loop.
    fn foresee(&mut self, input: Input, pressure: &Pressure, block: usize, round: Round) {
        if round == Round::Warm {
            return;
        }
        for class in input.palette.members.ids() {
            let squeeze = pressure.squeeze(block, class);
            if squeeze.excess > 0 {
                self.evict_coldest(input, block, class, squeeze);
            }
        }
        if input.flow.is_loop_header(block) {
            // Keeping a value costs a reload for each eviction; leaving it, one for each use.
            for entry in &mut self.entries[input.live.live_in.span(block)] {
                (entry.used, entry.evicted) = if entry.used >= entry.evicted {
                    ((entry.used * TRIPS).clamp(f32::MIN_POSITIVE, 1.0), 0.0)
                } else {
                    (0.0, 1.0)
                };
            }
        }
    }

    fn evict_coldest(&mut self, input: Input, block: usize, class: Class, squeeze: Squeeze) {
        let Input { code, live, .. } = input;
        self.candidates.clear();
        for at in live.live_in.span(block) {
            let (reg, first_use) = (live.live_in.items[at], live.first_use[at]);
            let heat = if first_use > squeeze.inst {
                Some(self.entries[at].heat)
            } else {
                self.at_end(reg).map(|end| end.heat)
            };
            if let Some(heat) = heat.filter(|_| code.class(reg) == class) {
                self.candidates.push((heat * eviction_cost(input, reg), at));
            }
        }
        if squeeze.excess < self.candidates.len() {
            self.candidates.select_nth_unstable_by(squeeze.excess, |a, b| a.0.total_cmp(&b.0));
        }
        for &(_, at) in self.candidates.iter().take(squeeze.excess) {
            if live.first_use[at] > squeeze.inst {
                (self.entries[at].used, self.entries[at].evicted) = (0.0, 1.0);
            }
        }
    }
}
