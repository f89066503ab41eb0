//! Writes an allocation out as the client's instructions.

use super::lower::{Edge, LiveReferences, Lowered};
use super::{Edit, Function, Instruction};
use crate::collections::Partition;
use crate::flow::Cfg;
use crate::regalloc::code::span;
use crate::regalloc::{Allocated, Reg, RegSet, Step};

/// A function over machine registers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Allocation<I> {
    /// The function's blocks under their own numbers, and then one for each edge that needs code
    /// and has no other place for it. A block that cannot be reached is empty, unless the allocator
    /// is [`compact`](super::RegisterAllocator::compact).
    pub blocks: Vec<Vec<I>>,
    /// Which of the function's blocks each of `blocks` is. One for an edge is none of them.
    pub sources: Vec<Option<usize>>,
    /// How many spill slots the frame must have.
    pub spill_slots: usize,
    /// The callee-saved registers that are written, which the function must save and restore.
    pub to_save: RegSet,
    /// One for each [safepoint](Instruction::is_safepoint), in the order of `blocks`.
    pub safepoints: Vec<Safepoint>,
}

/// Where the references are while one instruction runs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Safepoint {
    /// The instruction's block in [`Allocation::blocks`].
    pub block: usize,
    /// Its position in that block.
    pub instruction: usize,
    /// Each reference that is live both before and after it, with the one place from which it will
    /// be read again: a register that the instruction keeps, or a [slot](Reg::spill_slot).
    pub references: Vec<(Reg, Reg)>,
}

pub(super) struct Raiser<'a, I> {
    pub function: &'a Function<I>,
    pub lowered: &'a Lowered,
    pub references: &'a LiveReferences,
    pub allocated: &'a Allocated,
    pub compact: bool,
}

impl<I: Instruction> Raiser<'_, I> {
    pub fn raise(&self, saved: RegSet) -> Allocation<I> {
        let Raiser { lowered, allocated, .. } = *self;
        let steps = |range| allocated.steps[span(range)].to_vec();
        let mut bodies: Vec<_> = allocated.blocks.iter().map(steps).collect();
        let mut destinations = self.bypass(&mut bodies);
        let order = self.order(&destinations);
        let mut labels = vec![0; bodies.len()];
        for (label, block) in order.iter().enumerate() {
            block.inspect(|&block| labels[block] = label);
        }
        let labels: Vec<_> = (0..labels.len()).map(|at| labels[destinations.find(at)]).collect();
        let mut allocation = Allocation {
            blocks: Vec::new(),
            sources: Vec::new(),
            spill_slots: allocated.spill_slots as usize,
            to_save: allocated.written & saved,
            safepoints: Vec::new(),
        };
        for (label, block) in order.into_iter().enumerate() {
            let source = block.map_or(Some(label), |at| Some(lowered.sources.get(at)?.0));
            let body = block.map(|at| self.block(at, &bodies[at], &labels, &mut allocation));
            allocation.blocks.push(body.unwrap_or_default());
            allocation.sources.push(source);
        }
        allocation
    }

    /// Moves the code of each edge into a block at either end if it can, and finds where a branch
    /// to each block must go: past it, if it is left with only a jump.
    fn bypass(&self, bodies: &mut [Vec<Step>]) -> Partition<usize> {
        let Lowered { code, edges, jumps, .. } = self.lowered;
        let (cfg, mut destinations) = (Cfg::new(code), Partition::default());
        destinations.reset(bodies.len());
        for &Edge { from, to, block, .. } in edges {
            let Some(block) = block else { continue };
            let (host, at) = match bodies[block].len() {
                _ if code.only_jumps(from) => (from, bodies[from].len() - 1),
                2.. if cfg.is_join(to) => continue,
                _ => (to, 0),
            };
            let mut steps = std::mem::take(&mut bodies[block]);
            steps.pop();
            bodies[host].splice(at..at, steps);
            destinations.union(to, block);
        }
        // The last block of a cycle of jumps joins its own set, and so is kept.
        for block in jumps.iter().filter(|&at| self.compact && at > 0 && bodies[at].len() == 1) {
            code.only_successor(block).inspect(|&next| destinations.union(next, block));
        }
        destinations
    }

    /// The block of the code that goes under each number.
    fn order(&self, destinations: &Partition<usize>) -> Vec<Option<usize>> {
        let Lowered { code, sources, .. } = self.lowered;
        let mut order = vec![None; self.function.blocks.len()];
        sources.iter().enumerate().for_each(|(at, &(number, _))| order[number] = Some(at));
        order.extend((sources.len()..code.blocks.len()).map(Some));
        order.retain(|block| block.map_or(!self.compact, |at| destinations.stands_for_set(at)));
        order
    }

    /// The instructions of `block`, which is to be the next of `allocation`.
    fn block(
        &self,
        block: usize,
        steps: &[Step],
        labels: &[usize],
        allocation: &mut Allocation<I>,
    ) -> Vec<I> {
        let Lowered { code, sources, edges, .. } = self.lowered;
        let mut body = Vec::with_capacity(steps.len());
        for &step in &steps[..steps.len() - usize::from(block >= sources.len())] {
            let (instruction, references) = self.instruction(step);
            allocation.safepoints.extend(references.map(|references| Safepoint {
                block: allocation.blocks.len(),
                instruction: body.len(),
                references,
            }));
            body.push(instruction);
        }
        if let (Some((_, targets)), Some(exit)) = (sources.get(block), body.last_mut()) {
            let mut targets = targets.iter().map(|&at| edges[at].block.unwrap_or(edges[at].to));
            exit.targets(|label| *label = targets.next().map_or(*label, |next| labels[next]));
        } else {
            body.extend(code.only_successor(block).map(|to| I::from_edit(Edit::Jump(labels[to]))));
        }
        body
    }

    /// The instruction for `step`, and the places of the references if it is a safepoint.
    fn instruction(&self, step: Step) -> (I, Option<Vec<(Reg, Reg)>>) {
        let edit = match step {
            Step::Move { class, to, from } => Edit::Move { class, to, from },
            Step::Spill { class, to, from } => Edit::Spill { class, to, from },
            Step::Reload { class, to, from } => Edit::Reload { class, to, from },
            Step::Run { inst, registers } => {
                let Lowered { code, origins, safepoints, .. } = self.lowered;
                let (origin, count) = (origins[inst], code.operands_of(inst).len());
                let places = &self.allocated.registers[registers as usize..][..count];
                let mut instruction = self.function.blocks[origin.0][origin.1].clone();
                let mut given = places.iter();
                instruction.operands(|_, reg| *reg = given.next().copied().unwrap_or(*reg));
                let references = safepoints.binary_search(&inst).is_ok().then(|| {
                    let live = self.references.get(&origin).map_or(&[][..], Vec::as_slice);
                    live.iter().copied().zip(places[count - live.len()..].iter().copied()).collect()
                });
                return (instruction, references);
            }
        };
        (I::from_edit(edit), None)
    }
}
