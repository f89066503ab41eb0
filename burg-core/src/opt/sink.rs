//! Code sinking: moves pure nodes down the dominator tree, to where their values are needed less often.
//! The step of a loop's variable goes as far down its loop as it can.

use super::loops::increments::is_step;
use crate::budget::Budget;
use crate::collections::{Groups, IdVec};
use crate::flow::{Frequencies, Nest};
use crate::ir::{BlockId, Function, Node, Value};

/// How far up the dominator tree a place is looked for.
/// It only bounds the time.
const DOMINATORS_SEARCHED: usize = 16;
/// A node moves only to a block that runs at most this often, relative to its own.
/// Any arm of a branch passes but one that is all but certain.
const RARER: f32 = 0.8;

struct Sinker<'a> {
    nest: &'a Nest,
    frequencies: &'a Frequencies,
    climb: usize,
    /// A block that dominates the uses seen so far: the nearest, or else the entry.
    needs: IdVec<Value, Option<BlockId>>,
    /// Each node that has left its block, with the block that it goes to. Users come first.
    moved: Vec<(BlockId, Value)>,
}

pub(super) fn sink(
    function: &mut Function,
    nest: &Nest,
    frequencies: &Frequencies,
    budget: Budget,
) {
    let needs = IdVec::filled(function.nodes.len(), None);
    let mut sinker = Sinker {
        nest,
        frequencies,
        climb: budget.of(DOMINATORS_SEARCHED),
        needs,
        moved: Vec::new(),
    };
    nest.cfg.order().iter().rev().for_each(|&home| sinker.take_from(function, home));
    if !sinker.moved.is_empty() {
        let arrivals = Groups::new(function.blocks.len(), sinker.moved.iter().rev().copied());
        for block in function.blocks.ids().filter(|&block| !arrivals[block].is_empty()) {
            function.blocks[block].body.splice(..0, arrivals[block].iter().copied());
        }
    }
}

impl Sinker<'_> {
    fn take_from(&mut self, function: &mut Function, home: BlockId) {
        function.blocks[home].exit.for_each_use(|value| self.note_use(value, home));
        let first_moved = self.moved.len();
        for &value in function.blocks[home].body.iter().rev() {
            let place = self.better_place(function, value, home);
            self.moved.extend(place.map(|place| (place, value)));
            function
                .for_each_operand(value, |operand| self.note_use(operand, place.unwrap_or(home)));
        }
        if self.moved.len() > first_moved {
            let mut gone = self.moved[first_moved..].iter().rev().peekable();
            let body = &mut function.blocks[home].body;
            body.retain(|&value| gone.next_if(|&&(_, moved)| moved == value).is_none());
        }
    }

    fn note_use(&mut self, value: Value, user: BlockId) {
        let dominates = |block, other| self.nest.dominators.dominates(block, other);
        self.needs[value] = match self.needs[value].filter(|&other| !dominates(user, other)) {
            Some(other) => {
                self.ancestors(other).find(|&it| dominates(it, user)).or(Some(BlockId::ENTRY))
            }
            None => Some(user),
        };
    }

    /// The lowest block above all the uses of `value` that it gains by moving to.
    fn better_place(&self, function: &Function, value: Value, home: BlockId) -> Option<BlockId> {
        let Sinker { nest, frequencies, .. } = *self;
        let need = self.needs[value].filter(|&need| need != BlockId::ENTRY)?;
        if need == home || !may_sink(function, &function.nodes[value]) {
            return None;
        }
        let own_loop = nest.loops.innermost(home);
        let is_step = own_loop.is_some() && is_step(function, value);
        self.ancestors(need).take_while(|&block| block != home).find(|&block| {
            let its_loop = nest.loops.innermost(block);
            let is_rarer = frequencies.of(block) <= RARER * frequencies.of(home);
            its_loop.is_none_or(|id| nest.loops.contains(id, home))
                && (is_rarer || is_step && its_loop == own_loop)
        })
    }

    fn ancestors(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        std::iter::successors(Some(block), |&block| self.nest.dominators.parent(block))
            .take(self.climb)
    }
}

/// Sinking a node with two operands in registers would keep both alive in place of one.
fn may_sink(function: &Function, node: &Node) -> bool {
    let held = node.operands().iter().filter(|&&operand| !function.nodes[operand].op.floats());
    node.op.is_speculable() && held.count() <= 1
}
