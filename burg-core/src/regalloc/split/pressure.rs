//! Where more values are live than there are registers.

use crate::collections::{Id, IdVec, refill};
use crate::regalloc::lives::{Life, Lives, position};
use crate::regalloc::{Class, Input};

/// The worst point of one block, for one class.
#[derive(Clone, Copy, Default)]
pub(super) struct Squeeze {
    /// How many values must be out of registers there.
    pub excess: u32,
    pub inst: u32,
}

#[derive(Default)]
pub(in crate::regalloc) struct Pressure {
    /// Whether any block has an excess.
    pub is_too_high: bool,
    /// The most values of each class that are ever live at once.
    pub(super) peaks: IdVec<Class, usize>,
    /// The positions at which each class has an excess.
    pub(super) crowds: IdVec<Class, Life>,
    /// For each block, one for each class.
    squeezes: Vec<Squeeze>,
    /// How the count of live values changes at each position.
    changes: Vec<i32>,
}

impl Pressure {
    pub fn measure(&mut self, input: Input, lives: &Lives) {
        let Input { code, palette, .. } = input;
        self.is_too_high = false;
        self.peaks.refill(palette.members.len(), 0);
        self.crowds.refill(palette.members.len(), Life::default());
        refill(&mut self.squeezes, code.blocks.len() * self.peaks.len(), Squeeze::default());
        for class in palette.members.ids().filter(|class| code.classes.contains(class)) {
            refill(&mut self.changes, position(code.insts.len() as u32) as usize + 1, 0);
            let temporaries = code.temporaries().filter(|&reg| code.class(reg) == class);
            palette.members[class].iter().chain(temporaries).for_each(|reg| {
                for stretch in &lives[reg].stretches {
                    self.changes[stretch.start as usize] += 1;
                    self.changes[stretch.end as usize] -= 1;
                }
            });
            let (mut count, mut peak) = (0, 0);
            for change in &mut self.changes {
                count += *change;
                (*change, peak) = (count, peak.max(count));
            }
            self.peaks[class] = peak as usize;
            if self.peaks[class] > palette.size(class) {
                self.find_squeezes(input, class);
            }
        }
    }

    pub(super) fn squeeze(&self, block: usize, class: Class) -> Squeeze {
        self.squeezes[block * self.peaks.len() + class.index()]
    }

    pub(super) fn is_squeezed(&self, block: usize) -> bool {
        self.is_too_high && self.peaks.ids().any(|class| self.squeeze(block, class).excess > 0)
    }

    /// Follows the summing of `changes` into counts.
    fn find_squeezes(&mut self, Input { code, palette, .. }: Input, class: Class) {
        self.is_too_high = true;
        for (block, data) in code.blocks.iter().enumerate() {
            let worst = &mut self.squeezes[block * self.peaks.len() + class.index()];
            for at in position(data.insts.start)..position(data.insts.end) {
                let excess = self.changes[at as usize] - palette.size(class) as i32;
                if excess > 0 {
                    self.crowds[class].open(at, at + 1);
                }
                if excess > worst.excess as i32 {
                    *worst = Squeeze { excess: excess as u32, inst: at / position(1) };
                }
            }
        }
    }
}
