//! Register pressure: where more values are live than there are registers.

use crate::collections::{Id, IdVec, refill};
use crate::regalloc::intervals::{Intervals, LiveInterval, position};
use crate::regalloc::{Class, Input};

/// The point of highest pressure in one block, for one class.
#[derive(Clone, Copy, Default)]
pub(super) struct Peak {
    /// How many values must be out of registers there.
    pub excess: u32,
    pub inst: u32,
}

#[derive(Default)]
pub(in crate::regalloc) struct Pressure {
    /// Whether any block has an excess.
    pub is_too_high: bool,
    /// The most values of each class that are ever live at once.
    pub(super) max_live: IdVec<Class, usize>,
    /// The positions at which each class has an excess.
    pub(super) excess: IdVec<Class, LiveInterval>,
    /// For each block, one for each class.
    peaks: Vec<Peak>,
    /// How the count of live values changes at each position, and then the count itself.
    changes: Vec<i32>,
}

impl Pressure {
    pub fn measure(&mut self, input: Input, intervals: &Intervals) {
        let Input { code, machine, .. } = input;
        self.is_too_high = false;
        self.max_live.refill(machine.members.len(), 0);
        self.excess.refill(machine.members.len(), LiveInterval::default());
        refill(&mut self.peaks, code.blocks.len() * self.max_live.len(), Peak::default());
        for class in machine.members.ids().filter(|class| code.classes.contains(class)) {
            refill(&mut self.changes, position(code.insts.len() as u32) as usize + 1, 0);
            let temporaries = code.temporaries().filter(|&reg| code.class(reg) == class);
            machine.members[class].iter().chain(temporaries).for_each(|reg| {
                for segment in &intervals[reg].segments {
                    self.changes[segment.start as usize] += 1;
                    self.changes[segment.end as usize] -= 1;
                }
            });
            let (mut count, mut most) = (0, 0);
            for change in &mut self.changes {
                count += *change;
                (*change, most) = (count, most.max(count));
            }
            debug_assert_eq!(count, 0, "a live interval does not end");
            self.max_live[class] = most as usize;
            if self.max_live[class] > machine.size(class) {
                self.find_peaks(input, class);
            }
        }
    }

    pub(super) fn peak(&self, block: usize, class: Class) -> Peak {
        self.peaks[block * self.max_live.len() + class.index()]
    }

    pub(super) fn has_excess(&self, block: usize) -> bool {
        self.is_too_high && self.max_live.ids().any(|class| self.peak(block, class).excess > 0)
    }

    /// Reads the counts in `changes`.
    fn find_peaks(&mut self, Input { code, machine, .. }: Input, class: Class) {
        self.is_too_high = true;
        for (block, data) in code.blocks.iter().enumerate() {
            let worst = &mut self.peaks[block * self.max_live.len() + class.index()];
            for at in position(data.insts.start)..position(data.insts.end) {
                let excess = self.changes[at as usize] - machine.size(class) as i32;
                if excess > 0 {
                    self.excess[class].open(at, at + 1);
                }
                if excess > worst.excess as i32 {
                    *worst = Peak { excess: excess as u32, inst: at / position(1) };
                }
            }
        }
    }
}
