//! The scan's fast path, for instructions whose inputs are in registers and which disturb no other
//! value.

use super::state::Held;
use super::{Input, Scanner};
use crate::regalloc::liveness::NEVER;
use crate::regalloc::{Kind, Operand, Reg, Role};

impl Scanner<'_> {
    /// Deals with the current instruction if it is one of those, and says whether it was.
    pub(super) fn fast_path(&mut self) -> bool {
        let Input { code, live, .. } = self.input;
        let (operands, next_uses) = (code.operands_of(self.inst), live.next_uses(code, self.inst));
        match (code.insts[self.inst].kind, operands, next_uses) {
            (Kind::Call, ..) => false,
            (Kind::Copy, &[to, from], &[to_next, from_next]) => {
                self.fast_copy((to.reg, to_next), (from.reg, from_next))
            }
            (Kind::Constant, &[Operand { reg, .. }], &[next_use]) if reg.is_machine() => {
                !self.occupied.contains(reg) && {
                    self.out.push_run(self.inst);
                    self.out.registers.push(reg);
                    self.out.written.insert(reg);
                    self.reserve(reg, next_use);
                    true
                }
            }
            (Kind::Constant, _, [NEVER]) => true,
            _ => self.fast_plain(operands, next_uses),
        }
    }

    /// Notes whether a machine register is live in its own right.
    fn reserve(&mut self, reg: Reg, next_use: u32) {
        if next_use == NEVER { self.reserved.remove(reg) } else { self.reserved.insert(reg) }
    }

    /// It names only temporaries, and has at most one result, which comes first.
    fn fast_plain(&mut self, operands: &[Operand], next_uses: &[u32]) -> bool {
        let result = operands.first().filter(|first| first.role.writes());
        let inputs = usize::from(result.is_some())..operands.len();
        let is_ready = |o: &Operand| o.role == Role::Use && self.location(o.reg).is_some();
        if !operands[inputs.clone()].iter().all(is_ready)
            || result.is_some_and(|&o| !self.has_room(o))
        {
            return false;
        }
        self.out.push_run(self.inst);
        let first = self.out.registers.len();
        let locations = &self.scan.location;
        let location = |o: &Operand| Reg(locations[o.reg].unwrap_or_default().into());
        self.out.registers.extend(operands.iter().map(location));
        inputs.for_each(|at| self.note_use(self.out.registers[first + at], next_uses[at]));
        if let Some(&Operand { reg: temporary, .. }) = result {
            let taken = self.occupied | self.reserved;
            let reg = self
                .location(temporary)
                .or_else(|| self.choose(temporary, next_uses[0], taken, None));
            let reg = reg.expect("there was room");
            self.out.registers[first] = reg;
            self.out.written.insert(reg);
            self.receive(reg, temporary, next_uses[0]);
        }
        true
    }

    /// Whether `result` can be written with no other value giving way.
    fn has_room(&self, Operand { reg, role }: Operand) -> bool {
        let Input { code, machine, .. } = self.input;
        match role {
            Role::Modify => self.location(reg).is_some_and(|at| !self.reserved.contains(at)),
            Role::Def if !reg.is_machine() && self.location(reg).is_none() => {
                let free = machine.members[code.class(reg)] - self.occupied - self.reserved;
                self.colour(reg).map_or(!free.is_empty(), |colour| free.contains(colour))
            }
            _ => false,
        }
    }

    fn receive(&mut self, reg: Reg, temporary: Reg, next_use: u32) {
        self.bind(reg, Held { temporary, next_use, dirty: true });
        self.note_use(reg, next_use);
    }

    /// Each end comes with its next use.
    fn fast_copy(&mut self, (to, to_next): (Reg, u32), (from, from_next): (Reg, u32)) -> bool {
        let code = self.input.code;
        if !to.is_machine() {
            return self.inherit((to, to_next), (from, from_next));
        }
        let Some(reg) = self.location(from).filter(|&reg| reg == to || !self.occupied.contains(to))
        else {
            return false;
        };
        // The temporary may stay beside the machine register until either is written.
        self.out.push_move(code.class(from), to, reg);
        self.reserve(to, to_next);
        self.note_use(reg, from_next);
        true
    }

    /// Gives the temporary `to` the register of `from`, if that dies and its register suits.
    fn inherit(&mut self, (to, to_next): (Reg, u32), (from, from_next): (Reg, u32)) -> bool {
        let Input { code, machine, .. } = self.input;
        let is_spare = || (machine.members[code.class(to)] - self.occupied).contains(from);
        let source = self.location(from).or_else(|| is_spare().then_some(from));
        let suits = |&reg: &Reg| match self.colour(to) {
            Some(colour) => colour == reg,
            None => to_next <= self.next_call || !code.call_clobbers.contains(reg),
        };
        let Some(reg) = source.filter(|_| from_next == NEVER).filter(suits) else { return false };
        if from.is_machine() {
            self.reserved.remove(from)
        } else {
            self.release(reg)
        }
        self.receive(reg, to, to_next);
        true
    }
}
