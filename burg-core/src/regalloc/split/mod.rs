//! Spilling and live-range splitting, which bring the register pressure down to the registers there
//! are.
//!
//! This follows Braun and Hack, "Register Spilling and Live-Range Splitting for SSA-Form Programs".
//! A variable is *spillable* if it lives where the pressure is too high, or over a call with no
//! callee-saved register. One walk decides which of those are *resident*, in some register, at each
//! point. Live ranges that meet at joins form a *web*, and each web becomes a temporary of its own
//! in a new function that also holds the spill code.
//!
//! Wherever a live variable is not resident its slot holds its value, or it is a constant.

mod aggressive;
mod analysis;
mod belady;
mod callee_saved;
mod joins;
mod next_use;
mod output;
mod pressure;
mod rewrite;
mod stores;

pub(super) use analysis::Analysis;
pub(super) use callee_saved::Precolours;
pub(super) use output::SplitCode;

use super::intervals::Intervals;
use super::{Code, Input, InstId, Reg};
use crate::collections::{IdSet, IdVec, Partition, refill};
use belady::{Belady, Resident};
use joins::Candidate;
use next_use::NextUses;
use pressure::Pressure;
use rewrite::Rewriter;
use stores::{Reason, StoreSite};

/// A definition, reload or block entry of a variable, and the uses that it reaches in a register.
type LiveRange = Reg;

/// A function whose block parameters are coalesced, and its analyses. Its live sets hold only the
/// spillable variables.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    input: Input<'a>,
    intervals: &'a Intervals,
    pressure: &'a Pressure,
    precolours: &'a Precolours,
    spillable: &'a IdSet<Reg>,
}

/// The place just before an instruction, for a spill or a reload of a live range.
#[derive(Clone, Copy)]
struct Point {
    range: LiveRange,
    block: u32,
    before: InstId,
}

/// The live ranges, and the spill code that they need.
#[derive(Default)]
struct Plan {
    /// The variable of each live range.
    ranges: IdVec<LiveRange, Reg>,
    /// Parallel to the function's operands. Those that are not spillable have [`Plan::NO_RANGE`].
    operands: Vec<LiveRange>,
    webs: Partition<Reg>,
    /// The live ranges that cross a call, each with its callee-saved register.
    precoloured: Vec<(LiveRange, Reg)>,
    /// The variables that some operand finds in their slots.
    in_slots: Vec<Reg>,
    reloads: Vec<Point>,
    sites: Vec<StoreSite>,
    stores: Vec<Point>,
}

/// A resident value, as it passes from block to block.
#[derive(Clone, Copy)]
struct InRegister {
    range: LiveRange,
    /// Its slot is known to hold it too.
    clean: bool,
}

#[derive(Default)]
pub(super) struct Splitter {
    next_uses: NextUses,
    plan: Plan,
    residents: Vec<Resident>,
    /// Each temporary's position in `residents`.
    positions: IdVec<Reg, Option<u32>>,
    /// Parallel to the live-in sets.
    entries: Vec<Option<InRegister>>,
    /// What arrives at joins: from `arrival_starts[block]` on, parallel to its successor's live-ins.
    arrivals: Vec<Option<InRegister>>,
    arrival_starts: Vec<usize>,
    candidates: Vec<Candidate>,
    rewriter: Rewriter,
}

impl Splitter {
    /// Writes to `split` a function that does what the input does, under little pressure.
    pub fn split(&mut self, problem: Problem, split: &mut SplitCode) {
        let Input { code, flow, live, .. } = problem.input;
        self.next_uses.compute(problem);
        self.plan.reset(code);
        self.residents.clear();
        self.positions.refill(code.registers(), None);
        refill(&mut self.entries, live.live_in.items.len(), None);
        self.arrivals.clear();
        refill(&mut self.arrival_starts, code.blocks.len(), 0);
        let mut belady = Belady::new(problem, self);
        flow.order().iter().for_each(|&block| belady.block(block));
        self.connect_joins(problem.input);
        self.rewriter.rewrite(problem, &mut self.plan, split);
    }
}

impl Plan {
    const NO_RANGE: LiveRange = Reg(0);
    /// For an operand that is in its slot.
    const IN_SLOT: LiveRange = Reg(u32::MAX);

    fn reset(&mut self, code: &Code) {
        self.ranges.refill(1, Reg::default());
        refill(&mut self.operands, code.operands.len(), Plan::NO_RANGE);
        self.precoloured.clear();
        self.in_slots.clear();
        self.reloads.clear();
        self.sites.clear();
    }

    fn note_site(&mut self, code: &Code, point: Point, reason: Reason) {
        let in_loop = code.blocks[point.block as usize].profile.innermost;
        self.sites.push(StoreSite { point, reason, in_loop });
    }
}
