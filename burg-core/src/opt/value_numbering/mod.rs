//! Value numbering, with constant and copy propagation, branch folding and redundant loads.
//!
//! One walk down the dominator tree rebuilds the function in a new arena. Each node is simplified,
//! and then looked up among the nodes that dominate it.

mod load_combining;
mod memory_ssa;
mod table;

use self::table::ValueTable;
use super::divide::low_bits;
use super::edit::{Emit, prune};
use super::library::expand_copy;
use super::simplify::Graph;
use super::{Context, Settings};
use crate::Level;
use crate::collections::IdVec;
use crate::flow::{Cfg, Dominators};
use crate::ir::{
    Block, BlockId, Call, CallId, Edge, Exit, Function, Node, Op, Positions, Slot, SlotId, Value,
};

/// The most stores that a copy or a fill becomes, for speed and for size.
/// All loads come first, so eight take about the registers that a call would destroy; two are
/// no longer than the call.
const EXPANDED_STORES: u64 = 8;
const EXPANDED_STORES_FOR_SIZE: u64 = 2;

/// What the edges seen so far pass to a parameter.
#[derive(Clone, Copy)]
enum Incoming {
    Nothing,
    Always(Value),
    /// Different values, with these possible bits.
    Various(u64),
}

/// The edges seen so far that can lead to a block.
#[derive(Clone, Copy, Default)]
struct Arrivals {
    count: u32,
    /// How many edges come from blocks that are later in the walk.
    late: u32,
    /// Whether one of those is not a back edge, so that the block may be reached by it alone.
    irreducible: bool,
    visited: bool,
    live: bool,
    /// The source of the last edge, and the outcome of its test if it has one.
    source: Option<BlockId>,
    outcome: Option<(Value, bool)>,
}

struct Numberer<'a> {
    context: &'a Context<'a>,
    dominators: &'a Dominators,
    old_nodes: IdVec<Value, Node>,
    old_positions: Positions,
    old_calls: IdVec<CallId, Call>,
    old_slots: IdVec<SlotId, Slot>,
    slot_addresses: IdVec<SlotId, Value>,
    /// The new value for each old one.
    renamed: IdVec<Value, Value>,
    /// Each block's parameters have entries in `incoming` from this position on.
    first_param: IdVec<BlockId, usize>,
    incoming: Vec<Incoming>,
    arrivals: IdVec<BlockId, Arrivals>,
    values: ValueTable<'a>,
}

/// Numbers `function`, whose `dominators` may be known. It leaves dead nodes and empty blocks.
pub(super) fn number_values(
    function: &mut Function,
    dominators: Option<&Dominators>,
    context: &Context,
) {
    let dominators = match dominators {
        Some(known) => known,
        None => &Dominators::new(&Cfg::new(function)),
    };
    let mut blocks = std::mem::take(&mut function.blocks);
    let mut numberer = Numberer::new(function, &blocks, dominators, context);
    numberer.note_late_edges(&blocks);
    for &block in dominators.preorder() {
        numberer.visit(block, &mut blocks[block]);
    }
    function.blocks = blocks;
    prune(function);
}

impl<'a> Numberer<'a> {
    fn new(
        function: &'a mut Function,
        blocks: &IdVec<BlockId, Block>,
        dominators: &'a Dominators,
        context: &'a Context<'a>,
    ) -> Self {
        let (mut params, mut size) = (0, 0);
        let first_param = blocks.iter().map(|block| {
            size += block.body.len() + block.params.len() + 1;
            params += block.params.len();
            params - block.params.len()
        });
        Numberer {
            context,
            dominators,
            first_param: first_param.collect(),
            incoming: vec![Incoming::Nothing; params],
            arrivals: IdVec::filled(blocks.len(), Arrivals::default()),
            renamed: IdVec::filled(function.nodes.len(), Value::NONE),
            slot_addresses: IdVec::filled(function.slots.len(), Value::NONE),
            old_nodes: std::mem::take(&mut function.nodes),
            old_positions: std::mem::take(&mut function.positions),
            old_calls: std::mem::take(&mut function.calls),
            old_slots: std::mem::take(&mut function.slots),
            values: ValueTable::new(function, dominators, context.settings, blocks.len(), size),
        }
    }

    /// Assumes the worst of the edges that the walk comes to after their targets.
    fn note_late_edges(&mut self, blocks: &IdVec<BlockId, Block>) {
        for &block in self.dominators.preorder() {
            self.arrivals[block].visited = true;
            for edge in blocks[block].exit.edges() {
                let arrivals = &mut self.arrivals[edge.to];
                if !arrivals.visited {
                    continue;
                }
                arrivals.late += 1;
                arrivals.irreducible |= !self.dominators.dominates(edge.to, block);
                let incoming = &mut self.incoming[self.first_param[edge.to]..];
                for (at, (arg, param)) in edge.args.iter().zip(&blocks[edge.to].params).enumerate()
                {
                    if arg != param {
                        incoming[at] = Incoming::Various(u64::MAX);
                    }
                }
            }
        }
    }

    fn visit(&mut self, id: BlockId, block: &mut Block) {
        let Arrivals { count, late, irreducible, source, outcome, .. } = self.arrivals[id];
        let parent = self.dominators.parent(id);
        if parent.is_some_and(|parent| !self.arrivals[parent].live || count == 0 && !irreducible) {
            return;
        }
        self.arrivals[id].live = true;
        self.values.block = id;
        match (count, late) {
            (1, 0) => self.values.memory.resume(source.expect("one edge has arrived")),
            (2.., 0) => self.values.memory.join(parent.expect("the entry is no join")),
            _ => self.values.memory.forget(),
        }
        if let Some((test, holds)) = outcome.filter(|_| count == 1 && !irreducible) {
            self.values.assume(test, holds);
        }
        for (at, param) in block.params.iter_mut().enumerate() {
            let ty = self.old_nodes[*param].ty;
            let (same, bits) = match self.incoming[self.first_param[id] + at] {
                Incoming::Always(value) if !irreducible => (Some(value), 0),
                Incoming::Various(bits) if !irreducible => (None, bits),
                _ => (None, u64::MAX),
            };
            let new = self.values.add(Node::new(Op::Param, ty, &[]), bits & ty.mask());
            self.renamed[std::mem::replace(param, new)] = same.unwrap_or(new);
        }
        for &value in &block.body {
            self.values.function.set_position(self.old_positions.of(value));
            self.renamed[value] = self.rebuild(self.old_nodes[value]);
        }
        self.values.function.set_position(None);
        self.finish_exit(id, &mut block.exit);
        self.values.leave(&mut block.body);
    }

    fn rename(&mut self, old: Value) -> Value {
        if self.renamed[old] == Value::NONE {
            self.renamed[old] = self.rebuild_leaf(self.old_nodes[old]);
        }
        self.renamed[old]
    }

    fn rebuild_leaf(&mut self, leaf: Node) -> Value {
        debug_assert!(leaf.op.floats(), "the walk meets a definition before its uses");
        if leaf.op != Op::Slot {
            return self.values.intern_leaf(leaf);
        }
        let slot = leaf.slot();
        if self.slot_addresses[slot] == Value::NONE {
            let leaf = self.values.function.new_slot(self.old_slots[slot]);
            self.slot_addresses[slot] = self.values.intern_leaf(leaf);
        }
        self.slot_addresses[slot]
    }

    fn rebuild(&mut self, mut node: Node) -> Value {
        node.operands_mut().iter_mut().for_each(|operand| *operand = self.rename(*operand));
        let limit = match self.context.settings {
            // The loads and stores of an expansion would not be volatile.
            Settings { volatile: true, .. } => 0,
            Settings { level: Level::Size, budget, .. } => budget.of(EXPANDED_STORES_FOR_SIZE),
            Settings { budget, .. } => budget.of(EXPANDED_STORES),
        };
        let [first, second, _] = node.args;
        let expanded = match node.op {
            Op::Blit => expand_copy(&mut self.values, first, second, node.imm as u64, limit),
            Op::Invoke => {
                let mut call = std::mem::take(&mut self.old_calls[node.call()]);
                call.operands_mut().for_each(|operand| *operand = self.rename(*operand));
                let routine = self.context.library.routine(&self.values.node(first));
                let result = routine.and_then(|to| to.expand(&mut self.values, &call, limit));
                if result.is_none() {
                    node = self.values.function.new_call(first, call);
                }
                result
            }
            op if op.is_load() && !node.is_volatile() => {
                self.context.constant_data.fold(&mut self.values, &node)
            }
            _ => None,
        };
        expanded.unwrap_or_else(|| self.values.emit(node))
    }

    fn finish_exit(&mut self, id: BlockId, exit: &mut Exit) {
        if let Some(operand) = exit.operand_mut() {
            *operand = self.rename(*operand);
        }
        if let Some(edge) = self.decide(exit) {
            *exit = Exit::Jump(edge);
        }
        let test = if let Exit::Branch(test, _) = *exit { Some(test) } else { None };
        for (at, edge) in exit.edges_mut().iter_mut().enumerate() {
            let arrivals = &mut self.arrivals[edge.to];
            arrivals.count += 1;
            arrivals.source = Some(id);
            arrivals.outcome = test.map(|test| (test, at == 0));
            for (at, arg) in edge.args.iter_mut().enumerate() {
                *arg = self.rename(*arg);
                self.pass(self.first_param[edge.to] + at, *arg);
            }
        }
    }

    /// The edge that `exit` must take, if that is known.
    fn decide(&mut self, exit: &mut Exit) -> Option<Edge> {
        match exit {
            Exit::Branch(test, edges) => {
                let (plain, is_negated) = self.values.plain_test(*test);
                let plain = low_bits(&mut self.values, plain).unwrap_or(plain);
                *test = plain;
                if is_negated {
                    edges.swap(0, 1);
                }
                Some(edges[usize::from(!self.values.truth(plain)?)].clone())
            }
            &mut Exit::Switch(index, _) => {
                exit.edge_for(self.values.function.constant(index)?).cloned()
            }
            _ => None,
        }
    }

    fn pass(&mut self, param: usize, arg: Value) {
        let bits = |value| self.values.possible_bits(value);
        self.incoming[param] = match self.incoming[param] {
            Incoming::Always(other) if other != arg => Incoming::Various(bits(other) | bits(arg)),
            Incoming::Various(others) => Incoming::Various(others | bits(arg)),
            _ => Incoming::Always(arg),
        };
    }
}
