//! The ways out of a block: branches and jumps, near and far, and returns.

use super::{Emitter, Job};
use crate::Level;
use crate::backend::emit::glue::Result;
use crate::backend::emit::lines::Label;
use crate::collections::Id;
use crate::regalloc::Step;

impl Emitter<'_> {
    /// A branch that may not reach `to` goes by way of a jump. Another jump may follow, to `next`.
    pub(super) fn branch(
        &mut self,
        job: Job,
        (block, step): (u32, u32),
        to: u32,
        next: Option<u32>,
    ) -> Result {
        let reach = self.branch_reach(job, step);
        let [detour, onward] = ["d", "o"].map(|suffix| Label(block, suffix));
        self.shortest = self.shortest.min(reach);
        if self.is_past(block, to, reach) {
            self.step(job, step, detour)?;
            self.glue.jump(&mut self.lines, onward, false)?;
            self.lines.define(detour);
            self.jump(block, to)?;
            self.lines.define(onward);
            return Ok(());
        }
        self.step(job, step, Label(to, ""))?;
        // The label keeps a peephole rule from giving the branch a jump's far target.
        if next.is_some_and(|next| self.is_past(block, next, reach)) {
            self.lines.define(onward);
        }
        Ok(())
    }

    /// What the rule of a step says with `{label:bits}`, or else the grammar for all.
    fn branch_reach(&self, job: Job, step: u32) -> u64 {
        let Step::Run { inst, .. } = job.allocated.steps[step as usize] else { return u64::MAX };
        let own = job.listing().texts[inst.index()].form().and_then(|form| form.reach());
        self.within_budget(own.unwrap_or(self.target.machine.assembler.branch_reach))
    }

    pub(super) fn jump_reach(&self) -> u64 {
        let reach = self.target.machine.assembler.jump_reach;
        if self.has_far_jump { self.within_budget(reach) } else { reach }
    }

    /// A budget can shorten a reach, but never lengthen one.
    fn within_budget(&self, reach: u64) -> u64 {
        self.glue.budget.of(reach).min(reach)
    }

    /// For size, every return but the first jumps to the first's epilogue.
    pub(super) fn leave(
        &mut self,
        job: Job,
        block: u32,
        step: u32,
        shared: &mut Option<Label>,
    ) -> Result {
        if let Some(label @ Label(first, _)) = *shared {
            let far = self.is_past(block, first, self.jump_reach());
            return self.glue.jump(&mut self.lines, label, far);
        }
        if self.level == Level::Size && job.frame.prologue.len() > 1 {
            self.lines.define(*shared.insert(Label(block, "r")));
        }
        self.epilogue(job, block, step)
    }

    pub(super) fn jump(&mut self, from: u32, to: u32) -> Result {
        let far = self.is_past(from, to, self.jump_reach());
        self.glue.jump(&mut self.lines, Label(to, ""), far)
    }

    fn is_past(&self, from: u32, to: u32, reach: u64) -> bool {
        self.far && self.extents[from as usize].1.abs_diff(self.extents[to as usize].0) >= reach
    }
}
