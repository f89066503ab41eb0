//! Two classic structures: a sparse set, and disjoint sets.

use super::Reg;
use crate::ids::{Id, IdVec};

/// A set that is quick to change, to list and to clear (Briggs and Torczon).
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

/// Union and find.
pub(super) struct Partition<I = Reg> {
    parents: IdVec<I, I>,
}

impl<I> Default for Partition<I> {
    fn default() -> Self {
        Partition { parents: IdVec::default() }
    }
}

impl<I: Id + PartialEq> Partition<I> {
    /// Puts each of `count` elements in a set of its own.
    pub fn reset(&mut self, count: usize) {
        self.parents.items.clear();
        self.parents.items.extend((0..count).map(I::new));
    }

    /// The element that stands for the set of `element`.
    pub fn find(&mut self, mut element: I) -> I {
        while self.parents[element] != element {
            self.parents[element] = self.parents[self.parents[element]];
            element = self.parents[element];
        }
        element
    }

    /// Joins the set of `absorbed` to that of `kept`.
    pub fn union(&mut self, kept: I, absorbed: I) {
        let absorbed = self.find(absorbed);
        self.parents[absorbed] = self.find(kept);
    }
}
