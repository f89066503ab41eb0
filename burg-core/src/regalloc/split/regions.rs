//! The innermost loop round each block, named by its header.
//!
//! It is worked out from loop depths alone. Where that goes wrong, some stores are less well placed.

use crate::collections::refill;
use crate::regalloc::Input;

/// The region of a block that is in no loop.
pub(super) const OUTSIDE: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Regions {
    pub of: Vec<u32>,
    /// For each header, the region round its own.
    outer: Vec<u32>,
}

impl Regions {
    pub fn compute(&mut self, Input { code, flow, .. }: Input) {
        refill(&mut self.of, code.blocks.len(), OUTSIDE);
        refill(&mut self.outer, code.blocks.len(), OUTSIDE);
        let depth = |block: usize| code.blocks[block].loop_depth;
        for &block in flow.order.iter().filter(|&&block| depth(block) > 0) {
            let from =
                flow.predecessors[block].iter().find(|&&from| !flow.is_back_edge(from, block));
            let region = from.map_or(OUTSIDE, |&from| self.of[from]);
            // Coming out of several loops at once is rare, and is not followed.
            let is_left = region != OUTSIDE && depth(region as usize) > depth(block);
            let region = if is_left { self.outer[region as usize] } else { region };
            self.outer[block] = region;
            self.of[block] = if flow.is_loop_header(block) { block as u32 } else { region };
        }
    }
}
