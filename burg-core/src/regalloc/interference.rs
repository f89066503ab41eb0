//! The interference graph.
//!
//! Only temporaries are nodes, and a precoloured one counts as its machine register. Interference
//! with a machine register takes that register out of those that the node is allowed.

use super::liveness::NEVER;
use super::sparse::SparseSet;
use super::split::Precolours;
use super::{Input, InstId, Kind, Reg, RegSet, Role};
use crate::collections::{IdVec, Partition};

#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    pub allowed: RegSet,
    /// How often it is named.
    pub spill_cost: f32,
}

/// A copy that coalescing could remove.
#[derive(Clone, Copy)]
pub(super) struct Move {
    ends: [Reg; 2],
    pub weight: f32,
}

#[derive(Default)]
pub(super) struct Interference {
    pub nodes: IdVec<Reg, Node>,
    /// A list may name nodes that have since been absorbed into others.
    pub neighbours: IdVec<Reg, Vec<Reg>>,
    /// The most often run first.
    pub moves: Vec<Move>,
    pub aliases: Partition<Reg>,
    /// The live temporaries during building, and a scratch set afterwards.
    pub set: SparseSet,
}

/// A walk forwards through one block, which adds its interferences.
struct Builder<'a> {
    input: Input<'a>,
    precolours: &'a Precolours,
    graph: &'a mut Interference,
    weight: f32,
    live_machine: RegSet,
    /// The register last written, which interferes with all that are live but perhaps the second.
    latest: [Reg; 2],
    work: usize,
}

/// No register.
const NONE: Reg = Reg(u32::MAX);

impl Interference {
    /// Builds the graph, unless it is too dense to afford.
    pub fn build(&mut self, input: Input, precolours: &Precolours) -> bool {
        let Input { code, machine, .. } = input;
        self.nodes.refill(Reg::MACHINE as usize, Node::default());
        let fresh = |&class| Node { allowed: machine.members[class], spill_cost: 0.0 };
        self.nodes.items.extend(code.classes.iter().map(fresh));
        if self.neighbours.len() < code.registers() {
            self.neighbours.items.resize_with(code.registers(), Vec::new);
        }
        self.temporaries().for_each(|reg| self.neighbours[reg].clear());
        self.moves.clear();
        self.aliases.reset(code.registers());
        self.set.reset(code.registers());
        let (live_machine, latest) = (RegSet::EMPTY, [NONE; 2]);
        let mut builder =
            Builder { input, precolours, graph: self, weight: 0.0, live_machine, latest, work: 0 };
        let affordable = (0..code.blocks.len()).all(|block| builder.block(block));
        self.moves.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        affordable
    }

    pub fn temporaries(&self) -> impl DoubleEndedIterator<Item = Reg> + use<> {
        (Reg::MACHINE..self.nodes.len() as u32).map(Reg)
    }

    /// The nodes that a move now joins, with the machine register first if there is one.
    pub fn ends(&mut self, at: usize) -> [Reg; 2] {
        let [a, b] = self.moves[at].ends.map(|end| self.aliases.find(end));
        [a.min(b), a.max(b)]
    }
}

impl Builder<'_> {
    /// Returns whether the work so far is within the budget.
    fn block(&mut self, block: usize) -> bool {
        let Input { code, live, .. } = self.input;
        if code.is_empty(block) {
            return true;
        }
        self.graph.set.members.clear();
        self.live_machine = live.machine_in[block];
        (self.weight, self.latest) = (code.frequency(block), [NONE; 2]);
        live.live_in[block].iter().for_each(|entry| self.make_live(self.node(entry.reg)));
        code.insts_of(block).all(|inst| {
            match code.as_copy(inst) {
                Some((to, from)) => self.copy(inst, self.node(to), self.node(from)),
                None => self.instruction(inst),
            }
            self.work <= code.budgets.interference * code.insts.len()
        })
    }

    fn node(&self, reg: Reg) -> Reg {
        self.precolours[reg].unwrap_or(reg)
    }

    /// The two hold one value, so they may share a register.
    fn copy(&mut self, inst: InstId, to: Reg, from: Reg) {
        let Input { code, live, .. } = self.input;
        let next_uses = live.next_uses(code, inst);
        self.note_use(from, next_uses[1]);
        if live.is_dead(code, inst) {
            return;
        }
        if to != from {
            self.interfere(to, from);
            if !to.max(from).is_machine() {
                self.graph.moves.push(Move { ends: [to, from], weight: self.weight });
            }
        }
        self.make_live(to);
        self.note_use(to, next_uses[0]);
    }

    fn instruction(&mut self, inst: InstId) {
        let Input { code, live, .. } = self.input;
        let operands = live.operands(code, inst);
        let with_role = |role: Role| operands.clone().filter(move |(o, _)| o.role == role);
        let (mut writes, mut is_early) = (false, false);
        for (operand, _) in operands.clone() {
            writes |= operand.role.writes();
            is_early |= operand.role == Role::EarlyDef;
            if matches!(operand.role, Role::EarlyDef | Role::Modify) {
                self.write(self.node(operand.reg));
            }
        }
        for (operand, next_use) in with_role(Role::Use) {
            self.note_use(self.node(operand.reg), next_use);
        }
        if is_early {
            with_role(Role::EarlyDef).for_each(|(early, _)| self.make_live(self.node(early.reg)));
        }
        if code.insts[inst].kind == Kind::Call {
            self.forbid(code.call_clobbers, NONE);
        }
        if writes && !live.is_dead(code, inst) {
            with_role(Role::Def).for_each(|(operand, _)| self.write(self.node(operand.reg)));
            for (operand, next_use) in operands.filter(|(o, _)| o.role.writes()) {
                self.note_use(self.node(operand.reg), next_use);
            }
        }
    }

    fn write(&mut self, reg: Reg) {
        match self.latest {
            [latest, source] if latest == reg && self.is_live(reg) => {
                if source != NONE && self.is_live(source) {
                    self.add_edge(reg, source);
                }
                self.latest[1] = NONE;
            }
            _ => {
                self.interfere(reg, NONE);
                self.make_live(reg);
            }
        }
    }

    fn note_use(&mut self, reg: Reg, next_use: u32) {
        self.graph.nodes[reg].spill_cost += self.weight;
        if next_use == NEVER {
            self.kill(reg);
        }
    }

    fn kill(&mut self, reg: Reg) {
        if reg.is_machine() {
            self.live_machine.remove(reg);
        } else {
            self.graph.set.remove(reg);
        }
    }

    fn make_live(&mut self, reg: Reg) {
        if reg.is_machine() {
            self.live_machine.insert(reg);
        } else {
            self.graph.set.insert(reg);
        }
    }

    fn is_live(&self, reg: Reg) -> bool {
        if reg.is_machine() {
            self.live_machine.contains(reg)
        } else {
            self.graph.set.contains(reg)
        }
    }

    /// Makes `reg` interfere with everything that is live but `source`.
    fn interfere(&mut self, reg: Reg, source: Reg) {
        self.latest = [reg, source];
        if reg.is_machine() {
            return self.forbid(RegSet::of(reg), source);
        }
        let Interference { nodes, neighbours, set, .. } = self.graph;
        let (code, class) = (self.input.code, self.input.code.class(reg));
        self.work += set.members.len();
        nodes[reg].allowed -= self.live_machine - RegSet::of(source);
        for &other in &set.members {
            if other != reg && other != source && code.class(other) == class {
                neighbours[reg].push(other);
                neighbours[other].push(reg);
            }
        }
    }

    /// Takes `regs` from every live temporary but `source`.
    fn forbid(&mut self, regs: RegSet, source: Reg) {
        let Interference { nodes, set, .. } = self.graph;
        self.work += set.members.len();
        for &other in set.members.iter().filter(|&&other| other != source) {
            nodes[other].allowed -= regs;
        }
    }

    fn add_edge(&mut self, a: Reg, b: Reg) {
        debug_assert_ne!(a, b);
        if a.min(b).is_machine() {
            self.graph.nodes[a.max(b)].allowed.remove(a.min(b));
        } else {
            self.graph.neighbours[a].push(b);
            self.graph.neighbours[b].push(a);
        }
    }
}
