//! Which values are resident at the start of a join, and what each edge must do to comply.

use super::outlook::eviction_cost;
use super::{Chance, Event, Passing, Problem, Reason, Splitter};
use crate::regalloc::{Input, InstId, Reg};

/// A value that a join would like to keep in a register.
#[derive(Clone, Copy)]
pub(super) struct Wish {
    temporary: Reg,
    /// Its position in the live-in sets.
    entry: usize,
    worth: f32,
    clean: bool,
}

impl Splitter {
    /// Fills the entries of `block`, a join, when only its back edges have yet to arrive.
    pub(super) fn choose_entry(&mut self, problem: Problem, block: usize) {
        let Input { code, live, palette, .. } = problem.input;
        if live.live_in[block].is_empty() {
            return;
        }
        self.gather_wishes(problem.input, block);
        for class in palette.members.ids() {
            let room = palette.size(class);
            if self.wishes.len() > room {
                self.wishes.sort_by(|a, b| b.worth.total_cmp(&a.worth));
            }
            let wishes = self.wishes.iter().filter(|wish| code.class(wish.temporary) == class);
            for &Wish { temporary, entry, clean, .. } in wishes.take(room) {
                let stay = self.plan.stays.push(temporary);
                self.entries[entry] = Some(Passing { stay, clean });
            }
        }
    }

    fn gather_wishes(&mut self, input: Input, block: usize) {
        let Input { code, flow, live, .. } = input;
        let is_header = flow.is_header(block);
        let arrived =
            flow.predecessors(block).iter().filter(|&&from| !flow.is_back_edge(from, block));
        let total: f32 = arrived.clone().map(|&from| code.frequency(from)).sum();
        self.wishes.clear();
        for (nth, entry) in live.live_in.span(block).enumerate() {
            let (mut missing, mut clean) = (0.0, !is_header);
            for &from in arrived.clone() {
                match self.arrivals[self.arrival_starts[from] + nth] {
                    Some(value) => clean &= value.clean,
                    None => missing += code.frequency(from),
                }
            }
            // Reloading on the edges that lack the value must beat reloading it when it is needed.
            let prospect = self.outlook.entries[entry];
            let pays = if is_header {
                prospect.used > 0.0 && (missing == 0.0 || prospect.used > 0.5)
            } else {
                missing == 0.0 || missing < total * prospect.used.min(0.99)
            };
            if pays {
                let temporary = live.live_in.items[entry].reg;
                let worth = prospect.heat * eviction_cost(input, temporary);
                self.wishes.push(Wish { temporary, entry, worth, clean });
            }
        }
    }

    /// Notes the values that could be stored as they enter `block` from another loop.
    pub(super) fn note_loop_exit(&mut self, problem: Problem, block: usize) {
        let Input { code, flow, live, .. } = problem.input;
        let before = InstId(code.blocks[block].insts.start);
        let innermost = |block: usize| code.blocks[block].profile.innermost;
        let regions = flow.predecessors(block).iter().map(|&from| innermost(from));
        for region in regions.filter(|&from| from.is_some() && from != innermost(block)) {
            for value in
                self.entries[live.live_in.span(block)].iter().flatten().filter(|v| !v.clean)
            {
                let event = Event { stay: value.stay, block: block as u32, before };
                self.plan.chances.push(Chance { event, reason: Reason::Exit, region });
            }
        }
    }

    /// Unites the stays on either side of each edge into a join, and evicts or reloads the rest.
    pub(super) fn connect_joins(&mut self, Input { code, flow, live, .. }: Input) {
        let plan = &mut self.plan;
        plan.webs.reset(plan.stays.len());
        for &join in flow.order().iter().filter(|&&block| flow.is_join(block)) {
            let entries = &self.entries[live.live_in.span(join)];
            for &from in flow.predecessors(join) {
                let event = |stay| Event { stay, block: from as u32, before: code.exit_of(from) };
                for pair in self.arrivals[self.arrival_starts[from]..].iter().zip(entries) {
                    match pair {
                        (Some(arrival), Some(entry)) => plan.webs.union(entry.stay, arrival.stay),
                        (Some(Passing { stay, clean: false }), None) => {
                            let (reason, region) =
                                (Reason::Eviction, code.blocks[from].profile.innermost);
                            plan.chances.push(Chance { event: event(*stay), reason, region });
                        }
                        (None, Some(entry)) => plan.reloads.push(event(entry.stay)),
                        _ => {}
                    }
                }
            }
        }
    }
}
