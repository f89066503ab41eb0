//! The interference graph.
//!
//! Only temporaries are nodes. Interference with a machine register takes that register out of
//! those that the node is allowed.

use super::sets::{Partition, SparseSet};
use super::{Input, InstId, Kind, Reg, RegSet, Role};
use crate::ids::{Id, IdVec};

/// The pairs of live values that building may look at, for each instruction of the function.
pub(super) const BUDGET_PER_INST: usize = 200;

/// Temporaries interfere only within a group.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Group(pub u32);

#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    pub allowed: RegSet,
    /// How often it is named.
    pub cost: f32,
    /// How often it is live over a call.
    pub calls: f32,
}

/// A copy that coalescing could remove.
#[derive(Clone, Copy)]
pub(super) struct Move {
    ends: [Reg; 2],
    pub weight: f32,
}

#[derive(Default)]
pub(super) struct Graph {
    pub nodes: IdVec<Reg, Node>,
    /// A list may name nodes that have since been absorbed into others.
    pub neighbours: IdVec<Reg, Vec<Reg>>,
    /// The most often run first.
    pub moves: Vec<Move>,
    pub aliases: Partition,
    /// The live temporaries during building, and a scratch set afterwards.
    pub set: SparseSet,
    live_machine: RegSet,
}

impl Graph {
    /// Builds the graph of the temporaries that have a group, unless it is too dense to afford.
    pub fn build(
        &mut self,
        input: Input,
        weights: &[f32],
        groups: &IdVec<Reg, Option<Group>>,
    ) -> bool {
        let Input { code, palette, live, .. } = input;
        self.nodes.refill(Reg::MACHINE as usize, Node::default());
        let fresh = |&class| Node { allowed: palette.members[class], ..Node::default() };
        self.nodes.items.extend(code.classes.iter().map(fresh));
        if self.neighbours.len() < code.registers() {
            self.neighbours.items.resize_with(code.registers(), Vec::new);
        }
        self.temporaries().for_each(|reg| self.neighbours[reg].clear());
        self.moves.clear();
        self.aliases.reset(code.registers());
        let mut work = 0;
        for (block, &weight) in weights.iter().enumerate() {
            self.set.reset(code.registers());
            self.live_machine = RegSet::EMPTY;
            for reg in input.live_out(block).filter(|&reg| groups[reg].is_some()) {
                self.set.insert(reg);
            }
            for inst in code.insts_of(block).rev().filter(|&inst| !live.is_dead(code, inst)) {
                work += self.step_back(input, inst, weight, groups);
                if work > BUDGET_PER_INST * code.insts.len() {
                    return false;
                }
            }
        }
        self.moves.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        true
    }

    pub fn temporaries(&self) -> impl DoubleEndedIterator<Item = Reg> + use<> {
        (Reg::MACHINE..self.nodes.len() as u32).map(Reg)
    }

    /// Adds the interferences of `inst`, turns the sets live after it into those live before, and
    /// returns how much work that was.
    fn step_back(
        &mut self,
        input: Input,
        inst: InstId,
        weight: f32,
        groups: &IdVec<Reg, Option<Group>>,
    ) -> usize {
        let (code, mut work) = (input.code, 0);
        let counts = |reg: Reg| groups[reg].is_some();
        let operands = code.operands_of(inst).iter().filter(|operand| counts(operand.reg));
        let results = operands.clone().filter(|operand| operand.role.writes());
        if let Some((to, from)) = code.as_copy(inst)
            && counts(to)
            && groups[to] == groups[from]
        {
            // The two hold one value, so they may share a register.
            self.kill(from);
            self.moves.push(Move { ends: [to, from], weight });
        }
        for result in results.clone() {
            work += self.set.members.len();
            self.kill(result.reg);
            self.interfere_with_live(result.reg, groups);
            if result.role != Role::Def {
                let inputs = operands.clone().filter(|operand| operand.role == Role::Use);
                inputs.for_each(|input| self.add_edge(result.reg, input.reg, groups));
                work += code.operands_of(inst).len();
            }
            self.revive(result.reg);
        }
        results.filter(|result| result.role == Role::Def).for_each(|result| self.kill(result.reg));
        if code.insts[inst].kind == Kind::Call {
            work += self.set.members.len();
            for &reg in &self.set.members {
                self.nodes[reg].allowed -= code.call_clobbers;
                self.nodes[reg].calls += weight;
            }
        }
        operands.clone().filter(|o| o.role == Role::EarlyDef).for_each(|o| self.kill(o.reg));
        for operand in operands {
            if operand.role.reads() {
                self.revive(operand.reg);
            }
            self.nodes[operand.reg].cost += weight;
        }
        work
    }

    fn kill(&mut self, reg: Reg) {
        if reg.is_machine() {
            self.live_machine.remove(reg);
        } else {
            self.set.remove(reg);
        }
    }

    fn revive(&mut self, reg: Reg) {
        if reg.is_machine() {
            self.live_machine.insert(reg);
        } else {
            self.set.insert(reg);
        }
    }

    fn interfere_with_live(&mut self, reg: Reg, groups: &IdVec<Reg, Option<Group>>) {
        if reg.is_machine() {
            let taken = RegSet::of(reg);
            return self.set.members.iter().for_each(|&other| self.nodes[other].allowed -= taken);
        }
        self.nodes[reg].allowed -= self.live_machine;
        let mut own = std::mem::take(&mut self.neighbours[reg]);
        for &other in self.set.members.iter().filter(|&&other| groups[other] == groups[reg]) {
            own.push(other);
            self.neighbours[other].push(reg);
        }
        self.neighbours[reg] = own;
    }

    fn add_edge(&mut self, a: Reg, b: Reg, groups: &IdVec<Reg, Option<Group>>) {
        if a.min(b).is_machine() {
            self.nodes[a.max(b)].allowed.remove(a.min(b));
        } else if a != b && groups[a] == groups[b] {
            self.neighbours[a].push(b);
            self.neighbours[b].push(a);
        }
    }

    /// The nodes that a move now joins, with the machine register first if there is one.
    pub fn ends(&mut self, at: usize) -> [Reg; 2] {
        let [a, b] = self.moves[at].ends.map(|end| self.aliases.find(end));
        [a.min(b), a.max(b)]
    }

    /// The two nodes, first that with the shorter list of neighbours.
    pub fn by_length(&self, a: Reg, b: Reg) -> (Reg, Reg) {
        if self.neighbours[a].len() <= self.neighbours[b].len() { (a, b) } else { (b, a) }
    }

    /// Makes one node of two that do not interfere. It may list some neighbours twice.
    pub fn absorb_unless_neighbours(&mut self, short: Reg, long: Reg) {
        if self.neighbours[short].iter().all(|&other| self.aliases.find(other) != long) {
            self.aliases.union(long, short);
            let lists = self.neighbours.get_disjoint_mut([long.index(), short.index()]);
            let [kept, absorbed] = lists.expect("the nodes differ");
            kept.append(absorbed);
        }
    }
}
