//! The linear scan: one walk over the blocks that hands out registers as it goes.
//!
//! This is second-chance binpacking (Traub, Holloway and Smith, "Quality and Speed in Linear-scan
//! Register Allocation"). A value that loses its register gets another at its next use. The first
//! edge to reach a block fixes where its values are, and the other edges move theirs to match.
//!
//! Given colours, the scan follows them wherever it can. So it also finishes a colouring that left
//! some temporaries in conflict, and does so with moves rather than spills.

mod edges;
mod quick;
mod state;

use super::lists::refill;
use super::liveness::{LATER, NEVER};
use super::slots::Slots;
use super::{Allocated, Error, Input, InstId, Kind, Operand, Reg, RegSet, Role, Step};
use crate::ids::IdVec;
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
    /// Whether a block's `entries` are fixed.
    reached: Vec<bool>,
    /// The temporaries that an edge has yet to bring to their registers.
    pending: Vec<(Reg, Reg)>,
    slots: Slots,
}

struct Walk<'a> {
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
        refill(&mut self.reached, code.blocks.len(), false);
        self.slots.reset(code);
        out.reset(code.blocks.len());
        let (occupied, reserved, inst) = (RegSet::EMPTY, RegSet::EMPTY, InstId(0));
        let mut walk = Walk {
            input,
            colours,
            scan: self,
            out,
            occupied,
            reserved,
            block: 0,
            inst,
            next_call: 0,
        };
        flow.order.iter().try_for_each(|&block| walk.block(block))?;
        out.spill_slots = self.slots.share(code, |temporary| live.extent(code, temporary));
        if out.spill_slots > 0 {
            for step in &mut out.steps {
                if let Step::Spill { to: slot, .. } | Step::Reload { from: slot, .. } = step {
                    *slot = self.slots.shared[*slot];
                }
            }
        }
        Ok(())
    }
}

impl Walk<'_> {
    fn block(&mut self, block: usize) -> Result<(), Error> {
        let Input { code, flow, live, .. } = self.input;
        let (start, exit) = (self.out.steps.len() as u32, code.exit_of(block));
        if block > 0 && self.passes_through(block) {
            self.out
                .steps
                .push(Step::Run { inst: exit, registers: self.out.registers.len() as u32 });
            self.out.blocks[block] = start..start + 1;
            return Ok(());
        }
        self.block = block;
        self.enter(block);
        self.find_call(live.first_call[block].min(exit.0), exit);
        for inst in code.insts_of(block) {
            self.inst = inst;
            if inst.0 == self.next_call {
                self.find_call(inst.0 + 1, exit);
            }
            if inst == exit
                && let [join] = flow.successors[block]
                && flow.is_join(join)
            {
                self.join(join);
            }
            if !self.quick() {
                self.instruction(code.operands_of(inst))?;
            }
            if live.has_far && inst != exit {
                self.store_far_results();
            }
        }
        for &successor in &flow.successors[block] {
            self.record(successor);
        }
        self.out.blocks[block] = start..self.out.steps.len() as u32;
        Ok(())
    }

    fn find_call(&mut self, from: u32, exit: InstId) {
        let Input { code, live, .. } = self.input;
        let is_call = |&at: &u32| code.insts[InstId(at)].kind == Kind::Call;
        self.next_call =
            if live.has_calls { (from..=exit.0).find(is_call).unwrap_or(LATER - 1) } else { NEVER };
    }

    /// Finds registers for the current instruction, and emits it.
    fn instruction(&mut self, operands: &[Operand]) -> Result<(), Error> {
        let Input { code, live, palette, .. } = self.input;
        let (inst, first) = (self.inst, self.out.registers.len());
        let next_uses = live.next_uses(code, inst);
        let copy = code.as_copy(inst);
        let mut claims = live.claims(code, inst, self.reserved);
        self.vacate(claims.early, claims);
        self.out.registers.extend(operands.iter().map(|operand| operand.reg));
        let temporaries = |role: Role| {
            let wanted = move |o: &Operand| o.role == role && !o.reg.is_machine();
            (0..operands.len()).filter(move |&at| wanted(&operands[at]))
        };

        for at in temporaries(Role::Modify) {
            let unfit = claims.late | claims.clobbered | self.reserved;
            let reg = self.load(operands[at].reg, unfit, None, claims)?;
            claims.read.insert(reg);
            claims.early.insert(reg);
            self.out.registers[first + at] = reg;
        }
        for at in temporaries(Role::Use) {
            let reg = self.load(operands[at].reg, RegSet::EMPTY, copy.map(|c| c.0), claims)?;
            claims.read.insert(reg);
            self.out.registers[first + at] = reg;
        }
        for at in temporaries(Role::Use) {
            self.note_use(self.out.registers[first + at], next_uses[at]);
        }
        let mut results = RegSet::EMPTY;
        for at in temporaries(Role::Modify) {
            self.define(
                operands[at].reg,
                self.out.registers[first + at],
                next_uses[at],
                &mut results,
            );
        }
        for at in temporaries(Role::EarlyDef) {
            let unfit = claims.all() | self.reserved;
            let reg =
                self.result(operands[at].reg, next_uses[at], unfit, None, claims, &mut results)?;
            claims.early.insert(reg);
            self.out.registers[first + at] = reg;
        }
        self.vacate(claims.late | claims.clobbered, claims);
        for at in temporaries(Role::Def) {
            let unfit = claims.early | claims.late | claims.live_after;
            let source = copy.map(|_| self.out.registers[first + 1]);
            let reg =
                self.result(operands[at].reg, next_uses[at], unfit, source, claims, &mut results)?;
            claims.late.insert(reg);
            self.out.registers[first + at] = reg;
        }

        if let Some((to, from)) = copy {
            let (target, source) = (self.out.registers[first], self.out.registers[first + 1]);
            self.out.push_move(palette.copy_class(code, to, from), target, source);
        } else {
            self.out.steps.push(Step::Run { inst, registers: first as u32 });
            self.out.written |= claims.early | claims.late;
        }
        self.reserved = claims.live_after;
        for reg in results.iter() {
            self.note_use(reg, self.scan.held[reg].next_use);
        }
        Ok(())
    }

    /// A far temporary leaves its block in its slot.
    fn store_far_results(&mut self) {
        let Input { code, live, .. } = self.input;
        for (operand, next_use) in live.operands(code, self.inst) {
            if let Some(reg) = self.location(operand.reg)
                && live.facts[operand.reg].far
                && next_use == LATER
            {
                self.store(reg);
            }
        }
    }
}
