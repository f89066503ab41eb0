//! Which machine registers are live after each step of an allocated function, for the peephole pass.

use crate::ids::Id;
use crate::regalloc::{Allocated, Kind, RegSet, Role, Step};
use crate::select::Listing;

/// Blocks are mostly in order, so few passes suffice. A graph that needs more gets no answer.
const MOST_PASSES: usize = 24;

/// Fills `after`, by step. False if it gave up.
pub(super) fn live_after(
    listing: &Listing,
    allocated: &Allocated,
    after: &mut Vec<RegSet>,
) -> bool {
    let code = &listing.code;
    let steps = |block: usize| allocated.blocks[block].clone().rev().map(|step| step as usize);
    let summary = |block| {
        steps(block).fold((RegSet::EMPTY, RegSet::EMPTY), |(read, written), step| {
            let (reads, writes) = effect(listing, allocated, allocated.steps[step]);
            ((read - writes) | reads, written | writes)
        })
    };
    let summaries: Vec<_> = (0..code.blocks.len()).map(summary).collect();
    let mut live_in = vec![RegSet::EMPTY; code.blocks.len()];
    let live_out = |live_in: &[RegSet], block: usize| {
        let successors =
            code.blocks[block].successors.clone().map(|at| code.successors[at as usize]);
        successors.fold(RegSet::EMPTY, |live, successor| live | live_in[successor as usize])
    };
    let mut pass = || {
        summaries.iter().enumerate().rev().fold(true, |settled, (block, &(read, written))| {
            let live = (live_out(&live_in, block) - written) | read;
            (std::mem::replace(&mut live_in[block], live) == live) & settled
        })
    };
    if !(0..MOST_PASSES).any(|_| pass()) {
        return false;
    }
    after.resize(allocated.steps.len(), RegSet::EMPTY);
    for block in 0..code.blocks.len() {
        let mut live = live_out(&live_in, block);
        for step in steps(block) {
            let (reads, writes) = effect(listing, allocated, allocated.steps[step]);
            after[step] = live;
            live = (live - writes) | reads;
        }
    }
    true
}

/// What a step reads and what it writes.
fn effect(listing: &Listing, allocated: &Allocated, step: Step) -> (RegSet, RegSet) {
    match step {
        Step::Move { to, from, .. } => (RegSet::of(from), RegSet::of(to)),
        Step::Spill { from, .. } => (RegSet::of(from), RegSet::EMPTY),
        Step::Reload { to, .. } => (RegSet::EMPTY, RegSet::of(to)),
        Step::Run { inst, registers } => {
            let inst = &listing.code.insts.items[inst.index()];
            let clobbers =
                if inst.kind == Kind::Call { listing.code.call_clobbers } else { RegSet::EMPTY };
            let (mut reads, mut writes) = (RegSet::EMPTY, clobbers);
            for (operand, &register) in
                listing.operands_of(inst).iter().zip(&allocated.registers[registers as usize..])
            {
                if matches!(operand.role, Role::Use | Role::Modify) {
                    &mut reads
                } else {
                    &mut writes
                }
                .insert(register);
            }
            (reads, writes)
        }
    }
}
