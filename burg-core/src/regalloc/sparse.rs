//! A set of registers that is quick to change, to list and to clear (Briggs and Torczon).

use super::Reg;
use crate::collections::IdVec;

#[derive(Default)]
pub(super) struct SparseSet {
    pub members: Vec<Reg>,
    positions: IdVec<Reg, u32>,
}

impl SparseSet {
    /// Empties the set, and makes room for `registers` registers.
    pub fn reset(&mut self, registers: usize) {
        self.members.clear();
        if self.positions.len() < registers {
            self.positions.items.resize(registers, 0);
        }
    }

    pub fn contains(&self, reg: Reg) -> bool {
        self.members.get(self.positions[reg] as usize) == Some(&reg)
    }

    /// Returns whether `reg` is new.
    pub fn insert(&mut self, reg: Reg) -> bool {
        let new = !self.contains(reg);
        if new {
            self.positions[reg] = self.members.len() as u32;
            self.members.push(reg);
        }
        new
    }

    /// Returns whether `reg` was there.
    pub fn remove(&mut self, reg: Reg) -> bool {
        let present = self.contains(reg);
        if present {
            let position = self.positions[reg];
            self.positions[self.members[self.members.len() - 1]] = position;
            self.members.swap_remove(position as usize);
        }
        present
    }
}
