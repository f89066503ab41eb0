//! Belady's rule within a block: when a register is needed, the value whose next use is furthest
//! off is evicted. The distance is weighted by what its eviction costs.

mod optional;

use smallvec::SmallVec;

use super::aggressive::is_self_copy;
use super::next_use::{eviction_cost, nearness};
use super::{InRegister, LiveRange, Plan, Point, Problem, Reason, Splitter};
use crate::collections::Id;
use crate::flow::Graph;
use crate::regalloc::code::span;
use crate::regalloc::liveness::{LATER, LiveIn, NEVER};
use crate::regalloc::{Class, Input, InstId, Kind, Reg, RegSet, Role};

/// A spillable value that is in some register.
#[derive(Clone, Copy)]
pub(super) struct Resident {
    temporary: Reg,
    value: InRegister,
    next_use: u32,
    /// The instruction before which it first has this value: just after a definition, or else the
    /// first of the block.
    since: InstId,
}

pub(super) struct Belady<'a> {
    problem: Problem<'a>,
    splitter: &'a mut Splitter,
    block: usize,
    inst: InstId,
    /// The first call in this block from `inst` on, or [`NEVER`].
    next_call: u32,
    /// How many residents each class has.
    counts: SmallVec<[usize; 4]>,
    /// The machine registers that are live in their own right. They are followed only in a block
    /// whose pressure is too high.
    reserved: RegSet,
    /// Whether the next uses at the end of this block have been worked out.
    is_end_known: bool,
}

impl<'a> Belady<'a> {
    pub fn new(problem: Problem<'a>, splitter: &'a mut Splitter) -> Self {
        let counts = SmallVec::from_elem(0, problem.input.machine.members.len());
        let (block, inst, next_call, reserved) = (0, InstId(0), NEVER, RegSet::EMPTY);
        Belady { problem, splitter, block, inst, next_call, counts, reserved, is_end_known: false }
    }

    pub fn block(&mut self, block: usize) {
        let Input { code, flow, live, .. } = self.problem.input;
        (self.block, self.inst) = (block, InstId(code.blocks[block].insts.start));
        if block > 0 && flow.is_join(block) {
            self.splitter.choose_entry(self.problem, block);
        }
        self.splitter.note_loop_exit(self.problem, block);
        if code.is_empty(block)
            && let Some(next) = code.only_successor(block)
            && flow.is_join(next)
        {
            // The two have the same live values, in the same order.
            let Splitter { entries, arrivals, arrival_starts, .. } = self.splitter;
            arrival_starts[block] = arrivals.len();
            return arrivals.extend_from_slice(&entries[live.live_in.span(block)]);
        }
        self.enter();
        let has_excess = self.problem.pressure.has_excess(block);
        for inst in code.insts_of(block) {
            self.inst = inst;
            let (operands, kind) = (code.operands_of(inst), code.insts[inst].kind);
            let matters = has_excess
                || kind == Kind::Call
                || operands.iter().any(|operand| self.problem.spillable[operand.reg]);
            if matters && !is_self_copy(code, &live.next_use, inst) {
                self.instruction(has_excess);
            }
        }
        self.leave();
    }

    fn enter(&mut self) {
        let live = self.problem.input.live;
        for (at, &LiveIn { reg, first_use }) in
            live.live_in.span(self.block).zip(&live.live_in[self.block])
        {
            if let Some(value) = self.splitter.entries[at] {
                self.insert(reg, value, first_use, self.inst);
            }
        }
        self.reserved = live.machine_in[self.block];
        (self.next_call, self.is_end_known) = (live.first_call[self.block], false);
    }

    /// Hands the residents to the successors.
    fn leave(&mut self) {
        let Input { code, flow, live, .. } = self.problem.input;
        let Splitter { residents, positions, entries, arrivals, arrival_starts, .. } =
            self.splitter;
        for next in code.successors(self.block) {
            let in_register =
                |entry: &LiveIn| positions[entry.reg].map(|at| residents[at as usize].value);
            let values = live.live_in[next].iter().map(in_register);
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
        self.counts.iter_mut().for_each(|count| *count = 0);
    }

    fn instruction(&mut self, has_excess: bool) {
        let Problem { input: Input { code, live, .. }, spillable, .. } = self.problem;
        let operands = span(&code.insts[self.inst].operands).zip(live.operands(code, self.inst));
        let has_optional = live.has_optional(code, self.inst);
        let operands = operands.filter(move |&(at, (operand, _))| {
            spillable[operand.reg] && !(has_optional && code.may_be_in_slot[at])
        });
        if has_optional {
            self.release_optional();
        }
        let fixed = has_excess.then(|| live.fixed(code, self.inst, self.reserved));
        for (at, (operand, _)) in operands.clone().filter(|(_, (o, _))| o.role.reads()) {
            self.splitter.plan.operands[at] = self.load(operand.reg);
        }
        let results = operands.clone().filter(|(_, (operand, _))| operand.role.writes());
        for (_, (operand, _)) in results.clone().filter(|(_, (o, _))| o.role == Role::EarlyDef) {
            self.define(operand.reg);
        }
        if let Some(fixed) = &fixed {
            self.make_room(self.reserved | fixed.early);
        }

        if has_optional {
            self.place_optional(Role::Use);
        }
        for (_, (operand, next_use)) in operands.filter(|(_, (o, _))| o.role == Role::Use) {
            self.note_use(operand.reg, next_use);
        }
        if code.insts[self.inst].kind == Kind::Call {
            self.call();
        }
        for (at, (operand, _)) in results.clone() {
            self.splitter.plan.operands[at] = self.define(operand.reg);
        }
        if let Some(fixed) = &fixed {
            self.make_room(fixed.live_after | fixed.early | fixed.late);
            self.reserved = fixed.live_after;
        }
        results.for_each(|(_, (operand, next_use))| self.note_use(operand.reg, next_use));
        if has_optional {
            self.place_optional(Role::Modify);
        }
    }

    /// Evicts the residents that have no callee-saved register.
    fn call(&mut self) {
        let Input { code, live, .. } = self.problem.input;
        for at in (0..self.splitter.residents.len()).rev() {
            let resident = self.splitter.residents[at];
            match self.problem.precolours[resident.temporary] {
                Some(colour) => self.splitter.plan.precoloured.push((resident.value.range, colour)),
                None if resident.next_use == self.inst.0 => {}
                None => self.evict(resident),
            }
        }
        let rest = self.inst.0 + 1..code.blocks[self.block].insts.end;
        self.next_call = live.calls_among(rest).first().copied().unwrap_or(NEVER);
    }

    fn resident(&mut self, temporary: Reg) -> Option<&mut Resident> {
        self.splitter.positions[temporary].map(|at| &mut self.splitter.residents[at as usize])
    }

    fn insert(&mut self, temporary: Reg, value: InRegister, next_use: u32, since: InstId) {
        debug_assert!(self.problem.spillable[temporary] && self.resident(temporary).is_none());
        self.splitter.positions[temporary] = Some(self.splitter.residents.len() as u32);
        self.splitter.residents.push(Resident { temporary, value, next_use, since });
        self.counts[self.problem.input.code.class(temporary).index()] += 1;
    }

    fn remove(&mut self, temporary: Reg) -> Option<Resident> {
        let Splitter { residents, positions, .. } = self.splitter;
        let at = positions[temporary]?;
        positions[residents.last()?.temporary] = Some(at);
        positions[temporary] = None;
        self.counts[self.problem.input.code.class(temporary).index()] -= 1;
        Some(residents.swap_remove(at as usize))
    }

    fn note_use(&mut self, temporary: Reg, next_use: u32) {
        if next_use == NEVER {
            self.remove(temporary);
        } else if let Some(resident) = self.resident(temporary) {
            resident.next_use = next_use;
        }
    }

    fn point(&self, range: LiveRange, before: InstId) -> Point {
        Point { range, block: self.block as u32, before }
    }

    fn start(&self) -> InstId {
        InstId(self.problem.input.code.blocks[self.block].insts.start)
    }

    fn note_definition(&mut self, resident: Resident) {
        if resident.since != self.start() {
            debug_assert!(resident.since <= self.problem.input.code.exit_of(self.block));
            let point = self.point(resident.value.range, resident.since);
            self.splitter.plan.note_site(self.problem.input.code, point, Reason::Definition);
        }
    }

    /// Makes an input of the current instruction resident.
    fn load(&mut self, temporary: Reg) -> LiveRange {
        let inst = self.inst;
        if let Some(resident) = self.resident(temporary) {
            resident.next_use = inst.0;
            return resident.value.range;
        }
        let range = self.splitter.plan.ranges.push(temporary);
        let point = self.point(range, inst);
        self.splitter.plan.reloads.push(point);
        self.insert(temporary, InRegister { range, clean: true }, inst.0, self.start());
        range
    }

    /// Makes a result of the current instruction resident. If it is an input too, its live range
    /// goes on.
    fn define(&mut self, temporary: Reg) -> LiveRange {
        let (inst, since) = (self.inst.0, InstId(self.inst.0 + 1));
        if let Some(resident) = self.resident(temporary) {
            (resident.value.clean, resident.since) = (false, since);
            return resident.value.range;
        }
        let range = self.splitter.plan.ranges.push(temporary);
        self.insert(temporary, InRegister { range, clean: false }, inst, since);
        range
    }

    /// Evicts until the residents fit beside the machine registers `taken`.
    fn make_room(&mut self, taken: RegSet) {
        let machine = self.problem.input.machine;
        for (class, &members) in machine.members.entries() {
            let room = if taken.is_empty() { machine.size(class) } else { (members - taken).len() };
            while self.counts[class.index()] > room
                && let Some(victim) = self.victim(class)
            {
                self.evict(victim);
            }
        }
    }

    /// The resident of `class` that costs least to spill, of those that the current instruction
    /// does not name.
    fn victim(&mut self, class: Class) -> Option<Resident> {
        if !std::mem::replace(&mut self.is_end_known, true) {
            self.splitter.next_uses.meet(self.problem, self.block, true);
        }
        let candidates = self.splitter.residents.iter().filter(|resident| {
            resident.next_use != self.inst.0
                && self.problem.input.code.class(resident.temporary) == class
        });
        let costs = candidates.map(|resident| (self.spill_cost(resident), resident));
        costs.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, &victim)| victim)
    }

    /// Its store may go wherever in the block it has this value. The sooner, the less it interferes.
    fn evict(&mut self, victim: Resident) {
        self.remove(victim.temporary);
        self.note_definition(victim);
        if !victim.value.clean {
            let point = self.point(victim.value.range, victim.since);
            self.splitter.plan.note_site(self.problem.input.code, point, Reason::Eviction);
        }
    }

    fn spill_cost(&self, &Resident { temporary, next_use, .. }: &Resident) -> f32 {
        let Problem { input, precolours, .. } = self.problem;
        let nearness = if next_use > self.next_call && precolours[temporary].is_none() {
            0.0
        } else if next_use == LATER {
            let end = self.splitter.next_uses.at_end(temporary).unwrap_or_default();
            end.nearness * nearness(input.code.exit_of(self.block).0 - self.inst.0)
        } else {
            nearness(next_use.saturating_sub(self.inst.0))
        };
        nearness * eviction_cost(input, temporary)
    }
}
