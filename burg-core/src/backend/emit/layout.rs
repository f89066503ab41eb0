//! The order of the blocks in the output, once allocation has shown which of them are empty.

use crate::backend::select::{BlockEnd, Leave};
use crate::collections::{IdSet, refill};
use crate::regalloc::Allocated;

#[derive(Default)]
pub(super) struct Layout {
    /// For each block, the first that is not empty on the way from it.
    pub forward: Vec<u32>,
    pub order: Vec<u32>,
    /// The blocks that something jumps to, and those that it does so from below.
    pub targeted: IdSet<u32>,
    pub heads_loop: IdSet<u32>,
    /// The blocks that a jump table names.
    pub in_table: IdSet<u32>,
    keys: Vec<(u32, u32)>,
}

const UNKNOWN: u32 = u32::MAX;

impl Layout {
    pub(super) fn compute(
        &mut self,
        shapes: &[BlockEnd],
        allocated: &Allocated,
        tables: &[Vec<u32>],
    ) {
        self.skip_empty(shapes, allocated);
        self.arrange(shapes);
        self.in_table.clear();
        self.heads_loop.clear();
        self.in_table.extend(tables.iter().flatten().map(|&block| self.forward[block as usize]));
        self.targeted.clone_from(&self.in_table);
        for at in 0..self.order.len() {
            let from = self.order[at];
            for to in self.jumps(shapes, at).into_iter().flatten() {
                self.targeted.insert(to);
                self.heads_loop.extend((to <= from).then_some(to));
            }
        }
    }

    /// Where the block at a position branches to, and where it then jumps unless it falls through.
    pub(super) fn jumps(&self, shapes: &[BlockEnd], at: usize) -> [Option<u32>; 2] {
        let forward = |block: u32| self.forward[block as usize];
        let jump = |block| Some(forward(block)).filter(|to| self.order.get(at + 1) != Some(to));
        match shapes[self.order[at] as usize].leave {
            Leave::Jump(to) => [None, jump(to)],
            Leave::Branch { taken, otherwise } => [Some(forward(taken)), jump(otherwise)],
            Leave::Return | Leave::TailCall | Leave::Away => [None, None],
        }
    }

    /// A cycle of empty blocks keeps one of them, which jumps to itself.
    fn skip_empty(&mut self, shapes: &[BlockEnd], allocated: &Allocated) {
        let skips = |block: u32| match shapes[block as usize].leave {
            Leave::Jump(to) if block != 0 && allocated.blocks[block as usize].len() == 1 => {
                Some(to)
            }
            _ => None,
        };
        refill(&mut self.forward, shapes.len(), UNKNOWN);
        for start in (0..shapes.len() as u32).rev() {
            let mut block = start;
            self.order.clear();
            while self.forward[block as usize] == UNKNOWN {
                self.forward[block as usize] = block;
                self.order.push(block);
                block = skips(block).unwrap_or(block);
            }
            let end = self.forward[block as usize];
            self.order.iter().for_each(|&passed| self.forward[passed as usize] = end);
        }
    }

    /// The selector's order stands, but for the copies on an edge that is taken. Those go just
    /// before their target if that costs a jump only outside a loop, and otherwise last.
    fn arrange(&mut self, shapes: &[BlockEnd]) {
        self.keys.clear();
        let mut falls_to = UNKNOWN;
        for (shape, block) in shapes.iter().zip(0..) {
            if let (Leave::Branch { otherwise, .. }, false) = (shape.leave, shape.is_edge) {
                falls_to = otherwise;
            }
            let key = match shape.leave {
                _ if self.forward[block as usize] != block => continue,
                Leave::Jump(to) if shape.is_edge && block != falls_to => {
                    match self.forward[to as usize] {
                        to if to < block || !self.is_fallen_into(shapes, to) => 2 * to.max(1) - 1,
                        _ => UNKNOWN,
                    }
                }
                _ => 2 * block,
            };
            self.keys.push((key, block));
        }
        self.keys.sort();
        self.order.clear();
        self.order.extend(self.keys.iter().map(|&(_, block)| block));
    }

    fn is_fallen_into(&self, shapes: &[BlockEnd], block: u32) -> bool {
        let mut before =
            (0..block).rev().take(8).filter(|&before| !shapes[before as usize].is_edge);
        let kept = before.find(|&before| self.forward[before as usize] == before);
        kept.is_none_or(|before| match shapes[before as usize].leave {
            Leave::Jump(to) => self.forward[to as usize] == block,
            Leave::Branch { .. } => true,
            Leave::Return | Leave::TailCall | Leave::Away => false,
        })
    }
}
