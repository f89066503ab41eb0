//! Iterated register coalescing (George and Appel; Appel, chapter 11).
//!
//! Simplify, coalesce, freeze and potential spill take nodes out of the graph, and select puts them
//! back with colours. It differs from the book in two ways. A node is of significant degree when it
//! has as many neighbours as registers that it is allowed. And a node that finds no colour is not
//! spilled: it takes the colour that conflicts least, and the scan later moves it out of the way.

mod coalesce;
mod select;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::interference::Interference;
use super::split::Precolours;
use super::{Input, Reg};
use crate::collections::{Groups, IdVec, refill};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    /// Of low degree and not move-related.
    Simplify,
    /// Of low degree and move-related.
    Freeze,
    /// Of significant degree.
    Spill,
    /// On the stack, coalesced, or never named.
    #[default]
    Gone,
}

#[derive(Clone, Copy, Default)]
struct Status {
    state: State,
    degree: u32,
    /// How many registers it is allowed.
    available: u32,
    /// How many ends of open moves it is.
    open_moves: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum MoveState {
    /// To be tried.
    Ready,
    /// Tried, and waiting for a degree to fall.
    Active,
    /// Coalesced, constrained or frozen.
    Closed,
}

#[derive(Default)]
pub(super) struct Colourer {
    status: IdVec<Reg, Status>,
    move_states: Vec<MoveState>,
    moves_of: IdVec<Reg, Vec<u32>>,
    /// A work list may hold entries whose state has since changed. They are skipped.
    simplify: Vec<Reg>,
    freeze: Vec<Reg>,
    /// The cheapest first, by the bits of a positive `f32`.
    spill: BinaryHeap<Reverse<(u32, Reg)>>,
    /// The most often run first.
    ready: BinaryHeap<Reverse<u32>>,
    active_moves: usize,
    /// When it is spent, the moves that remain are left to biased colouring.
    budget: usize,
    stack: Vec<Reg>,
    /// The ends of the moves that were not coalesced, both ways round, and grouped by the first.
    open: Vec<(Reg, Reg)>,
    partners: Groups<Reg, Reg>,
    pub colours: IdVec<Reg, Option<Reg>>,
}

impl Colourer {
    /// Fills `colours`, and returns whether they are proper: no two that interfere have the same.
    pub fn colour(
        &mut self,
        input: Input,
        precolours: &Precolours,
        graph: &mut Interference,
    ) -> bool {
        let code = input.code;
        self.colours.items.clone_from(&precolours.items);
        if !graph.build(input, precolours) {
            return false;
        }
        self.budget = code.budgets.coalescing * code.insts.len();
        self.make_work_lists(graph);
        loop {
            if let Some(node) = self.simplify.pop() {
                self.simplify(graph, node);
            } else if let Some(Reverse(at)) = self.ready.pop() {
                self.coalesce(graph, at as usize);
            } else if let Some(node) = self.freeze.pop() {
                self.freeze_moves(graph, node, State::Freeze);
            } else if let Some(Reverse((_, node))) = self.spill.pop() {
                self.freeze_moves(graph, node, State::Spill);
            } else {
                debug_assert!(self.status.iter().all(|status| status.state == State::Gone));
                return self.select(input, graph);
            }
        }
    }

    fn make_work_lists(&mut self, graph: &mut Interference) {
        self.status.refill(graph.nodes.len(), Status::default());
        if self.moves_of.len() < graph.nodes.len() {
            self.moves_of.items.resize_with(graph.nodes.len(), Vec::new);
        }
        graph.temporaries().for_each(|node| self.moves_of[node].clear());
        refill(&mut self.move_states, graph.moves.len(), MoveState::Ready);
        self.active_moves = 0;
        for at in 0..graph.moves.len() as u32 {
            self.ready.push(Reverse(at));
            for end in graph.ends(at as usize).into_iter().filter(|end| !end.is_machine()) {
                self.moves_of[end].push(at);
                self.status[end].open_moves += 1;
            }
        }
        for node in graph.temporaries() {
            if graph.nodes[node].spill_cost > 0.0 || !graph.neighbours[node].is_empty() {
                graph.set.members.clear();
                graph.neighbours[node].retain(|&other| graph.set.insert(other));
                self.status[node].degree = graph.neighbours[node].len() as u32;
                self.status[node].available = graph.nodes[node].allowed.len() as u32;
                self.update_work_list(graph, node);
            }
        }
    }

    /// Puts `node` on the work list where it now belongs.
    fn update_work_list(&mut self, graph: &Interference, node: Reg) {
        let status = &mut self.status[node];
        let state = match status.open_moves {
            _ if status.degree >= status.available => State::Spill,
            0 => State::Simplify,
            _ => State::Freeze,
        };
        if std::mem::replace(&mut status.state, state) != state {
            match state {
                State::Spill => self.spill.push(Reverse((self.spill_priority(graph, node), node))),
                State::Freeze => self.freeze.push(node),
                _ => self.simplify.push(node),
            }
        }
    }

    fn spill_priority(&self, graph: &Interference, node: Reg) -> u32 {
        let data = graph.nodes[node];
        (data.spill_cost / (self.status[node].degree + 1) as f32).to_bits()
    }

    /// Takes `node` out of the graph. Its list is left with the neighbours that outlast it.
    fn simplify(&mut self, graph: &mut Interference, node: Reg) {
        if self.status[node].state != State::Simplify {
            return;
        }
        self.status[node].state = State::Gone;
        self.stack.push(node);
        self.prune(graph, node);
        debug_assert_eq!(graph.neighbours[node].len(), self.status[node].degree as usize);
        for at in 0..graph.neighbours[node].len() {
            self.decrement_degree(graph, graph.neighbours[node][at]);
        }
    }

    /// Drops from the list of `node` the neighbours that have left the graph.
    fn prune(&mut self, graph: &mut Interference, node: Reg) {
        let list = &mut graph.neighbours[node];
        self.budget = self.budget.saturating_sub(list.len());
        if list.len() != self.status[node].degree as usize {
            list.retain(|&other| self.status[other].state != State::Gone);
        }
    }

    fn decrement_degree(&mut self, graph: &mut Interference, node: Reg) {
        let status = &mut self.status[node];
        status.degree -= 1;
        if status.state == State::Spill && status.degree < status.available {
            self.update_work_list(graph, node);
            if self.active_moves > 0 && self.budget > 0 {
                self.prune(graph, node);
                self.enable_moves(node);
                graph.neighbours[node].iter().for_each(|&other| self.enable_moves(other));
            }
        }
    }

    /// Freezes the moves of `node`, and so lets it be simplified, if it is still in `state`.
    fn freeze_moves(&mut self, graph: &mut Interference, node: Reg, state: State) {
        if self.status[node].state == state {
            while let Some(at) = self.moves_of[node].pop() {
                self.close(graph, at as usize);
            }
            self.status[node].state = State::Simplify;
            self.simplify(graph, node);
        }
    }
}
