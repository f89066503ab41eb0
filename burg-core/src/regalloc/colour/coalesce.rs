//! Conservative coalescing, by the tests of Briggs and of George.

use std::cmp::Reverse;

use super::{Colourer, MoveState, State};
use crate::regalloc::Reg;
use crate::regalloc::interference::Interference;

impl Colourer {
    pub(super) fn coalesce(&mut self, graph: &mut Interference, at: usize) {
        if self.move_states[at] != MoveState::Ready {
            return;
        }
        let [a, b] = graph.ends(at);
        let is_longer = a.is_machine() || graph.neighbours[a].len() > graph.neighbours[b].len();
        let (short, long) = if is_longer { (b, a) } else { (a, b) };
        if a == b || b.is_machine() || self.budget == 0 || self.is_constrained(graph, short, long) {
            self.close(graph, at);
        } else if long.is_machine() && self.may_precolour(graph, short, long) {
            self.close(graph, at);
            self.precolour(graph, short, long);
        } else if !long.is_machine() && self.may_combine(graph, short, long) {
            self.close(graph, at);
            self.combine(graph, short, long);
        } else {
            self.move_states[at] = MoveState::Active;
            self.active_moves += 1;
        }
    }

    /// Stops considering a move, which may leave its ends free to be simplified.
    pub(super) fn close(&mut self, graph: &mut Interference, at: usize) {
        match std::mem::replace(&mut self.move_states[at], MoveState::Closed) {
            MoveState::Closed => return,
            MoveState::Active => self.active_moves -= 1,
            MoveState::Ready => {}
        }
        for end in graph.ends(at).into_iter().filter(|end| !end.is_machine()) {
            self.status[end].open_moves -= 1;
            self.update_work_list(graph, end);
        }
    }

    pub(super) fn enable_moves(&mut self, node: Reg) {
        self.budget = self.budget.saturating_sub(self.moves_of[node].len());
        self.moves_of[node].retain(|&at| {
            let state = &mut self.move_states[at as usize];
            if *state == MoveState::Active {
                *state = MoveState::Ready;
                self.active_moves -= 1;
                self.ready.push(Reverse(at));
            }
            *state != MoveState::Closed
        });
    }

    fn is_constrained(&mut self, graph: &mut Interference, short: Reg, long: Reg) -> bool {
        if long.is_machine() {
            return !graph.nodes[short].allowed.contains(long);
        }
        self.prune(graph, short);
        (graph.nodes[short].allowed & graph.nodes[long].allowed).is_empty()
            || graph.neighbours[short].contains(&long)
    }

    fn is_significant(&self, node: Reg) -> bool {
        self.status[node].state == State::Spill
    }

    /// George: every neighbour of `node` is insignificant, or cannot have `reg` anyway.
    fn may_precolour(&mut self, graph: &mut Interference, node: Reg, reg: Reg) -> bool {
        self.prune(graph, node);
        let unharmed =
            |&other: &Reg| !self.is_significant(other) || !graph.nodes[other].allowed.contains(reg);
        graph.neighbours[node].iter().all(unharmed)
    }

    /// Leaves the neighbours of `long` in the graph's scratch set.
    fn may_combine(&mut self, graph: &mut Interference, short: Reg, long: Reg) -> bool {
        self.prune(graph, long);
        graph.set.members.clear();
        let mut significant = 0;
        for &other in &graph.neighbours[long] {
            graph.set.insert(other);
            significant += u32::from(self.is_significant(other));
        }
        let theirs = graph.neighbours[short].iter().filter(|&&other| self.is_significant(other));
        let shared = theirs.clone().filter(|&&other| graph.set.contains(other)).count() as u32;
        let gained = theirs.count() as u32 - shared;
        let available = (graph.nodes[short].allowed & graph.nodes[long].allowed).len() as u32;
        // George: one of the two gains no significant neighbour, and loses no register.
        let george = (gained == 0 && available == self.status[long].available)
            || (shared == significant && available == self.status[short].available);
        // Briggs: the two together have fewer significant neighbours than registers.
        george || significant + gained < available
    }

    fn precolour(&mut self, graph: &mut Interference, node: Reg, reg: Reg) {
        graph.aliases.union(reg, node);
        self.status[node].state = State::Gone;
        self.enable_moves(node);
        for at in 0..graph.neighbours[node].len() {
            let other = graph.neighbours[node][at];
            if graph.nodes[other].allowed.contains(reg) {
                graph.nodes[other].allowed.remove(reg);
                self.status[other].available -= 1;
            }
            self.decrement_degree(graph, other);
        }
    }

    /// Follows [`Colourer::may_combine`], whose scratch set it reads.
    fn combine(&mut self, graph: &mut Interference, short: Reg, long: Reg) {
        debug_assert!(!graph.set.contains(short), "the two interfere");
        graph.aliases.union(long, short);
        self.status[short].state = State::Gone;
        let absorbed = graph.nodes[short];
        let kept = &mut graph.nodes[long];
        kept.allowed = kept.allowed & absorbed.allowed;
        kept.spill_cost += absorbed.spill_cost;
        self.status[long].available = kept.allowed.len() as u32;
        self.status[long].open_moves += self.status[short].open_moves;
        self.enable_moves(short);
        while let Some(at) = self.moves_of[short].pop() {
            self.moves_of[long].push(at);
        }
        // Lists must be exact again before a degree falls, since that prunes them.
        let mut neighbours = std::mem::take(&mut graph.neighbours[short]);
        neighbours.retain(|&other| {
            let is_shared = graph.set.contains(other);
            if !is_shared {
                graph.neighbours[other].push(long);
                graph.neighbours[long].push(other);
                self.status[long].degree += 1;
            }
            is_shared
        });
        self.update_work_list(graph, long);
        neighbours.iter().for_each(|&other| self.decrement_degree(graph, other));
        graph.neighbours[short] = neighbours;
    }
}
