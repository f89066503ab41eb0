//! What needs exact liveness, whatever it costs: reads of undefined temporaries, and the references
//! that live over each safepoint (Appel, section 13.7).

use std::collections::BTreeSet;

use super::lower::{LiveReferences, Lowered};
use crate::collections::IdSet;
use crate::flow::{Cfg, Graph};
use crate::regalloc::liveness::{LATER, Liveness, NEVER};
use crate::regalloc::{Error, Reg, RegSet};

pub(super) struct Exact<'a> {
    lowered: &'a Lowered,
    live: Liveness,
}

impl<'a> Exact<'a> {
    pub fn new(lowered: &'a mut Lowered, allocatable: RegSet) -> Result<Self, Error> {
        let (code, mut live) = (&mut lowered.code, Liveness::default());
        code.budgets.allowance = usize::MAX;
        let computed = live.compute(code, &Cfg::new(code), allocatable);
        computed.map_err(|error| lowered.translate(error))?;
        Ok(Exact { lowered, live })
    }

    /// Refuses a function that may read a temporary, of those that `matter`, before it writes it.
    pub fn refuse_undefined(&self, matters: impl Fn(Reg) -> bool) -> Result<(), Error> {
        let (code, live_in) = (&self.lowered.code, &self.live.live_in);
        let undefined = live_in[0].iter().map(|entry| entry.reg).filter(|&reg| matters(reg));
        let Some(reg) = undefined.min() else { return Ok(()) };
        let (mut pending, mut seen) = (vec![0], IdSet::default());
        while let Some(block) = pending.pop() {
            match live_in[block].iter().find(|entry| entry.reg == reg).map(|it| it.first_use) {
                Some(LATER) => pending.extend(code.successors(block).filter(|&to| seen.insert(to))),
                Some(first) => {
                    let inst = (first - code.blocks[block].insts.start) as usize;
                    return Err(self.lowered.translate(Error::Undefined { block, inst, reg }));
                }
                None => {}
            }
        }
        unreachable!("a live temporary has a use")
    }

    /// For each safepoint, those of `references` that are live after it and that it does not write.
    pub fn live_references(&self, references: &IdSet<Reg>) -> LiveReferences {
        let Lowered { code, origins, safepoints, .. } = self.lowered;
        let mut found = LiveReferences::default();
        for block in 0..code.blocks.len() {
            let entering = self.live.live_in[block].iter().map(|entry| entry.reg);
            let mut live: BTreeSet<_> = entering.filter(|&reg| references[reg]).collect();
            for inst in code.insts_of(block) {
                let operands = self.live.operands(code, inst).filter(|(o, _)| references[o.reg]);
                for (operand, next_use) in operands.clone() {
                    if operand.role.writes() || next_use == NEVER {
                        live.remove(&operand.reg);
                    }
                }
                if safepoints.binary_search(&inst).is_ok() {
                    found.insert(origins[inst], live.iter().copied().collect());
                }
                let results = operands.filter(|&(o, next)| o.role.writes() && next != NEVER);
                live.extend(results.map(|(operand, _)| operand.reg));
            }
        }
        found
    }
}
