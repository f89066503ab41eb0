//! Select: pops the stack and gives each node a colour, biased towards those of its partners.

use super::Colourer;
use crate::regalloc::interference::Interference;
use crate::regalloc::{Input, Reg, RegSet};

impl Colourer {
    pub(super) fn select(&mut self, input: Input, graph: &mut Interference) -> bool {
        let Input { code, machine, .. } = input;
        self.find_partners(graph);
        let precolours = self.colours.items[Reg::MACHINE as usize..].iter().flatten();
        let mut used: RegSet = precolours.copied().collect();
        let mut is_proper = true;
        machine.all.iter().for_each(|reg| self.colours[reg] = Some(reg));
        while let Some(node) = self.stack.pop() {
            let neighbours = graph.neighbours[node].iter();
            let taken = neighbours.filter_map(|&other| self.colours[graph.aliases.find(other)]);
            let free = graph.nodes[node].allowed - taken.collect();
            let free = self.bias(graph, node, free);
            let colour = machine.choose(code.class(node), free, used).or_else(|| {
                is_proper = false;
                self.least_conflict(input, graph, node)
            });
            used |= colour.into_iter().collect();
            self.colours[node] = colour;
        }
        for node in graph.temporaries() {
            self.colours[node] = self.colours[graph.aliases.find(node)];
        }
        is_proper
    }

    fn find_partners(&mut self, graph: &mut Interference) {
        self.open.clear();
        for at in 0..graph.moves.len() {
            let [a, b] = graph.ends(at);
            if a != b {
                self.open.extend([(a, b), (b, a)]);
            }
        }
        self.partners.regroup(graph.nodes.len(), self.open.iter().copied());
    }

    /// Narrows `free` to what the partners of `node` have, or could have, the hottest first.
    fn bias(&self, graph: &Interference, node: Reg, mut free: RegSet) -> RegSet {
        for &partner in &self.partners[node] {
            let liked = self.colours[partner].map_or(graph.nodes[partner].allowed, RegSet::of);
            if !(free & liked).is_empty() {
                free = free & liked;
            }
        }
        free
    }

    /// The colour from which `node` would least often be moved.
    fn least_conflict(&self, input: Input, graph: &mut Interference, node: Reg) -> Option<Reg> {
        let Input { code, machine, .. } = input;
        let data = graph.nodes[node];
        let mut conflicts = [0.0; Reg::MACHINE as usize];
        for &other in &graph.neighbours[node] {
            let other = graph.aliases.find(other);
            if let Some(colour) = self.colours[other] {
                let spill_cost = if other.is_machine() {
                    data.spill_cost
                } else {
                    graph.nodes[other].spill_cost
                };
                conflicts[colour.number()] += spill_cost.min(data.spill_cost);
            }
        }
        let members = machine.members[code.class(node)];
        for reg in (members - data.allowed).iter() {
            conflicts[reg.number()] += data.spill_cost;
        }
        members.iter().min_by(|a, b| conflicts[a.number()].total_cmp(&conflicts[b.number()]))
    }
}
