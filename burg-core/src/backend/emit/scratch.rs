//! Hands out scratch registers along one tree, in which each temporary is read once.

use smallvec::SmallVec;

use crate::regalloc::{Operand, Reg, RegSet, Role};

pub(super) struct Scratch {
    free: RegSet,
    held: SmallVec<[(Reg, Reg); 4]>,
}

impl Scratch {
    pub(super) fn new(free: RegSet) -> Scratch {
        Scratch { free, held: SmallVec::new() }
    }

    /// The registers for the operands of the next instruction, if there are enough.
    pub(super) fn assign(&mut self, operands: &[Operand]) -> Option<SmallVec<[Reg; 4]>> {
        let mut registers: SmallVec<[Reg; 4]> =
            operands.iter().map(|operand| operand.reg).collect();
        for role in [Role::EarlyDef, Role::Modify, Role::Use, Role::Def] {
            for (register, _) in
                registers.iter_mut().zip(operands).filter(|(_, operand)| operand.role == role)
            {
                if !register.is_machine() {
                    *register = self.place(*register, role)?;
                }
            }
        }
        // Past the result, what is written early is a rule's own temporary.
        for (&register, operand) in registers.iter().zip(operands).skip(1) {
            if operand.role == Role::EarlyDef && !operand.reg.is_machine() {
                self.free.insert(register);
            }
        }
        Some(registers)
    }

    fn place(&mut self, temporary: Reg, role: Role) -> Option<Reg> {
        if matches!(role, Role::Def | Role::EarlyDef) {
            let register = self.free.iter().next()?;
            self.free.remove(register);
            self.held.push((temporary, register));
            return Some(register);
        }
        let &(_, register) = self.held.iter().find(|&&(held, _)| held == temporary)?;
        if role == Role::Use {
            self.free.insert(register);
        }
        Some(register)
    }
}
