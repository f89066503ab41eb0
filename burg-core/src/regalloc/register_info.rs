//! A register file, with the sets and the allocation orders that the allocator looks up.

use super::{Class, Code, Reg, RegSet, RegisterFile};
use crate::collections::{Id, IdVec};

#[derive(Default)]
pub(super) struct RegisterInfo {
    file: RegisterFile,
    pub members: IdVec<Class, RegSet>,
    /// Every register that may be handed out.
    pub all: RegSet,
    /// The order of preference of each class, cut wherever the numbers fall.
    runs: IdVec<Class, Vec<RegSet>>,
    sizes: IdVec<Class, usize>,
}

impl RegisterInfo {
    pub fn set(&mut self, file: &RegisterFile) {
        if self.file != *file {
            self.file = file.clone();
            self.members = file.classes.iter().map(|regs| regs.iter().copied().collect()).collect();
            self.all = file.all();
            let runs = |regs: &Vec<Reg>| {
                regs.chunk_by(|a, b| a < b).map(|run| run.iter().copied().collect()).collect()
            };
            self.runs = file.classes.iter().map(runs).collect();
            self.sizes = self.members.iter().map(|members| members.len()).collect();
        }
    }

    pub fn size(&self, class: Class) -> usize {
        self.sizes[class]
    }

    /// The class of a copy between `to` and `from`.
    pub fn copy_class(&self, code: &Code, to: Reg, from: Reg) -> Class {
        let class = |reg: Reg| self.file.class_of(reg);
        if !to.max(from).is_machine() {
            return code.class(to.max(from));
        }
        class(to.max(from)).or(class(to.min(from))).unwrap_or_default()
    }

    /// The registers of `class` but for `taken`, the best first.
    pub fn in_order(&self, class: Class, taken: RegSet) -> impl Iterator<Item = Reg> {
        self.file.classes[class.index()].iter().copied().filter(move |&reg| !taken.contains(reg))
    }

    /// The best of `free`: if possible, one that needs no save beyond those of `written`.
    pub fn choose(&self, class: Class, free: RegSet, written: RegSet) -> Option<Reg> {
        let free = free & self.members[class];
        let tiers = [free - self.file.saved, free & written, free];
        let best = tiers.into_iter().find(|tier| !tier.is_empty())?;
        self.runs[class].iter().find_map(|&run| (run & best).iter().next())
    }
}
