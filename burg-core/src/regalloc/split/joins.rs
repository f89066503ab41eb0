//! Which values are resident at the start of a join, and what each edge must do to comply.

use super::next_use::eviction_cost;
use super::{InRegister, Point, Problem, Reason, Splitter, StoreSite};
use crate::regalloc::{Input, InstId, Reg};

/// A value that is worth keeping in a register at the start of a join, if there is room.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    temporary: Reg,
    /// Its position in the live-in sets.
    entry: usize,
    spill_cost: f32,
    clean: bool,
}

impl Splitter {
    /// Fills the entries of `block`, a join, when only its back edges have yet to arrive.
    pub(super) fn choose_entry(&mut self, problem: Problem, block: usize) {
        let Input { code, live, machine, .. } = problem.input;
        if live.live_in[block].is_empty() {
            return;
        }
        self.gather_candidates(problem.input, block);
        for class in machine.members.ids() {
            let room = machine.size(class);
            if self.candidates.len() > room {
                self.candidates.sort_by(|a, b| b.spill_cost.total_cmp(&a.spill_cost));
            }
            let candidates = self.candidates.iter().filter(|it| code.class(it.temporary) == class);
            for &Candidate { temporary, entry, clean, .. } in candidates.take(room) {
                let range = self.plan.ranges.push(temporary);
                self.entries[entry] = Some(InRegister { range, clean });
            }
        }
    }

    fn gather_candidates(&mut self, input: Input, block: usize) {
        let Input { code, flow, live, .. } = input;
        let is_header = flow.is_header(block);
        let arrived =
            flow.predecessors(block).iter().filter(|&&from| !flow.is_back_edge(from, block));
        let total: f32 = arrived.clone().map(|&from| code.frequency(from)).sum();
        self.candidates.clear();
        for (nth, entry) in live.live_in.span(block).enumerate() {
            let (mut missing, mut clean) = (0.0, !is_header);
            for &from in arrived.clone() {
                match self.arrivals[self.arrival_starts[from] + nth] {
                    Some(value) => clean &= value.clean,
                    None => missing += code.frequency(from),
                }
            }
            // Reloading on the edges that lack the value must beat reloading it when it is needed.
            // A tie goes to the later reload, hence 0.99. Before a loop it must be likelier than
            // not to be used.
            let expected = self.next_uses.entries[entry];
            let pays = if is_header {
                expected.used > 0.0 && (missing == 0.0 || expected.used > 0.5)
            } else {
                missing == 0.0 || missing < total * expected.used.min(0.99)
            };
            if pays {
                let temporary = live.live_in.items[entry].reg;
                let spill_cost = expected.nearness * eviction_cost(input, temporary);
                self.candidates.push(Candidate { temporary, entry, spill_cost, clean });
            }
        }
    }

    /// Notes the values that could be stored as they enter `block` from another loop.
    pub(super) fn note_loop_exit(&mut self, problem: Problem, block: usize) {
        let Input { code, flow, live, .. } = problem.input;
        let before = InstId(code.blocks[block].insts.start);
        let innermost = |block: usize| code.blocks[block].profile.innermost;
        let loops = flow.predecessors(block).iter().map(|&from| innermost(from));
        for in_loop in loops.filter(|&from| from.is_some() && from != innermost(block)) {
            let values = self.entries[live.live_in.span(block)].iter().flatten();
            for value in values.filter(|value| !value.clean) {
                let point = Point { range: value.range, block: block as u32, before };
                self.plan.sites.push(StoreSite { point, reason: Reason::Exit, in_loop });
            }
        }
    }

    /// Unites the live ranges on either side of each edge into a join, and evicts or reloads the
    /// rest.
    pub(super) fn connect_joins(&mut self, Input { code, flow, live, .. }: Input) {
        let plan = &mut self.plan;
        plan.webs.reset(plan.ranges.len());
        for &join in flow.order().iter().filter(|&&block| flow.is_join(block)) {
            let entries = &self.entries[live.live_in.span(join)];
            for &from in flow.predecessors(join) {
                debug_assert!(code.only_jumps(from), "spill code for an edge has no place");
                let point = |range| Point { range, block: from as u32, before: code.exit_of(from) };
                for pair in self.arrivals[self.arrival_starts[from]..].iter().zip(entries) {
                    match pair {
                        (Some(arrival), Some(entry)) => plan.webs.union(entry.range, arrival.range),
                        (Some(InRegister { range, clean: false }), None) => {
                            plan.note_site(code, point(*range), Reason::Eviction);
                        }
                        (None, Some(entry)) => plan.reloads.push(point(entry.range)),
                        _ => {}
                    }
                }
            }
        }
    }
}
