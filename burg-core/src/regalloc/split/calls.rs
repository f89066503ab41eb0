//! Which variables stay in registers over calls, and in which.
//!
//! A variable that lives over a call either has a callee-saved register for its *home*, or is
//! stored before calls and reloaded after. Those with most to gain choose first, as in Chow and
//! Hennessy's priority-based colouring. A register whose tenants gain less than it costs to save is
//! given up, so a path that makes no call does not pay for one that does.

use super::Pressure;
use crate::collections::{Id, IdVec};
use crate::regalloc::lives::{Life, Lives};
use crate::regalloc::{Class, Input, Kind, Reg, RegSet};

/// What each of these costs, beside 1 for a reload. A save includes its restore.
const SAVE: f32 = 2.5;
const STORE: f32 = 1.2;
const MOVE: f32 = 0.5;
const REMAKE: f32 = 0.5;

/// The register that each temporary must have, if any.
pub(in crate::regalloc) type Homes = IdVec<Reg, Option<Reg>>;

#[derive(Default)]
pub(in crate::regalloc) struct Calls {
    pub homes: Homes,
    /// For each instruction, how often the calls before it run.
    before: Vec<f64>,
    /// The variables that live over calls, with what each would gain by a home.
    gains: Vec<(f32, Reg)>,
    /// What the tenants of each machine register gain.
    rents: IdVec<Reg, f32>,
}

impl Calls {
    /// Adds each variable's life to that of its home.
    pub fn choose(&mut self, input: Input, pressure: &Pressure, lives: &mut Lives) {
        let Input { code, palette, live, .. } = input;
        self.homes.refill(code.registers(), None);
        self.gains.clear();
        if live.calls.is_empty() {
            return;
        }
        self.find_gains(input, lives);
        self.rents.refill(Reg::MACHINE as usize, 0.0);
        let mut budget = code.budgets.merging * code.insts.len();
        for &(gain, variable) in self.gains.iter().take_while(|&&(gain, _)| gain > 0.0) {
            let mut safe = palette.in_order(code.class(variable), code.call_clobbers);
            let (machine, temporaries) = lives.split_at_mut(Reg::MACHINE as usize);
            let life = &temporaries[variable.number()];
            if let Some(home) = safe.find(|reg| budget > 0 && !machine[reg.index()].overlaps(life))
            {
                budget = budget.saturating_sub(machine[home.index()].absorb(life));
                self.homes[variable] = Some(home);
                self.rents[home] += gain;
            }
        }
        let unpaid = palette.members.ids().map(|class| self.unpaid(input, pressure, class));
        let unpaid = unpaid.fold(RegSet::EMPTY, |all, some| all | some);
        for &(_, variable) in &self.gains {
            self.homes[variable].take_if(|home| unpaid.contains(*home));
        }
    }

    /// The variables that live over a call and have no home.
    pub fn homeless(&self) -> impl Iterator<Item = Reg> {
        self.gains.iter().map(|&(_, variable)| variable).filter(|&reg| self.homes[reg].is_none())
    }

    fn find_gains(&mut self, input: Input, lives: &Lives) {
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
            let calls = self.calls_during(&lives[variable]);
            if calls > 0.0 {
                self.gains.push((gain(input, variable, &lives[variable], calls), variable));
            }
        }
        self.gains.sort_by(|a, b| b.0.total_cmp(&a.0));
    }

    /// How often a call runs while the life goes on from before it to after it.
    fn calls_during(&self, life: &Life) -> f32 {
        let before = |inst: u32| self.before[inst as usize];
        let during = life.stretches.iter().map(|stretch| stretch.covered());
        let during = during.map(|insts| (before(insts.end) - before(insts.start)).max(0.0));
        during.sum::<f64>() as f32
    }

    /// The registers of `class` that are not worth saving. Those that pressure will need are free.
    fn unpaid(&self, input: Input, pressure: &Pressure, class: Class) -> RegSet {
        let Input { code, palette, .. } = input;
        let destroyed = (palette.members[class] & code.call_clobbers).len();
        let needed = pressure.peaks[class].saturating_sub(destroyed);
        let save = if code.for_size { 0.0 } else { SAVE };
        let safe = palette.in_order(class, code.call_clobbers).skip(needed);
        safe.filter(|&reg| self.rents[reg] < save).collect()
    }
}

/// The stores and reloads that a home saves, less the moves to and from it.
fn gain(Input { live, .. }: Input, variable: Reg, life: &Life, calls: f32) -> f32 {
    let reloads = life.reads.min(calls);
    let homeless = match live.constant(variable) {
        Some(_) => REMAKE * reloads,
        None => STORE * life.writes.min(calls) + reloads,
    };
    homeless - MOVE * life.passes.min(calls + reloads)
}
