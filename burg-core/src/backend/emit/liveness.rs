//! Which machine registers are live after each step of an allocated function, for the peephole pass.

use crate::budget::Budget;
use crate::flow::Graph;
use crate::regalloc::{Allocated, Code, Kind, RegSet, Step};

/// Blocks are mostly in order, so few passes suffice. A graph that needs more gets no answer.
const MOST_PASSES: usize = 24;

/// Fills `after`, by step. False if it gave up.
pub(super) fn live_after(
    code: &Code,
    allocated: &Allocated,
    budget: Budget,
    after: &mut Vec<RegSet>,
) -> bool {
    let steps = |block: usize| allocated.blocks[block].clone().rev().map(|step| step as usize);
    let summary = |block| {
        steps(block).fold((RegSet::EMPTY, RegSet::EMPTY), |(read, written), step| {
            let (reads, writes) = effect(code, allocated, allocated.steps[step]);
            ((read - writes) | reads, written | writes)
        })
    };
    let summaries: Vec<_> = (0..code.blocks.len()).map(summary).collect();
    let mut live_in = vec![RegSet::EMPTY; code.blocks.len()];
    let live_out = |live_in: &[RegSet], block: usize| {
        code.successors(block).fold(RegSet::EMPTY, |live, next| live | live_in[next])
    };
    let mut pass = || {
        summaries.iter().enumerate().rev().fold(true, |settled, (block, &(read, written))| {
            let live = (live_out(&live_in, block) - written) | read;
            (std::mem::replace(&mut live_in[block], live) == live) & settled
        })
    };
    if !(0..budget.of(MOST_PASSES)).any(|_| pass()) {
        return false;
    }
    after.resize(allocated.steps.len(), RegSet::EMPTY);
    for block in 0..code.blocks.len() {
        let mut live = live_out(&live_in, block);
        for step in steps(block) {
            let (reads, writes) = effect(code, allocated, allocated.steps[step]);
            after[step] = live;
            live = (live - writes) | reads;
        }
    }
    true
}

/// What a step reads and what it writes.
fn effect(code: &Code, allocated: &Allocated, step: Step) -> (RegSet, RegSet) {
    match step {
        Step::Move { to, from, .. } => (RegSet::of(from), RegSet::of(to)),
        Step::Spill { from, .. } => (RegSet::of(from), RegSet::EMPTY),
        Step::Reload { to, .. } => (RegSet::EMPTY, RegSet::of(to)),
        Step::Run { inst, registers } => {
            let is_call = code.insts[inst].kind == Kind::Call;
            let mut writes = if is_call { code.call_clobbers } else { RegSet::EMPTY };
            let (mut reads, registers) =
                (RegSet::EMPTY, &allocated.registers[registers as usize..]);
            for (operand, &register) in code.operands_of(inst).iter().zip(registers) {
                let set = if operand.role.reads() { &mut reads } else { &mut writes };
                set.insert(register);
            }
            (reads, writes)
        }
    }
}
