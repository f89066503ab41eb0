//! The parts of a grammar that describe a machine.

use crate::check::Grammar;
use crate::diagnostic::Diagnostics;
use crate::load::Program;
use crate::lower::{Lowered, Weights};
use crate::source::Sources;
use crate::tables::Machine;

pub(crate) const WEIGHTS: [Weights; 2] = [Weights([4, 1, 2]), Weights([1, 4, 0])];
pub(crate) const FIRST_STEP: &str = "write a rule, or start with `use ir;` to describe a machine";

pub(crate) struct Description;

pub(crate) fn describe(_program: &mut Program, _report: &mut Diagnostics) -> Option<Description> {
    None
}

pub(crate) fn finish(_: Option<Description>, _: &Grammar, _: &mut Lowered, _: &Sources, _: &mut Diagnostics) -> Option<Machine> {
    None
}
