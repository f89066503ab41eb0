//! Carrying the scan's registers from block to block.

use super::state::Held;
use super::{Input, Scan, Scanner};
use crate::regalloc::{Reg, RegSet};

/// Where a value is at the start of a block.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Memory,
    Register { number: u8, dirty: bool },
}

impl Scanner<'_> {
    pub(super) fn enter(&mut self, block: usize) {
        let live = self.input.live;
        let Scan { held, location, entries, reached, .. } = self.scan;
        self.occupied.iter().for_each(|reg| location[held[reg].temporary] = None);
        self.reserved = live.machine_in[block];
        reached.insert(block);
        let mut occupied = RegSet::EMPTY;
        for (place, entry) in entries[live.live_in.span(block)].iter().zip(&live.live_in[block]) {
            if let &Place::Register { number, dirty } = place {
                let reg = Reg(number.into());
                held[reg] = Held { temporary: entry.reg, next_use: entry.first_use, dirty };
                location[entry.reg] = Some(number);
                occupied.insert(reg);
            }
        }
        self.occupied = occupied;
    }

    /// Whether `block` is empty and leads to one that wants its values where they are already.
    /// The two have the same live values, in the same order.
    pub(super) fn passes_through(&mut self, block: usize) -> bool {
        let Input { code, live, .. } = self.input;
        let Some(next) = code.only_successor(block).filter(|_| code.is_empty(block)) else {
            return false;
        };
        let Scan { entries, reached, .. } = self.scan;
        let (own, theirs) = (live.live_in.span(block), live.live_in.span(next));
        if reached.insert(next) {
            entries.copy_within(own, theirs.start);
            self.assume_dirty(next);
            return true;
        }
        entries[own].iter().zip(&entries[theirs]).all(|pair| match pair {
            (Place::Register { number, .. }, Place::Register { number: wanted, dirty: true }) => {
                number == wanted
            }
            (place, wanted) => place == wanted,
        })
    }

    /// Fixes the start of `block` as things now stand, unless it is fixed already.
    pub(super) fn record(&mut self, block: usize) {
        let live = self.input.live;
        if !self.scan.reached.insert(block) {
            return;
        }
        let Scan { held, location, entries, .. } = self.scan;
        for (place, entry) in entries[live.live_in.span(block)].iter_mut().zip(&live.live_in[block])
        {
            if let Some(number) = location[entry.reg] {
                *place = Place::Register { number, dirty: held[Reg(number.into())].dirty };
            }
        }
        self.assume_dirty(block);
    }

    /// A variable that a join is promised clean would be stored on every edge that changes it.
    fn assume_dirty(&mut self, block: usize) {
        let Input { live, flow, .. } = self.input;
        if flow.is_join(block) {
            let places = self.scan.entries[live.live_in.span(block)].iter_mut();
            for (place, entry) in places.zip(&live.live_in[block]) {
                if let Place::Register { dirty: dirty @ false, .. } = place {
                    *dirty = live.vars[entry.reg].definitions > 1;
                }
            }
        }
    }

    /// Does what must be done before the block's last instruction, since nothing can follow that.
    pub(super) fn prepare_to_leave(&mut self) {
        let Input { code, flow, live, .. } = self.input;
        if live.any_in_memory {
            // No edge carries a temporary that is in no live set.
            for reg in self.occupied.iter() {
                if live.vars[self.scan.held[reg].temporary].in_memory {
                    self.store(reg);
                }
            }
        }
        if let Some(join) = code.only_successor(self.block)
            && flow.is_join(join)
        {
            self.join(join);
        }
    }

    /// Brings every value to where `block` expects it.
    fn join(&mut self, block: usize) {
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
        self.resolve_moves();
    }

    /// Makes the pending moves and reloads, each when its target is free.
    fn resolve_moves(&mut self) {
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
