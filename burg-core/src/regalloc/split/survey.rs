//! Finds whether a function needs splitting, and all that splitting must know.

use super::calls::Calls;
use super::merge::Merger;
use super::{Homes, Pressure, Problem};
use crate::collections::IdSet;
use crate::flow::Cfg;
use crate::regalloc::liveness::Liveness;
use crate::regalloc::lives::{self, Lives};
use crate::regalloc::palette::Palette;
use crate::regalloc::{Code, Input, Reg};

#[derive(Default)]
pub(in crate::regalloc) struct Survey {
    lives: Lives,
    pressure: Pressure,
    merger: Merger,
    merged: Code,
    calls: Calls,
    movable: IdSet<Reg>,
}

impl Survey {
    /// Returns whether some value must leave its register.
    pub fn take(&mut self, input: Input) -> bool {
        let Survey { lives, pressure, merger, calls, .. } = self;
        lives::compute(input, lives);
        pressure.measure(input, lives);
        merger.merge(input, lives);
        calls.choose(input, pressure, lives);
        pressure.is_too_high || calls.homeless().next().is_some()
    }

    /// The home of each temporary of `code`, for when there is no splitting.
    pub fn homes(&mut self, code: &Code) -> &Homes {
        let homes = &mut self.calls.homes;
        code.temporaries().for_each(|reg| homes[reg] = homes[self.merger.variables.find(reg)]);
        homes
    }

    /// Turns `live` into that of the problem.
    pub fn pose<'a>(
        &'a mut self,
        (code, palette, flow): (&'a Code, &'a Palette, &'a Cfg<usize>),
        live: &'a mut Liveness,
    ) -> Problem<'a> {
        let Survey { lives, pressure, merger, merged, calls, movable } = self;
        movable.clear();
        if pressure.is_too_high {
            let is_crowded = |&reg: &Reg| lives[reg].overlaps(&pressure.crowds[code.class(reg)]);
            movable.extend(code.temporaries().filter(is_crowded));
        }
        movable.extend(calls.homeless());
        live.live_in.retain(|entry| {
            entry.reg = merger.variables.find(entry.reg);
            movable[entry.reg]
        });
        let input = Input { code: merger.rename(code, merged, live), palette, flow, live };
        Problem { input, lives, pressure, homes: &calls.homes, movable }
    }
}
