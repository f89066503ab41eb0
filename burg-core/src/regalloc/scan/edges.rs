//! Carrying the scan's registers from block to block.

use super::state::Held;
use super::{Input, Walk};
use crate::regalloc::{Reg, RegSet};

/// Where a value is at the start of a block.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Memory,
    Register { number: u8, dirty: bool },
}

impl Walk<'_> {
    pub(super) fn enter(&mut self, block: usize) {
        let live = self.input.live;
        self.occupied.iter().for_each(|reg| self.release(reg));
        self.reserved = if block == 0 { live.arguments } else { RegSet::EMPTY };
        self.scan.reached[block] = true;
        for at in live.live_in.span(block) {
            if let Place::Register { number, dirty } = self.scan.entries[at] {
                let (temporary, next_use) =
                    (live.live_in.items[at].reg, live.live_in.items[at].first_use);
                self.bind(Reg::machine(number), Held { temporary, next_use, dirty });
            }
        }
    }

    /// Fixes the start of `block` as things now stand, unless it is fixed already.
    pub(super) fn record(&mut self, block: usize) {
        let Input { live, flow, .. } = self.input;
        if std::mem::replace(&mut self.scan.reached[block], true) {
            return;
        }
        let is_join = flow.is_join(block);
        for at in live.live_in.span(block) {
            let temporary = live.live_in.items[at].reg;
            if let Some(reg) = self.location(temporary) {
                // A variable that is promised clean would be stored on every edge that changes it.
                let varies = is_join && live.facts[temporary].definitions > 1;
                let dirty = self.scan.held[reg].dirty || varies;
                self.scan.entries[at] = Place::Register { number: reg.0 as u8, dirty };
            }
        }
    }

    /// Brings every value to where `block` expects it.
    pub(super) fn join(&mut self, block: usize) {
        let live = self.input.live;
        if !self.scan.reached[block] {
            return;
        }
        let mut needed = RegSet::EMPTY;
        for at in live.live_in.span(block) {
            let temporary = live.live_in.items[at].reg;
            let location = self.location(temporary);
            match (self.scan.entries[at], location) {
                (Place::Memory, None) => {}
                (Place::Memory, Some(reg)) => self.evict(reg),
                (Place::Register { number, dirty }, _) => {
                    if let Some(reg) = location {
                        needed.insert(reg);
                        if !dirty {
                            self.store(reg);
                        }
                    }
                    if location != Some(Reg::machine(number)) {
                        self.scan.pending.push((temporary, Reg::machine(number)));
                    }
                }
            }
        }
        (self.occupied - needed).iter().for_each(|reg| self.release(reg));
        self.shuffle();
    }

    /// Makes the pending moves and reloads, each when its target is free.
    fn shuffle(&mut self) {
        let mut pending = std::mem::take(&mut self.scan.pending);
        while !pending.is_empty() {
            let before = pending.len();
            pending.retain(|&(temporary, to)| {
                let blocked = self.occupied.contains(to);
                match self.location(temporary) {
                    _ if blocked => {}
                    Some(from) => self.relocate(from, to),
                    None => self.reload(temporary, to),
                }
                blocked
            });
            if pending.len() == before {
                // Every target holds another pending value, so they form cycles.
                self.displace(pending[0].1, RegSet::EMPTY);
            }
        }
        self.scan.pending = pending;
    }
}
