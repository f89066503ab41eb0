//! The checker, which proves that an allocation does what its function does.
//!
//! It shares nothing with the allocator. Following Rideau and Leroy, "Validating Register
//! Allocation and Spilling", it walks the function and the allocation backwards together, with a
//! set of equations "this place holds that value" on which the rest of the run depends. A use adds
//! an equation, copies on either side rewrite them, and a definition must settle them.

use std::collections::BTreeSet;
use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::code::span;
use super::{Allocated, Code, Error, InstId, Kind, Operand, Reg, RegSet, RegisterFile, Role, Step};
use crate::flow::Graph;

/// One side of an equation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Storage {
    Reg(Reg),
    Slot(u32),
    Constant(InstId),
    /// A place that was overwritten. It is right only for a temporary that was never defined.
    Lost,
}

impl Storage {
    /// The place that an operand was given.
    fn of(place: Reg) -> Storage {
        place.spill_slot().map_or(Storage::Reg(place), |slot| Storage::Slot(slot.0))
    }
}

impl fmt::Display for Storage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Storage::Reg(reg) => write!(f, "{reg}"),
            Storage::Slot(slot) => write!(f, "slot {slot}"),
            Storage::Constant(inst) => write!(f, "the constant of instruction {}", inst.0),
            Storage::Lost => write!(f, "a place that is overwritten"),
        }
    }
}

/// The side of an equation that speaks of the allocation.
const PLACE: usize = 0;
/// The side that speaks of the function.
const VALUE: usize = 1;

type Equation = [Storage; 2];
type Verdict = Result<(), String>;

/// A set of equations, indexed by either side.
#[derive(Default)]
struct Equations([FxHashMap<Storage, SmallVec<[Storage; 2]>>; 2]);

impl Equations {
    fn insert(&mut self, equation: Equation) {
        if matches!(equation, [Storage::Constant(a), Storage::Constant(b)] if a == b) {
            return;
        }
        for side in [PLACE, VALUE] {
            let others = self.0[side].entry(equation[side]).or_default();
            if !others.contains(&equation[1 - side]) {
                others.push(equation[1 - side]);
            }
        }
    }

    /// Removes the equations that have `storage` on `side`, and returns their other sides.
    fn take(&mut self, side: usize, storage: Storage) -> SmallVec<[Storage; 2]> {
        let others = self.0[side].remove(&storage).unwrap_or_default();
        for &other in &others {
            self.0[1 - side].entry(other).and_modify(|sides| sides.retain(|t| *t != storage));
        }
        others
    }

    /// Steps back over `to = from`.
    fn substitute(&mut self, side: usize, to: Storage, from: Storage) {
        for other in self.take(side, to) {
            self.insert(if side == PLACE { [from, other] } else { [other, from] });
        }
    }

    /// Steps back over the writing of a new `value` to `place`.
    fn settle(&mut self, place: Reg, value: Reg) -> Verdict {
        let (place, value) = (Storage::of(place), Storage::Reg(value));
        match self.take(VALUE, value).into_iter().find(|&other| other != place) {
            Some(other) => Err(format!("{value} is written to {place} but read from {other}")),
            None => Ok(()),
        }
    }

    fn into_iter(self) -> impl Iterator<Item = Equation> {
        let [by_place, _] = self.0;
        by_place.into_iter().flat_map(|(p, values)| values.into_iter().map(move |v| [p, v]))
    }
}

struct Checker<'a> {
    code: &'a Code,
    file: &'a RegisterFile,
    allocated: &'a Allocated,
}

/// Proves that `allocated` computes what `code` does, within the registers of `file`.
pub(crate) fn check(code: &Code, file: &RegisterFile, allocated: &Allocated) -> Result<(), Error> {
    let (checker, blocks) = (Checker { code, file, allocated }, code.blocks.len());
    if allocated.blocks.len() != blocks {
        let block = blocks.min(allocated.blocks.len());
        return Err(Error::Wrong { block, cause: "it is missing from one side".into() });
    }
    let mut predecessors = vec![Vec::new(); blocks];
    for block in 0..blocks {
        checker.check_form(block).map_err(|cause| Error::Wrong { block, cause })?;
        code.successors(block).for_each(|successor| predecessors[successor].push(block));
    }
    // Equations do not affect each other, so a block is walked again with its new ones only.
    let mut waiting: Vec<Vec<Equation>> = vec![Vec::new(); blocks];
    let mut seen = FxHashSet::default();
    let mut work: BTreeSet<usize> = (0..blocks).collect();
    let mut block = blocks;
    while let Some(&next) = work.range(..block).next_back().or(work.last()) {
        block = next;
        work.remove(&block);
        let wrong = |cause| Error::Wrong { block, cause };
        let mut equations = Equations::default();
        std::mem::take(&mut waiting[block]).into_iter().for_each(|e| equations.insert(e));
        checker.walk(block, &mut equations).map_err(wrong)?;
        for equation in equations.into_iter().filter(|&equation| seen.insert((block, equation))) {
            if block == 0 {
                holds_on_entry(equation).map_err(wrong)?;
            }
            for &predecessor in &predecessors[block] {
                waiting[predecessor].push(equation);
                work.insert(predecessor);
            }
        }
    }
    Ok(())
}

fn holds_on_entry([place, value]: Equation) -> Verdict {
    let undefined = matches!(value, Storage::Reg(reg) if !reg.is_machine());
    require(undefined || place == value, || format!("{value} is read from {place}"))
}

fn require(condition: bool, fault: impl FnOnce() -> String) -> Verdict {
    if condition { Ok(()) } else { Err(fault()) }
}

impl Checker<'_> {
    fn steps(&self, block: usize) -> &[Step] {
        self.allocated.steps.get(span(&self.allocated.blocks[block])).unwrap_or_default()
    }

    /// Whether `inst` must run exactly once and in its place, as copies and constants need not.
    fn is_pinned(&self, inst: InstId) -> bool {
        let kind = self.code.insts.get(inst.0 as usize).map(|inst| inst.kind);
        !matches!(kind, Some(Kind::Copy | Kind::Constant))
    }

    /// Each operand of `inst`, with the register that it was given.
    fn assigned(&self, inst: InstId, first: u32) -> impl Iterator<Item = (Operand, Reg)> + Clone {
        let registers = self.allocated.registers.iter().skip(first as usize);
        self.code.operands_of(inst).iter().copied().zip(registers.copied())
    }

    /// Checks all that does not depend on the flow of values.
    fn check_form(&self, block: usize) -> Verdict {
        let runs = self.steps(block).iter().filter_map(|step| match *step {
            Step::Run { inst, .. } => Some(inst),
            _ => None,
        });
        let pinned = |&inst: &InstId| self.is_pinned(inst);
        let same = runs.filter(pinned).eq(self.code.insts_of(block).filter(pinned));
        require(same, || "its instructions are not the function's".into())?;
        let exit = self.code.exit_of(block);
        let ends =
            matches!(self.steps(block).last(), Some(&Step::Run { inst, .. }) if inst == exit);
        require(ends, || "a step follows its last instruction".into())?;
        self.steps(block).iter().try_for_each(|step| self.check_step(*step))
    }

    fn check_step(&self, step: Step) -> Verdict {
        let (class, regs, written, slot) = match step {
            Step::Run { inst, registers } => return self.check_run(inst, registers),
            Step::Move { class, to, from } => (class, [to, from], Some(to), None),
            Step::Spill { class, to, from } => (class, [from; 2], None, Some(to)),
            Step::Reload { class, to, from } => (class, [to; 2], Some(to), Some(from)),
        };
        for reg in regs {
            let fits = reg.is_machine() && self.file.class_of(reg).is_none_or(|own| own == class);
            require(fits, || format!("{reg} is not of the class of {step:?}"))?;
        }
        let in_frame = slot.is_none_or(|slot| slot.0 < self.allocated.spill_slots);
        require(in_frame, || format!("{step:?} is outside the frame"))?;
        written.map_or(Ok(()), |reg| self.check_written(reg))
    }

    fn check_written(&self, reg: Reg) -> Verdict {
        require(self.allocated.written.contains(reg), || format!("{reg} is not listed as written"))
    }

    fn check_run(&self, inst: InstId, first: u32) -> Verdict {
        let (assigned, kind) = (self.assigned(inst, first), self.code.insts[inst].kind);
        let whole = assigned.clone().count() == self.code.operands_of(inst).len();
        require(whole && kind != Kind::Copy, || format!("instruction {} cannot run", inst.0))?;
        let positions = span(&self.code.insts[inst].operands);
        for ((Operand { reg: value, role }, reg), at) in assigned.clone().zip(positions) {
            let fits = if value.is_machine() {
                reg == value
            } else if let Some(slot) = reg.spill_slot() {
                self.code.may_be_in_slot[at] && slot.0 < self.allocated.spill_slots
            } else {
                self.file.classes[usize::from(self.code.class(value).0)].contains(&reg)
            };
            require(fits, || format!("{value} cannot be in {reg}"))?;
            if role == Role::Use {
                continue;
            }
            if reg.is_machine() {
                self.check_written(reg)?;
            }
            let early = role != Role::Def;
            let rival = assigned.clone().find(|&(other, other_reg)| {
                other_reg == reg && other.reg != value && (early || other.role != Role::Use)
            });
            if let Some((Operand { reg: other, .. }, _)) = rival {
                return Err(format!("{value} and {other} share {reg} in instruction {}", inst.0));
            }
            let destroyed = early && !value.is_machine() && self.clobbers(inst).contains(reg);
            require(!destroyed, || format!("a call destroys {value} in {reg}"))?;
        }
        Ok(())
    }

    fn clobbers(&self, inst: InstId) -> RegSet {
        if self.code.insts[inst].kind == Kind::Call {
            self.code.call_clobbers
        } else {
            RegSet::EMPTY
        }
    }

    /// Turns the equations that the end of `block` needs into those that its start does.
    fn walk(&self, block: usize, equations: &mut Equations) -> Verdict {
        let mut insts = self.code.insts_of(block).rev();
        for &step in self.steps(block).iter().rev() {
            let (to, from) = match step {
                Step::Move { to, from, .. } => (Storage::Reg(to), Storage::Reg(from)),
                Step::Spill { to, from, .. } => (Storage::Slot(to.0), Storage::Reg(from)),
                Step::Reload { to, from, .. } => (Storage::Reg(to), Storage::Slot(from.0)),
                Step::Run { inst, registers } if !self.is_pinned(inst) => (
                    Storage::Reg(self.allocated.registers[registers as usize]),
                    Storage::Constant(inst),
                ),
                Step::Run { inst, registers } => {
                    let skipped = insts.by_ref().take_while(|&other| other != inst);
                    skipped.for_each(|other| self.undo_copy(other, equations));
                    self.undo_run(inst, registers, equations)?;
                    continue;
                }
            };
            equations.substitute(PLACE, to, from);
        }
        insts.for_each(|inst| self.undo_copy(inst, equations));
        Ok(())
    }

    /// Steps back over a copy or a constant of the function.
    fn undo_copy(&self, inst: InstId, equations: &mut Equations) {
        let operands = self.code.operands_of(inst);
        let from = operands.get(1).map_or(Storage::Constant(inst), |from| Storage::Reg(from.reg));
        equations.substitute(VALUE, Storage::Reg(operands[0].reg), from);
    }

    fn undo_run(&self, inst: InstId, first: u32, equations: &mut Equations) -> Verdict {
        let assigned = self.assigned(inst, first);
        let results = assigned.clone().filter(|(operand, _)| operand.role != Role::Use);
        let results = results.map(|(operand, reg)| (reg, operand.reg));
        let clobbers = self.clobbers(inst).iter().map(|reg| (reg, reg));
        for (place, value) in results.chain(clobbers) {
            equations.settle(place, value)?;
            equations.substitute(PLACE, Storage::of(place), Storage::Lost);
        }
        for (operand, reg) in assigned.filter(|(o, _)| matches!(o.role, Role::Use | Role::Modify)) {
            equations.insert([Storage::of(reg), Storage::Reg(operand.reg)]);
        }
        Ok(())
    }
}
