//! Spilling and live-range splitting, which bring the pressure down to the registers there are.
//!
//! This follows Braun and Hack, "Register Spilling and Live-Range Splitting for SSA-Form Programs".
//! Only *movable* variables take part: those that live over a call and have no home, or live where
//! the pressure is too high. One walk decides which of them are *resident* at each point, without
//! saying in which registers. Each connected stretch of residence becomes a temporary of its own, a
//! *web*, in a new function that also holds the stores and reloads.

mod calls;
mod joins;
mod merge;
mod outlook;
mod pressure;
mod residence;
mod rewrite;
mod stores;
mod survey;

pub(super) use calls::Homes;
pub(super) use survey::Survey;

use super::derived::Derived;
use super::lives::Lives;
use super::{Code, Input, InstId, Reg};
use crate::collections::{IdSet, IdVec, Partition, refill};
use joins::Wish;
use outlook::Outlook;
use pressure::Pressure;
use residence::{Resident, Walk};
use rewrite::Rewriter;
use stores::{Chance, Reason};

/// One definition or reload of a temporary, and the uses that it reaches. Joins unite stays into
/// webs.
type Stay = Reg;

/// A function with its variables merged, and what the survey found. Its live sets hold only the
/// movable variables.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    input: Input<'a>,
    lives: &'a Lives,
    pressure: &'a Pressure,
    homes: &'a Homes,
    movable: &'a IdSet<Reg>,
}

/// Something that happens to a stay just before an instruction.
#[derive(Clone, Copy)]
struct Event {
    stay: Stay,
    block: u32,
    before: InstId,
}

/// What the walk decides.
#[derive(Default)]
struct Plan {
    /// The temporary of each stay.
    stays: IdVec<Stay, Reg>,
    /// Parallel to the function's operands. Those that are not movable have [`Plan::NO_STAY`].
    operands: Vec<Stay>,
    webs: Partition<Reg>,
    /// The stays that last over a call, each with its home.
    kept: Vec<(Stay, Reg)>,
    reloads: Vec<Event>,
    chances: Vec<Chance>,
    stores: Vec<Event>,
}

/// A resident value, as it passes from block to block.
#[derive(Clone, Copy)]
struct Passing {
    stay: Stay,
    /// Its slot is known to hold it too.
    clean: bool,
}

#[derive(Default)]
pub(super) struct Splitter {
    outlook: Outlook,
    plan: Plan,
    residents: Vec<Resident>,
    /// Each temporary's position in `residents`.
    positions: IdVec<Reg, Option<u32>>,
    /// Parallel to the live-in sets.
    entries: Vec<Option<Passing>>,
    /// What arrives at joins: from `arrival_starts[block]` on, parallel to its successor's live-ins.
    arrivals: Vec<Option<Passing>>,
    arrival_starts: Vec<usize>,
    wishes: Vec<Wish>,
    rewriter: Rewriter,
}

impl Splitter {
    /// Writes to `split` a function that does what the input does, under little pressure.
    pub fn split(&mut self, problem: Problem, split: &mut Derived) {
        let Input { code, flow, live, .. } = problem.input;
        self.outlook.compute(problem);
        self.plan.reset(code);
        self.residents.clear();
        self.positions.refill(code.registers(), None);
        refill(&mut self.entries, live.live_in.items.len(), None);
        self.arrivals.clear();
        refill(&mut self.arrival_starts, code.blocks.len(), 0);
        let mut walk = Walk::new(problem, self);
        flow.order().iter().for_each(|&block| walk.block(block));
        self.connect_joins(problem.input);
        self.rewriter.rewrite(problem, &mut self.plan, split);
    }

    fn note_chance(&mut self, code: &Code, event: Event, reason: Reason) {
        let region = code.blocks[event.block as usize].profile.innermost;
        self.plan.chances.push(Chance { event, reason, region });
    }
}

impl Plan {
    const NO_STAY: Stay = Reg(0);

    fn reset(&mut self, code: &Code) {
        self.stays.refill(1, Reg::default());
        refill(&mut self.operands, code.operands.len(), Plan::NO_STAY);
        self.kept.clear();
        self.reloads.clear();
        self.chances.clear();
    }
}
