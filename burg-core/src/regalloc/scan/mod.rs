//! The linear scan: one walk over the blocks that hands out registers as it goes.
//!
//! This is second-chance binpacking (Traub, Holloway and Smith, "Quality and Speed in Linear-scan
//! Register Allocation"). A value that loses its register gets another at its next use. The first
//! edge to reach a block fixes where its values are, and the other edges move theirs to match.
//!
//! Given colours, the scan follows them wherever it can. So it also finishes a colouring that left
//! some temporaries in conflict, and does so with moves rather than spills.

mod edges;
mod fast_path;
mod general;
mod optional;
mod state;

use super::liveness::{LATER, NEVER};
use super::slots::Slots;
use super::{Allocated, Error, Input, InstId, Reg, RegSet};
use crate::collections::{IdSet, IdVec, refill};
use crate::flow::Graph;
use edges::Place;
use state::Held;

/// The buffers of the scan.
#[derive(Default)]
pub(super) struct Scan {
    /// What each machine register holds, if it is occupied.
    held: IdVec<Reg, Held>,
    /// The machine register that each temporary is in.
    location: IdVec<Reg, Option<u8>>,
    /// Parallel to the live-in sets.
    entries: Vec<Place>,
    /// The blocks whose `entries` are fixed.
    reached: IdSet<usize>,
    /// The temporaries that an edge has yet to bring to their registers.
    pending: Vec<(Reg, Reg)>,
    slots: Slots,
}

struct Scanner<'a> {
    input: Input<'a>,
    /// The register that each temporary should have. It may be empty.
    colours: &'a [Option<Reg>],
    scan: &'a mut Scan,
    out: &'a mut Allocated,
    /// The registers that hold temporaries.
    occupied: RegSet,
    /// The machine registers that are live in their own right.
    reserved: RegSet,
    block: usize,
    inst: InstId,
    /// The next call in this block. Failing that it is past the block's end, and before [`LATER`]
    /// if the function has calls.
    next_call: u32,
}

impl Scan {
    pub fn run(
        &mut self,
        input: Input,
        colours: &[Option<Reg>],
        out: &mut Allocated,
    ) -> Result<(), Error> {
        let Input { code, flow, live, .. } = input;
        self.held.items.resize(Reg::MACHINE as usize, Held::default());
        self.location.refill(code.registers(), None);
        refill(&mut self.entries, live.live_in.items.len(), Place::Memory);
        self.reached.clear();
        self.slots.reset(code);
        out.reset(code.blocks.len());
        let (scan, inst) = (&mut *self, InstId(0));
        let (occupied, reserved, block, next_call) = Default::default();
        let mut scanner =
            Scanner { input, colours, scan, out, occupied, reserved, block, inst, next_call };
        flow.order().iter().try_for_each(|&block| scanner.block(block))?;
        out.spill_slots = self.slots.share(code, |temporary| {
            let (first, last) = live.extent(code, temporary);
            ((first, last), !live.calls_among(first..last).is_empty())
        });
        if out.spill_slots > 0 {
            out.renumber_slots(|own| self.slots.shared[own], code);
        }
        Ok(())
    }
}

impl Scanner<'_> {
    fn block(&mut self, block: usize) -> Result<(), Error> {
        let Input { code, live, .. } = self.input;
        let (start, exit) = (self.out.steps.len() as u32, code.exit_of(block));
        if block > 0 && self.passes_through(block) {
            self.out.push_run(exit);
            self.out.blocks[block] = start..start + 1;
            return Ok(());
        }
        self.block = block;
        self.enter(block);
        let beyond = if live.calls.is_empty() { NEVER } else { LATER - 1 };
        self.next_call = live.first_call[block].min(beyond);
        for inst in code.insts_of(block) {
            self.inst = inst;
            if inst.0 == self.next_call {
                self.next_call =
                    *live.calls_among(inst.0 + 1..exit.0 + 1).first().unwrap_or(&beyond);
            }
            if inst == exit {
                self.prepare_to_leave();
            }
            if live.has_optional(code, inst) || !self.fast_path() {
                self.general()?;
            }
        }
        debug_assert!(self.scan.pending.is_empty());
        code.successors(block).for_each(|successor| self.record(successor));
        self.out.blocks[block] = start..self.out.steps.len() as u32;
        Ok(())
    }
}
