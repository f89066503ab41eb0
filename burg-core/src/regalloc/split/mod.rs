//! Spilling and live-range splitting, which bring the pressure down to the registers there are.
//!
//! This follows Braun and Hack, "Register Spilling and Live-Range Splitting for SSA-Form Programs".
//! One walk decides which values are *resident* at each point, without saying in which registers.
//! Each connected stretch of residence becomes a temporary of its own, a *web*, in a new function
//! that also holds the stores and reloads.

mod joins;
mod merge;
mod outlook;
mod pressure;
mod residence;
mod rewrite;

pub(super) use merge::Merger;
pub(super) use pressure::Pressure;

use super::derived::Derived;
use super::lists::refill;
use super::sets::Partition;
use super::{Code, Input, InstId, Reg};
use crate::ids::IdVec;
use outlook::Outlook;
use residence::{Resident, Walk};
use rewrite::Rewriter;

/// One definition or reload of a temporary, and the uses that it reaches. Joins unite stays into
/// webs. Stays are numbered as temporaries are.
type Stay = Reg;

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
    /// Parallel to the function's operands. A machine register stands for itself.
    operands: Vec<Stay>,
    webs: Partition,
    reloads: Vec<Event>,
    /// The evictions of values that may not be in their slots yet.
    evictions: Vec<Event>,
    /// The points just after the definitions whose values may come to be evicted.
    definitions: Vec<Event>,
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
    /// The values that a join would like to keep: what each is worth, and its entry.
    wishes: Vec<(f32, usize, bool)>,
    rewriter: Rewriter,
}

impl Splitter {
    /// Writes to `split` a function that does what the input does, under little pressure.
    pub fn split(
        &mut self,
        input: Input,
        weights: &[f32],
        pressure: &mut Pressure,
        split: &mut Derived,
    ) {
        let Input { code, flow, live, .. } = input;
        pressure.measure_all(input);
        self.outlook.compute(input, weights, pressure);
        self.plan.reset(code);
        self.residents.clear();
        self.positions.refill(code.registers(), None);
        refill(&mut self.entries, live.live_in.items.len(), None);
        self.arrivals.clear();
        refill(&mut self.arrival_starts, code.blocks.len(), 0);
        let mut walk = Walk::new(input, weights, pressure, self);
        flow.order.iter().for_each(|&block| walk.block(block));
        self.connect_joins(input);
        self.rewriter.rewrite(input, weights, &mut self.plan, split);
    }
}

impl Plan {
    fn reset(&mut self, code: &Code) {
        self.stays.refill(Reg::MACHINE as usize, Reg::default());
        self.operands.clear();
        self.operands.extend(code.operands.iter().map(|operand| operand.reg));
        self.reloads.clear();
        self.evictions.clear();
        self.definitions.clear();
    }
}
