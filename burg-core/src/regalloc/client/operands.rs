//! Checks one of a client's instructions, and lowers its constraints and clobbers.
//!
//! A fixed operand becomes its machine register, with a copy before or after. A clobber becomes a
//! result that nothing reads. A reference that lives over a safepoint becomes an operand that is
//! modified and may be in its slot, so that no other copy of it is trusted afterwards.

use super::lower::Lowered;
use super::{Constraint, Function, Instruction};
use crate::regalloc::{Kind, Operand, Reg, RegSet, RegisterFile, Role};

/// What the client says of one instruction. It serves all those of a block in turn.
pub(super) struct Selected {
    pub kind: Kind,
    pub is_exit: bool,
    pub is_safepoint: bool,
    operands: Vec<(Operand, Constraint)>,
    clobbers: Option<RegSet>,
    targets: usize,
    /// The copies that must follow it, each `(to, from)`.
    pub results: Vec<(Reg, Reg)>,
    /// The machine registers that fixed operands have used since the client last wrote them.
    overwritten: RegSet,
}

impl Default for Selected {
    fn default() -> Self {
        let (is_exit, is_safepoint, operands, clobbers, targets, results, overwritten) =
            Default::default();
        let kind = Kind::Plain;
        Selected { kind, is_exit, is_safepoint, operands, clobbers, targets, results, overwritten }
    }
}

impl Selected {
    pub fn read(&mut self, instruction: &mut impl Instruction, is_exit: bool) {
        (self.kind, self.clobbers) = (instruction.kind(), instruction.clobbers());
        (self.is_exit, self.is_safepoint, self.targets) = (is_exit, instruction.is_safepoint(), 0);
        instruction.targets(|_| self.targets += 1);
        self.operands.clear();
        instruction.operands(|role, &mut reg| {
            self.operands.push((Operand { reg, role }, Constraint::Register));
        });
        for (at, (operand, constraint)) in self.operands.iter_mut().enumerate() {
            if !operand.reg.is_machine() {
                *constraint = instruction.constraint(at);
            }
        }
        if self.kind == Kind::Copy {
            self.operands.sort_by_key(|(operand, _)| operand.role.reads());
        }
    }

    /// Says how it breaks the rules, if it does.
    pub fn check<I>(&mut self, function: &Function<I>, file: &RegisterFile) -> Result<(), String> {
        let operands = self.operands.iter().map(|&(operand, _)| operand);
        let has_roles = |roles: &[Role]| operands.clone().map(|o| o.role).eq(roles.iter().copied());
        let class = |at: usize| {
            let reg = self.operands[at].0.reg;
            function.class(reg).or_else(|| file.class_of(reg))
        };
        let is_unknown = |o: Operand| !o.reg.is_machine() && function.class(o.reg).is_none();
        let fault = match self.kind {
            _ if operands.clone().any(is_unknown) => {
                "names neither a machine register below 128 nor a temporary of this function"
            }
            Kind::Constant if !has_roles(&[Role::Def]) => {
                "is a constant, so it must have one `Def` and nothing else"
            }
            Kind::Commutative if !has_roles(&[Role::Modify, Role::Use]) || class(0) != class(1) => {
                "is commutative, so it must have a `Modify` and then a `Use` of one class"
            }
            Kind::Copy if !has_roles(&[Role::Def, Role::Use]) => {
                "is a copy, so it must have one `Def` and one `Use`"
            }
            Kind::Copy if class(0).zip(class(1)).is_some_and(|(a, b)| a != b) => {
                "is a copy, so its registers must be of one class"
            }
            Kind::Jump if !has_roles(&[]) || self.targets != 1 => {
                "is a jump, so it must have one target and no operands"
            }
            _ => return self.check_fixed(function, file),
        };
        Err(fault.into())
    }

    fn check_fixed<I>(
        &mut self,
        function: &Function<I>,
        file: &RegisterFile,
    ) -> Result<(), String> {
        let (mut taken, mut written) = (RegSet::EMPTY, RegSet::EMPTY);
        for &(Operand { reg, role }, constraint) in &self.operands {
            if role.reads() && self.overwritten.contains(reg) {
                return Err(format!("reads {reg}, which an earlier fixed operand has overwritten"));
            } else if role.writes() {
                written.insert(reg);
            }
            let Constraint::Fixed(fixed) = constraint else { continue };
            let class = file.class_of(fixed);
            if !fixed.is_machine() || class.is_some() && class != function.class(reg) {
                return Err(format!("fixes {reg} in {fixed}, which is no register of its class"));
            }
            let clashes = |&&(other, its): &&(Operand, Constraint)| {
                // An early result keeps the other inputs out of its register, but not this one.
                let is_in_turn = matches!(
                    (role, other.role),
                    (Role::Use, Role::Def | Role::EarlyDef)
                        | (Role::Def | Role::EarlyDef, Role::Use)
                );
                (its == constraint || other.reg == fixed) && other.reg != reg && !is_in_turn
            };
            if let Some((Operand { reg: other, .. }, _)) = self.operands.iter().find(clashes) {
                return Err(format!("needs {reg} and {other} in {fixed} at once"));
            }
            taken.insert(fixed);
        }
        self.overwritten = (self.overwritten | taken) - written;
        Ok(())
    }

    /// Pushes it, and the copies before it. `references`, in order, live over it, and become its
    /// last operands.
    pub fn lower(&mut self, lowered: &mut Lowered, file: &RegisterFile, references: &[Reg]) {
        debug_assert!(references.is_sorted() && self.results.is_empty());
        for at in 0..self.operands.len() {
            self.replace(at, lowered, references);
        }
        let own = self.operands.len();
        let is_whole_call = self.add_clobbers(file);
        let modified = |&reg| (Operand { reg, role: Role::Modify }, Constraint::Any);
        self.operands.extend(references.iter().map(modified));
        let kind = match self.kind {
            Kind::Call if is_whole_call => Kind::Call,
            Kind::Call | Kind::Jump => Kind::Plain,
            _ if self.operands.len() > own || self.is_safepoint => Kind::Plain,
            kind => kind,
        };
        let first = lowered.code.operands.len();
        let optional = (0..self.operands.len()).filter(|&at| {
            at >= self.operands.len() - references.len()
                || kind != Kind::Copy && self.may_be_in_slot(at)
        });
        lowered.code.may_be_in_slot.extend(optional.map(|at| first + at));
        let inst = lowered.push(kind, self.operands.iter().map(|&(operand, _)| operand));
        lowered.safepoints.extend(self.is_safepoint.then_some(inst));
    }

    /// Puts a machine register or a stand-in in the place of an operand that needs one.
    fn replace(&mut self, at: usize, lowered: &mut Lowered, references: &[Reg]) {
        let (Operand { reg, role }, constraint) = self.operands[at];
        let new = match constraint {
            Constraint::Fixed(fixed) => fixed,
            _ if reg.is_machine() => return,
            _ if self.is_exit && role.writes() => {
                let earlier =
                    self.results.iter().find(|&&(to, new)| to == reg && !new.is_machine());
                let new = earlier.map_or_else(|| lowered.stand_in(reg), |&(_, new)| new);
                lowered.code.exit_results.insert(new);
                self.operands[at].1 = Constraint::Register;
                new
            }
            _ if references.binary_search(&reg).is_ok() => lowered.stand_in(reg),
            _ => return,
        };
        if role.reads() {
            lowered.copy(new, reg);
        }
        if role.writes() {
            self.results.push((reg, new));
        }
        self.operands[at].0.reg = new;
    }

    /// Returns whether it destroys all that a call does by default, which then needs no operands.
    fn add_clobbers(&mut self, file: &RegisterFile) -> bool {
        let Some(mut clobbers) = self.clobbers else { return true };
        let is_whole_call = self.kind == Kind::Call && (file.caller_saved() - clobbers).is_empty();
        clobbers = clobbers & if is_whole_call { file.saved } else { file.all() };
        let results = self.operands.iter().filter(|(operand, _)| operand.role.writes());
        clobbers -= results.map(|(operand, _)| operand.reg).collect();
        let clobber = |reg| (Operand { reg, role: Role::Def }, Constraint::Register);
        self.operands.extend(clobbers.iter().map(clobber));
        is_whole_call
    }

    /// A temporary cannot be in a register for one operand and in its slot for another.
    fn may_be_in_slot(&self, at: usize) -> bool {
        let (operand, constraint) = self.operands[at];
        let agrees = |(other, &its): (usize, &(Operand, Constraint))| {
            other == at
                || its.0.reg != operand.reg
                || operand.role == Role::Use && its == self.operands[at]
        };
        constraint == Constraint::Any
            && operand.role.reads()
            && self.operands.iter().enumerate().all(agrees)
    }
}
