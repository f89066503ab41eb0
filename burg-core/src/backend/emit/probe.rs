//! Stack probes: the stack pointer falls in steps, with a store at each, so that it cannot pass
//! over the guard page unnoticed.

use super::glue::{Glue, Result};
use super::lines::{Label, Lines};
use crate::backend::frame::Address;
use crate::backend::select::Trees;
use crate::ir::{Op, Type};
use crate::regalloc::{Reg, RegSet};

/// Up to this many probes are no longer written out than their loop is.
const UNROLLED: i64 = 3;

impl Glue<'_> {
    /// Lowers the stack pointer by `bytes`, in a prologue.
    pub(super) fn reserve(&mut self, lines: &mut Lines, bytes: i64) -> Result {
        let interval = self.target.probe_interval().filter(|&interval| bytes > interval);
        let Some(interval) = interval else { return self.move_stack(lines, -bytes) };
        let (probes, rest) = (bytes / interval, bytes % interval);
        // The second is left out, as it may hold the stack pointer for an unwinder.
        let free = self.target.free_on_entry().enumerate().filter(|&(at, _)| at != 1);
        let free: Vec<_> = free.map(|(_, register)| register).collect();
        let &counter = free.first().ok_or(
            "`probe` needs an integer register that is not saved, and carries nothing to a callee",
        )?;
        if probes <= self.budget.of(UNROLLED) {
            (0..probes).try_for_each(|_| self.probe(lines, interval, counter))?;
        } else {
            let count = |trees: &mut Trees| trees.constant(Type::I64, bytes - rest);
            self.run(lines, Some((Type::I64, counter)), count)?;
            self.probe_loop(lines, &free, Label(0, "q"))?;
        }
        if rest > 0 { self.move_stack(lines, -rest) } else { Ok(()) }
    }

    /// Lowers the stack pointer at least once, and by at least the bytes in the first of `free`.
    /// The others serve a machine whose comparison takes several instructions.
    pub(super) fn probe_loop(&mut self, lines: &mut Lines, free: &[Reg], top: Label) -> Result {
        let Some(interval) = self.target.probe_interval() else { return Ok(()) };
        let counter = free[0];
        lines.define(top);
        self.probe(lines, interval, counter)?;
        self.run(lines, Some((Type::I64, counter)), |trees| {
            let counter = trees.register(Type::I64, counter);
            trees.offset(counter, -interval)
        })?;
        self.spare = free[1..].iter().copied().collect();
        let branched = self.branch(lines, top, |trees| {
            let kids = [trees.register(Type::I64, counter), trees.constant(Type::I64, 0)];
            trees.node(Op::Gt, Type::I32, &kids)
        });
        self.spare = RegSet::EMPTY;
        branched
    }

    fn probe(&mut self, lines: &mut Lines, interval: i64, any: Reg) -> Result {
        self.move_stack(lines, -interval)?;
        self.store(lines, Type::I64, Address { base: self.target.stack_pointer(), offset: 0 }, any)
    }
}
