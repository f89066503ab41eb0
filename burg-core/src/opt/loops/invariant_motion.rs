//! Loop-invariant code motion, for as long as registers are left to hold the results.

use super::polling::may_poll;
use crate::collections::{Groups, IdVec};
use crate::flow::{Frequencies, LoopId, Nest};
use crate::ir::{BlockId, Function, Homes, Node, Op, Value};
use crate::opt::alias::{Region, split_offset};
use crate::opt::{Context, Level};

/// How many loops round a block look at it, which keeps deep nests linear.
const LEVELS: usize = 4;
/// A loop with more stores than this is taken to write everything.
const TRACKED_STORES: usize = 24;
/// The registers that are left for the values that live within one turn.
/// An instruction has two operands and a result.
const TEMPORARIES: i32 = 3;
/// How much more often than the preheader a block must run for its nodes to move.
/// Less is within the error of the guessed frequencies.
const GAIN: f32 = 1.5;

struct Hoister<'a> {
    function: &'a mut Function,
    context: &'a Context<'a>,
    nest: &'a Nest,
    homes: Homes,
    /// How often the loop at hand uses each value.
    uses: IdVec<Value, (Option<LoopId>, u32)>,
}

/// The loop at hand.
struct LoopFacts {
    id: LoopId,
    preheader: BlockId,
    /// What it writes, if that is known and it waits for no other writer.
    stores: Option<Vec<Region>>,
    /// How many more integers and floats can live through it.
    room: [i32; 2],
}

/// Moves invariant nodes to the preheaders.
pub(crate) fn hoist(
    function: &mut Function,
    nest: &Nest,
    frequencies: &Frequencies,
    context: &Context,
) {
    let (loops, levels) = (&nest.loops, context.settings.budget.of(LEVELS));
    let mut heights = IdVec::filled(loops.ids().len(), 1);
    for id in loops.ids() {
        if let Some(parent) = loops.parent(id) {
            heights[parent] = heights[parent].max(heights[id] + 1);
        }
    }
    let members = nest.cfg.order().iter().flat_map(|&block| {
        let around = std::iter::successors(loops.innermost(block), |&id| loops.parent(id));
        around.take_while(|&id| heights[id] <= levels).map(move |id| (id, block))
    });
    let members = Groups::new(heights.len(), members);
    let uses = IdVec::filled(function.nodes.len(), (None, 0));
    let mut hoister = Hoister { homes: function.homes(), function, context, nest, uses };
    for id in loops.ids() {
        let Some(preheader) = nest.preheader(hoister.function, id) else { continue };
        let mut facts = hoister.survey(id, preheader, &members[id]);
        let is_hot = |&&block: &&BlockId| frequencies.of(block) >= GAIN * frequencies.of(preheader);
        for &block in members[id].iter().filter(is_hot) {
            hoister.hoist_from(block, &mut facts);
        }
    }
}

impl Hoister<'_> {
    fn survey(&mut self, id: LoopId, preheader: BlockId, blocks: &[BlockId]) -> LoopFacts {
        let held = self.count_uses(id, blocks);
        let function = &*self.function;
        let (mut stores, mut calls) = (Some(Vec::new()), false);
        let tracked = self.context.settings.budget.of(TRACKED_STORES);
        for &value in blocks.iter().flat_map(|&block| &function.blocks[block].body) {
            let node = &function.nodes[value];
            calls |= node.op == Op::Invoke;
            match &mut stores {
                Some(known)
                    if node.op.is_store() && !node.is_volatile() && known.len() < tracked =>
                {
                    known.push(Region::of(&function.nodes, node));
                }
                _ if node.writes_memory() => stores = None,
                _ => {}
            }
        }
        let stores = stores.filter(|_| {
            !blocks.is_empty() && !may_poll(function, self.nest, &self.homes, id, blocks)
        });
        // About half of the integer registers, and perhaps no others, survive a call.
        let all = self.context.settings.registers as i32;
        let usable = if calls { [all / 2, 0] } else { [all - TEMPORARIES; 2] };
        LoopFacts { id, preheader, stores, room: [usable[0] - held[0], usable[1] - held[1]] }
    }

    /// Fills `uses`, and gives how many integers and floats live through the loop already.
    fn count_uses(&mut self, id: LoopId, blocks: &[BlockId]) -> [i32; 2] {
        let (function, mut held) = (&*self.function, [0, 0]);
        let class = |value: Value| usize::from(function.nodes[value].ty.is_float());
        for &param in &function.blocks[self.nest.loops.header(id)].params {
            held[class(param)] += 1;
        }
        let mut note = |value: Value| {
            if self.uses[value].0 != Some(id) {
                self.uses[value] = (Some(id), 0);
                let is_outside = !self.nest.loops.contains(id, self.homes[value]);
                let base = split_offset(&function.nodes, value).0;
                let is_free = function.nodes[base].op.floats() || base != value;
                held[class(value)] += i32::from(is_outside && !is_free);
            }
            self.uses[value].1 += 1;
        };
        for block in blocks.iter().map(|&block| &function.blocks[block]) {
            block.body.iter().for_each(|&value| function.for_each_operand(value, &mut note));
            block.exit.operand().into_iter().for_each(&mut note);
        }
        held
    }

    fn hoist_from(&mut self, block: BlockId, facts: &mut LoopFacts) {
        // Until the first call, the header runs whenever the preheader does.
        let mut is_certain = block == self.nest.loops.header(facts.id);
        let mut body = std::mem::take(&mut self.function.blocks[block].body);
        body.retain(|&value| {
            let node = self.function.nodes[value];
            is_certain &= node.op != Op::Invoke;
            let moves = self.may_move(value, facts, is_certain) && self.finds_room(&node, facts);
            if moves {
                self.move_out(value, facts);
            }
            !moves
        });
        self.function.blocks[block].body = body;
    }

    fn is_outside(&self, value: Value, facts: &LoopFacts) -> bool {
        !self.nest.loops.contains(facts.id, self.homes[value])
    }

    fn may_move(&self, value: Value, facts: &LoopFacts, is_certain: bool) -> bool {
        let nodes = &self.function.nodes;
        let node = &nodes[value];
        let is_invariant = |&operand: &Value| {
            self.is_outside(operand, facts)
                || self.is_outside(split_offset(nodes, operand).0, facts)
        };
        if node.has_effect() || !node.operands().iter().all(is_invariant) {
            return false;
        }
        if !node.op.is_load() {
            // An offset and a comparison become part of the instruction that uses them.
            let is_free = node.op.is_comparison() || split_offset(nodes, value).0 != value;
            return !is_free && (is_certain || node.op.is_speculable());
        }
        let region = Region::of(nodes, node);
        let is_apart =
            |stores: &Vec<Region>| !stores.iter().any(|store| store.may_overlap(&region));
        // A load that stayed in an inner loop may be what that one waits for.
        self.nest.loops.innermost(self.homes[value]) == Some(facts.id)
            && facts.stores.as_ref().is_some_and(is_apart)
            && (is_certain || region.is_mapped(self.function, self.context))
    }

    /// Takes a register for `node`, unless it frees that of an operand.
    fn finds_room(&mut self, node: &Node, facts: &mut LoopFacts) -> bool {
        let nodes = &self.function.nodes;
        let is_freed = |&operand: &Value| {
            let is_last = self.uses[operand].1 == 1 && self.is_outside(operand, facts);
            is_last
                && !nodes[operand].op.floats()
                && nodes[operand].ty.is_float() == node.ty.is_float()
        };
        let room = facts.room[usize::from(node.ty.is_float())];
        let cost = i32::from(!node.operands().iter().any(is_freed));
        let is_wanted = cost == 0 || room > 0 && self.context.settings.level != Level::Size;
        if is_wanted {
            facts.room[usize::from(node.ty.is_float())] -= cost;
        }
        is_wanted
    }

    fn move_out(&mut self, value: Value, facts: &LoopFacts) {
        for at in 0..self.function.nodes[value].op.arity() {
            let operand = self.function.nodes[value].args[at];
            self.uses[operand].1 -= 1;
            if !self.is_outside(operand, facts) {
                let copy = self.function.nodes.push(self.function.nodes[operand]);
                self.homes.push(facts.preheader);
                self.uses.push((None, 0));
                self.function.blocks[facts.preheader].body.push(copy);
                self.function.nodes[value].args[at] = copy;
            }
        }
        self.homes[value] = facts.preheader;
        self.function.blocks[facts.preheader].body.push(value);
    }
}
