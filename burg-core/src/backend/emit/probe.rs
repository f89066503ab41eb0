//! Stack probes: the stack pointer falls in steps, with a store at each, so that it cannot pass
//! over the guard page unnoticed.

use super::glue::{Glue, Result};
use super::print::{Label, Printer};
use crate::backend::frame::Address;
use crate::backend::select::Trees;
use crate::ir::{Op, Type};
use crate::regalloc::{Reg, RegSet};

/// Up to this many probes are no longer written out than their loop is.
const UNROLLED: i64 = 3;

impl Glue<'_> {
    /// Lowers the stack pointer by `bytes`, in a prologue.
    pub(super) fn reserve(&mut self, printer: &mut Printer, bytes: i64) -> Result {
        let interval = self.target.probe_interval().filter(|&interval| bytes > interval);
        let Some(interval) = interval else { return self.move_stack(printer, -bytes) };
        let (probes, rest) = (bytes / interval, bytes % interval);
        let free: Vec<_> = self.target.free_on_entry().collect();
        let &counter = free.first().ok_or(
            "`probe` needs an integer register that is not saved, and carries nothing to a callee",
        )?;
        if probes <= self.budget.of(UNROLLED) {
            (0..probes).try_for_each(|_| self.probe(printer, interval, counter))?;
        } else {
            let count = |trees: &mut Trees| trees.constant(Type::I64, bytes - rest);
            self.run(printer, Some((Type::I64, counter)), count)?;
            self.probe_loop(printer, &free, Label(0, "q"))?;
        }
        if rest > 0 { self.move_stack(printer, -rest) } else { Ok(()) }
    }

    /// Lowers the stack pointer at least once, and by at least the bytes in the first of `free`.
    /// The others serve a machine whose comparison takes several instructions.
    pub(super) fn probe_loop(&mut self, printer: &mut Printer, free: &[Reg], top: Label) -> Result {
        let Some(interval) = self.target.probe_interval() else { return Ok(()) };
        let counter = free[0];
        printer.define(top);
        self.probe(printer, interval, counter)?;
        self.run(printer, Some((Type::I64, counter)), |trees| {
            let counter = trees.register(Type::I64, counter);
            trees.offset(counter, -interval)
        })?;
        self.spare = free[1..].iter().copied().collect();
        let branched = self.branch(printer, top, |trees| {
            let kids = [trees.register(Type::I64, counter), trees.constant(Type::I64, 0)];
            trees.node(Op::Gt, Type::I32, &kids)
        });
        self.spare = RegSet::EMPTY;
        branched
    }

    fn probe(&mut self, printer: &mut Printer, interval: i64, any: Reg) -> Result {
        self.move_stack(printer, -interval)?;
        self.store(
            printer,
            Type::I64,
            Address { base: self.target.stack_pointer(), offset: 0 },
            any,
        )
    }
}
