//! Assigns the callee-saved registers.
//!
//! A variable that lives over a call is either precoloured with one, or is stored before calls and
//! reloaded after. Those that benefit most choose first, as in Chow and Hennessy's priority-based
//! colouring. A register is left unused if saving it costs more than the spills that it avoids, so
//! a path that makes no call does not pay for one that does.

use super::Pressure;
use crate::collections::{Id, IdVec};
use crate::regalloc::intervals::{Intervals, LiveInterval};
use crate::regalloc::{Class, Input, Kind, Reg, RegSet};

/// Rough costs, in reloads. A store counts a little more than a load, and an instruction that
/// touches no memory counts half. A save is a store and a reload, and a little for the frame that
/// it may force: 2 or 3 in its place moves the size of Lua by under 1%.
const SAVE: f32 = 2.5;
const STORE: f32 = 1.2;
const MOVE: f32 = 0.5;
const REMATERIALISE: f32 = 0.5;

/// The register that each temporary must have, if any.
pub(in crate::regalloc) type Precolours = IdVec<Reg, Option<Reg>>;

#[derive(Default)]
pub(in crate::regalloc) struct CalleeSaved {
    pub precolours: Precolours,
    /// For each instruction, how often the calls before it run.
    before: Vec<f64>,
    /// The variables that live over calls, with the benefit of a register to each, the greatest
    /// first.
    priorities: Vec<(f32, Reg)>,
    /// For each machine register, the benefits of its variables together.
    benefits: IdVec<Reg, f32>,
}

impl CalleeSaved {
    /// Fills `precolours`, and adds each variable's live interval to that of its register.
    pub fn choose(&mut self, input: Input, pressure: &Pressure, intervals: &mut Intervals) {
        let Input { code, machine, live, .. } = input;
        self.precolours.refill(code.registers(), None);
        self.priorities.clear();
        if live.calls.is_empty() {
            return;
        }
        self.prioritise(input, intervals);
        self.benefits.refill(Reg::MACHINE as usize, 0.0);
        let mut budget = code.budgets.merging * code.insts.len();
        for &(benefit, variable) in self.priorities.iter().take_while(|pair| pair.0 > 0.0) {
            let mut saved = machine.in_order(code.class(variable), code.call_clobbers);
            let (registers, temporaries) = intervals.split_at_mut(Reg::MACHINE as usize);
            let interval = &temporaries[variable.number()];
            let is_free = |reg: &Reg| budget > 0 && !registers[reg.index()].overlaps(interval);
            if let Some(colour) = saved.find(is_free) {
                budget = budget.saturating_sub(registers[colour.index()].merge(interval));
                self.precolours[variable] = Some(colour);
                self.benefits[colour] += benefit;
            }
        }
        let unused = machine.members.ids().map(|class| self.unprofitable(input, pressure, class));
        let unused = unused.fold(RegSet::EMPTY, |all, some| all | some);
        for &(_, variable) in &self.priorities {
            self.precolours[variable].take_if(|colour| unused.contains(*colour));
        }
    }

    /// The variables that live over a call and have no callee-saved register.
    pub fn caller_saved(&self) -> impl Iterator<Item = Reg> {
        self.priorities.iter().map(|&(_, reg)| reg).filter(|&reg| self.precolours[reg].is_none())
    }

    fn prioritise(&mut self, input: Input, intervals: &Intervals) {
        let code = input.code;
        self.before.clear();
        let mut total = 0.0;
        for block in 0..code.blocks.len() {
            let weight = code.frequency(block);
            self.before.extend(code.insts_of(block).map(|inst| {
                let runs = if code.insts[inst].kind == Kind::Call { weight.into() } else { 0.0 };
                let after = total + runs;
                std::mem::replace(&mut total, after)
            }));
        }
        self.before.push(total);
        for variable in code.temporaries() {
            let interval = &intervals[variable];
            let calls = self.calls_during(interval);
            if calls > 0.0 {
                self.priorities.push((benefit(input, variable, interval, calls), variable));
            }
        }
        self.priorities.sort_by(|a, b| b.0.total_cmp(&a.0));
    }

    /// How often a call runs that `interval` crosses.
    fn calls_during(&self, interval: &LiveInterval) -> f32 {
        let before = |inst: u32| self.before[inst as usize];
        let during = interval.segments.iter().map(|segment| segment.covered());
        let during = during.map(|insts| (before(insts.end) - before(insts.start)).max(0.0));
        during.sum::<f64>() as f32
    }

    /// The registers of `class` that are not worth saving. Those that pressure will need are free.
    fn unprofitable(&self, input: Input, pressure: &Pressure, class: Class) -> RegSet {
        let Input { code, machine, .. } = input;
        let destroyed = (machine.members[class] & code.call_clobbers).len();
        let needed = pressure.max_live[class].saturating_sub(destroyed);
        let save = if code.for_size { 0.0 } else { SAVE };
        let saved = machine.in_order(class, code.call_clobbers).skip(needed);
        saved.filter(|&reg| self.benefits[reg] < save).collect()
    }
}

/// The cost of the spill code that a callee-saved register avoids, less the moves to and from it.
fn benefit(Input { live, .. }: Input, variable: Reg, interval: &LiveInterval, calls: f32) -> f32 {
    let reloads = interval.reads.min(calls);
    let caller_saved = match live.constant(variable) {
        Some(_) => REMATERIALISE * reloads,
        None => STORE * interval.writes.min(calls) + reloads,
    };
    caller_saved - MOVE * interval.fixed_copies.min(calls + reloads)
}
