//! The prologue and the epilogues, with what each of their steps means to an unwinder.

use super::{Emitter, Job};
use crate::backend::emit::glue::Result;
use crate::backend::emit::lines::Label;
use crate::backend::frame::{Action, Address, Unwinder};
use crate::backend::object::Cfi;

impl Emitter<'_> {
    pub(super) fn prologue(&mut self, job: Job) -> Result {
        let assembler = &self.target.machine.assembler;
        if job.address_taken {
            self.boilerplate(job, &assembler.call_pad);
        }
        self.boilerplate(job, &assembler.entry);
        self.unwinder = Unwinder::new(self.target);
        for &action in &job.frame.prologue {
            let is_held = self.hold_while_probing(action)?;
            self.glue.action(&mut self.lines, action, false)?;
            let changes = self.unwinder.step(action, false);
            match is_held {
                true => self.lines.note([self.unwinder.by_stack_pointer()]),
                false => self.lines.note(changes),
            }
        }
        self.boilerplate(job, &assembler.prologue);
        self.lines.body = self.lines.insts.len();
        Ok(())
    }

    /// A stack overflows in a probe, which is just where a backtrace is wanted. With no frame pointer,
    /// a copy of the stack pointer leads to the frame meanwhile.
    fn hold_while_probing(&mut self, action: Action) -> Result<bool> {
        let interval = self.target.probe_interval().unwrap_or(i64::MAX);
        let probes = matches!(action, Action::Reserve(bytes) if bytes > interval);
        // The first is the counter, and the loop leaves the second alone.
        let copy = probes.then(|| self.target.free_on_entry().nth(1)).flatten();
        let Some((copy, rule)) = copy.and_then(|copy| Some((copy, self.unwinder.hold(copy)?)))
        else {
            return Ok(false);
        };
        self.glue.address(
            &mut self.lines,
            copy,
            Address { base: self.target.stack_pointer(), offset: 0 },
        )?;
        self.lines.note([rule]);
        Ok(true)
    }

    /// `step` is the return or the tail call that ends `block`.
    pub(super) fn epilogue(&mut self, job: Job, block: u32, step: u32) -> Result {
        let has_more = self.layout.order.last() != Some(&block);
        let remembers = self.target.unwinds() && has_more && !job.frame.prologue.is_empty();
        self.lines.note(remembers.then_some(Cfi::Remember));
        let mut unwinder = self.unwinder;
        for action in job.frame.epilogue() {
            self.glue.action(&mut self.lines, action, true)?;
            self.lines.note(unwinder.step(action, true));
        }
        self.step(job, step, Label::default())?;
        self.lines.note(remembers.then_some(Cfi::Recall));
        Ok(())
    }
}
