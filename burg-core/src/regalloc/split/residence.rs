//! Belady's rule within a block: when a register is needed, the least promising value gives way.

use smallvec::SmallVec;

use super::outlook::{eviction_cost, nearness};
use super::{Event, Passing, Pressure, Splitter, Stay};
use crate::ids::Id;
use crate::regalloc::code::span;
use crate::regalloc::liveness::{LATER, NEVER};
use crate::regalloc::{Class, Input, InstId, Kind, Reg, RegSet, Role};

/// A value that is in some register.
#[derive(Clone, Copy)]
pub(super) struct Resident {
    temporary: Reg,
    value: Passing,
    next_use: u32,
    /// The instruction of this block that last wrote it.
    definition: Option<InstId>,
}

pub(super) struct Walk<'a> {
    input: Input<'a>,
    weights: &'a [f32],
    pressure: &'a Pressure,
    splitter: &'a mut Splitter,
    block: usize,
    inst: InstId,
    /// How many residents each class has.
    counts: SmallVec<[usize; 4]>,
    /// The machine registers that are live in their own right.
    reserved: RegSet,
    /// Whether the outlook has been gathered for the end of this block.
    gathered: bool,
}

impl<'a> Walk<'a> {
    pub fn new(
        input: Input<'a>,
        weights: &'a [f32],
        pressure: &'a Pressure,
        splitter: &'a mut Splitter,
    ) -> Self {
        let counts = SmallVec::from_elem(0, input.palette.members.len());
        let (block, inst, reserved) = (0, InstId(0), input.live.arguments);
        Walk { input, weights, pressure, splitter, block, inst, counts, reserved, gathered: false }
    }

    pub fn block(&mut self, block: usize) {
        let Input { code, flow, live, .. } = self.input;
        self.block = block;
        if block > 0 && flow.is_join(block) {
            self.splitter.choose_entry(self.input, self.weights, block);
        }
        for at in live.live_in.span(block) {
            if let Some(value) = self.splitter.entries[at] {
                self.admit(live.live_in.items[at], value, live.first_use[at]);
            }
        }
        self.gathered = false;
        for inst in code.insts_of(block) {
            self.inst = inst;
            self.instruction();
        }
        self.leave();
    }

    /// Hands the residents to the successors.
    fn leave(&mut self) {
        let Input { flow, live, .. } = self.input;
        let Splitter { residents, positions, entries, arrivals, arrival_starts, .. } =
            self.splitter;
        for &next in &flow.successors[self.block] {
            let passing = |&reg: &Reg| positions[reg].map(|at| residents[at as usize].value);
            let values = live.live_in[next].iter().map(passing);
            if flow.is_join(next) {
                arrival_starts[self.block] = arrivals.len();
                arrivals.extend(values);
            } else {
                entries[live.live_in.span(next)].iter_mut().zip(values).for_each(|(e, v)| *e = v);
            }
        }
        while let Some(resident) = self.splitter.residents.pop() {
            self.splitter.positions[resident.temporary] = None;
            self.note_definition(resident);
        }
        self.counts.fill(0);
    }

    fn instruction(&mut self) {
        let Input { code, live, .. } = self.input;
        let positions = span(&code.insts[self.inst].operands);
        let operands = || positions.clone().map(|at| (at, code.operands[at], live.next_use[at]));
        let temporaries = || operands().filter(|(_, operand, _)| !operand.reg.is_machine());
        let claims = live.claims(code, self.inst, self.reserved);
        for (at, operand, _) in temporaries().filter(|(_, o, _)| o.role.reads()) {
            self.splitter.plan.operands[at] = self.load(operand.reg);
        }
        for (at, operand, _) in temporaries().filter(|(_, o, _)| o.role == Role::EarlyDef) {
            self.splitter.plan.operands[at] = self.define(operand.reg);
        }
        self.make_room(self.reserved | claims.early);

        for (_, operand, next_use) in temporaries().filter(|(_, o, _)| o.role == Role::Use) {
            self.note_use(operand.reg, next_use);
        }
        if code.insts[self.inst].kind == Kind::Call {
            for (class, &kept) in self.pressure.kept_by_calls.entries() {
                self.limit(class, kept);
            }
        }
        for (at, operand, _) in temporaries().filter(|(_, o, _)| o.role.writes()) {
            self.splitter.plan.operands[at] = self.define(operand.reg);
        }
        self.make_room(claims.live_after | claims.early | claims.late);
        self.reserved = claims.live_after;
        for (_, operand, next_use) in temporaries().filter(|(_, o, _)| o.role.writes()) {
            self.note_use(operand.reg, next_use);
        }
    }

    fn resident(&mut self, temporary: Reg) -> Option<&mut Resident> {
        self.splitter.positions[temporary].map(|at| &mut self.splitter.residents[at as usize])
    }

    fn admit(&mut self, temporary: Reg, value: Passing, next_use: u32) {
        self.splitter.positions[temporary] = Some(self.splitter.residents.len() as u32);
        self.splitter.residents.push(Resident { temporary, value, next_use, definition: None });
        self.counts[self.input.code.class(temporary).index()] += 1;
    }

    fn dismiss(&mut self, temporary: Reg) -> Option<Resident> {
        let Splitter { residents, positions, .. } = self.splitter;
        let at = positions[temporary]?;
        positions[residents.last()?.temporary] = Some(at);
        positions[temporary] = None;
        self.counts[self.input.code.class(temporary).index()] -= 1;
        Some(residents.swap_remove(at as usize))
    }

    fn note_use(&mut self, temporary: Reg, next_use: u32) {
        if next_use == NEVER {
            self.dismiss(temporary);
        } else if let Some(resident) = self.resident(temporary) {
            resident.next_use = next_use;
        }
    }

    fn event(&self, stay: Stay, before: InstId) -> Event {
        Event { stay, block: self.block as u32, before }
    }

    fn note_definition(&mut self, resident: Resident) {
        if let Some(InstId(inst)) = resident.definition {
            let event = self.event(resident.value.stay, InstId(inst + 1));
            self.splitter.plan.definitions.push(event);
        }
    }

    /// Makes an input of the current instruction resident.
    fn load(&mut self, temporary: Reg) -> Stay {
        let inst = self.inst;
        if let Some(resident) = self.resident(temporary) {
            resident.next_use = inst.0;
            return resident.value.stay;
        }
        let stay = self.splitter.plan.stays.push(temporary);
        let event = self.event(stay, inst);
        self.splitter.plan.reloads.push(event);
        self.admit(temporary, Passing { stay, clean: true }, inst.0);
        stay
    }

    /// Makes a result of the current instruction resident. If it is an input too, its stay goes on.
    fn define(&mut self, temporary: Reg) -> Stay {
        let inst = self.inst;
        if self.splitter.positions[temporary].is_none() {
            let stay = self.splitter.plan.stays.push(temporary);
            self.admit(temporary, Passing { stay, clean: false }, inst.0);
        }
        let resident = self.resident(temporary).expect("it has just been admitted");
        (resident.value.clean, resident.definition) = (false, Some(inst));
        resident.value.stay
    }

    /// Evicts until the residents fit beside the machine registers `taken`.
    fn make_room(&mut self, taken: RegSet) {
        let palette = self.input.palette;
        for (class, &members) in palette.members.entries() {
            let room = if taken.is_empty() { palette.size(class) } else { (members - taken).len() };
            self.limit(class, room);
        }
    }

    /// Evicts until `class` has at most `room` residents, or the current instruction needs the rest.
    fn limit(&mut self, class: Class, room: usize) {
        while self.counts[class.index()] > room {
            if !std::mem::replace(&mut self.gathered, true) {
                self.splitter.outlook.gather(self.input, self.weights, self.block, true);
            }
            let candidates = self.splitter.residents.iter().filter(|resident| {
                resident.next_use != self.inst.0
                    && self.input.code.class(resident.temporary) == class
            });
            let worths = candidates.map(|resident| (self.worth(resident), *resident));
            let Some((_, victim)) = worths.min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
            self.dismiss(victim.temporary);
            self.note_definition(victim);
            if !victim.value.clean {
                let event = self.event(victim.value.stay, self.inst);
                self.splitter.plan.evictions.push(event);
            }
        }
    }

    fn worth(&self, resident: &Resident) -> f32 {
        let heat = if resident.next_use == LATER {
            let end = self.splitter.outlook.at_end(resident.temporary).unwrap_or_default();
            end.heat * nearness(self.input.code.exit_of(self.block).0 - self.inst.0)
        } else {
            nearness(resident.next_use - self.inst.0)
        };
        heat * eviction_cost(self.input, resident.temporary)
    }
}
