//! How often each block runs, and which loop it is in.

use super::{Code, Kind};
use crate::flow::{Cfg, Clues, Dominators, Frequencies, Graph, LoopId, Loops};

/// The bounds on a frequency, within which a sum of them all stays precise in an `f64`.
const RAREST: f32 = 1e-3;
const COMMONEST: f32 = 1e7;

/// What is estimated of one block. It guides choices, and the code is right whatever it says.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Profile {
    /// Its runs for one run of the function, by which all costs are weighted.
    pub(super) frequency: f32,
    pub(super) innermost: Option<LoopId>,
    pub loop_depth: u32,
}

impl Profile {
    /// That of a block that runs once.
    pub(crate) const ONCE: Profile = Profile { frequency: 1.0, innermost: None, loop_depth: 0 };

    pub(crate) fn new(frequency: f32, innermost: Option<LoopId>, loop_depth: u32) -> Profile {
        Profile { frequency: frequency.clamp(RAREST, COMMONEST), innermost, loop_depth }
    }
}

impl Code {
    /// Estimates the profiles from the code alone.
    pub(super) fn estimate_profiles(&mut self) {
        let cfg = Cfg::new(self);
        let loops = Loops::new(&cfg, &Dominators::new(&cfg));
        let frequencies = Frequencies::new(self, &cfg, &loops);
        for (at, block) in self.blocks.iter_mut().enumerate() {
            block.profile = Profile::new(frequencies.of(at), loops.innermost(at), loops.depth(at));
        }
    }

    pub(super) fn frequency(&self, block: usize) -> f32 {
        self.blocks[block].profile.frequency
    }

    pub(super) fn loop_depth(&self, block: usize) -> u32 {
        self.blocks[block].profile.loop_depth
    }
}

impl Clues for Code {
    fn returns(&self, block: usize) -> bool {
        self.successors(block).len() == 0
    }

    fn calls(&self, block: usize) -> bool {
        self.insts_of(block).any(|inst| self.insts[inst].kind == Kind::Call)
    }

    fn bias(&self, block: usize) -> Option<f32> {
        (self.successors(block).len() == 2).then_some(1.0)
    }
}
