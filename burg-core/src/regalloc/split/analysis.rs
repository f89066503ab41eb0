//! The analyses that come before spilling, which also tell whether any is needed.

use super::aggressive::Aggressive;
use super::callee_saved::CalleeSaved;
use super::{Precolours, Pressure, Problem};
use crate::collections::IdSet;
use crate::regalloc::intervals::{self, Intervals};
use crate::regalloc::liveness::Liveness;
use crate::regalloc::register_info::RegisterInfo;
use crate::regalloc::{Code, Flow, Input, Reg};

#[derive(Default)]
pub(in crate::regalloc) struct Analysis {
    intervals: Intervals,
    pressure: Pressure,
    aggressive: Aggressive,
    callee_saved: CalleeSaved,
    spillable: IdSet<Reg>,
}

impl Analysis {
    /// Returns whether some value must leave its register.
    pub fn run(&mut self, input: Input) -> bool {
        let Analysis { intervals, pressure, aggressive, callee_saved, .. } = self;
        intervals::compute(input, intervals);
        pressure.measure(input, intervals);
        aggressive.merge(input, intervals);
        callee_saved.choose(input, pressure, intervals);
        pressure.is_too_high || callee_saved.caller_saved().next().is_some()
    }

    /// The callee-saved register of each temporary of `code`, for when nothing is spilled.
    pub fn precolours(&mut self, code: &Code) -> &Precolours {
        let precolours = &mut self.callee_saved.precolours;
        code.temporaries()
            .for_each(|reg| precolours[reg] = precolours[self.aggressive.variables.find(reg)]);
        precolours
    }

    /// Finds the spillable variables, and narrows `live` to them.
    pub fn problem<'a>(
        &'a mut self,
        (code, machine, flow): (&'a Code, &'a RegisterInfo, &'a Flow),
        live: &'a mut Liveness,
    ) -> Problem<'a> {
        let Analysis { intervals, pressure, aggressive, callee_saved, spillable } = self;
        spillable.clear();
        if pressure.is_too_high {
            let excess = |reg| &pressure.excess[code.class(reg)];
            spillable.extend(code.temporaries().filter(|&it| intervals[it].overlaps(excess(it))));
        }
        spillable.extend(callee_saved.caller_saved());
        code.exit_results.iter().for_each(|reg| _ = spillable.remove(reg));
        live.live_in.retain(|entry| {
            entry.reg = aggressive.variables.find(entry.reg);
            spillable[entry.reg]
        });
        let input = Input { code: aggressive.rename(code, live), machine, flow, live };
        Problem { input, intervals, pressure, precolours: &callee_saved.precolours, spillable }
    }
}
