//! Recognises rotated loops that count: `do { ... i += step } while (i op limit)`.

use std::ops::RangeInclusive;

use crate::budget::Budget;
use crate::flow::{LoopId, Nest};
use crate::ir::{BlockId, Edge, Exit, Function, Homes, Op, Value, evaluate};
use crate::opt::alias::split_offset;

/// How many dominators of a loop are searched for its guard.
const GUARD_DISTANCE: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Counter {
    pub id: LoopId,
    pub preheader: BlockId,
    pub header: BlockId,
    /// The only block that leads back to the header, and which edge of its branch does.
    pub latch: BlockId,
    pub back: usize,
    /// The parameter that counts, its first value and its value for the next turn.
    pub param: Value,
    pub start: Value,
    pub next: Value,
    pub step: i64,
    /// The loop goes on while `next op limit`.
    pub op: Op,
    pub limit: Value,
}

impl Counter {
    /// The innermost loops that count, from the last to the first.
    pub(super) fn all(function: &Function, nest: &Nest, homes: &Homes) -> Vec<Counter> {
        nest.leaves().filter_map(|id| Counter::of(function, nest, homes, id)).collect()
    }

    fn of(function: &Function, nest: &Nest, homes: &Homes, id: LoopId) -> Option<Counter> {
        let (preheader, header) = (nest.preheader(function, id)?, nest.loops.header(id));
        let &[_, latch] = nest.cfg.predecessors(header) else { return None };
        let Exit::Branch(test, edges) = &function.blocks[latch].exit else { return None };
        let back = edges.iter().position(|edge| edge.to == header)?;
        let test = function.nodes[*test];
        if !test.op.is_comparison() || nest.loops.contains(id, edges[1 - back].to) {
            return None;
        }
        let [x, y, _] = test.args;
        let op = if back == 0 { test.op } else { test.op.negated(function.nodes[x].ty)? };
        [(x, op, y), (y, op.mirrored(), x)].into_iter().find_map(|(next, op, limit)| {
            let (param, step) = split_offset(&function.nodes, next);
            let at = function.blocks[header].params.iter().position(|&other| other == param)?;
            let start = function.blocks[preheader].exit.edges()[0].args[at];
            let counts = step != 0 && edges[back].args[at] == next;
            let counter =
                Counter { id, preheader, header, latch, back, param, start, next, step, op, limit };
            (counts && !nest.loops.contains(id, homes[limit])).then_some(counter)
        })
    }

    pub(super) fn entry<'a>(&self, function: &'a mut Function) -> &'a mut Edge {
        &mut function.blocks[self.preheader].exit.edges_mut()[0]
    }

    pub(super) fn back_edge<'a>(&self, function: &'a mut Function) -> &'a mut Edge {
        &mut function.blocks[self.latch].exit.edges_mut()[self.back]
    }

    /// The number of turns, if it is a constant no greater than `most`.
    pub(super) fn turns(&self, function: &Function, most: usize) -> Option<usize> {
        let ty = function.nodes[self.param].ty;
        let (mut count, limit) = (function.constant(self.start)?, function.constant(self.limit)?);
        (1..=most).find(|_| {
            count = ty.wrap(count.wrapping_add(self.step));
            evaluate(self.op, ty, ty, [count, limit, 0]) == Some(0)
        })
    }

    /// The values that a 32-bit counter can take, as numbers that are signed if `op` is, provided
    /// that it cannot wrap round. Without a guard, the first may lie beyond the limit.
    pub(super) fn range(
        &self,
        function: &Function,
        is_guarded: bool,
    ) -> Option<RangeInclusive<i64>> {
        let all = self.domain();
        let bounds = |value| match function.constant(value) {
            Some(bits) if self.is_signed() => bits..=bits,
            Some(bits) => i64::from(bits as u32)..=i64::from(bits as u32),
            None => all.clone(),
        };
        let (start, limit) = (bounds(self.start), bounds(self.limit));
        let strict = i64::from(matches!(self.op, Op::Lt | Op::ULt | Op::Gt | Op::UGt));
        let range = match (self.op, self.step > 0) {
            (Op::Lt | Op::ULt | Op::Le | Op::ULe, true) => *start.start()..=limit.end() - strict,
            (Op::Gt | Op::UGt | Op::Ge | Op::UGe, false) => limit.start() + strict..=*start.end(),
            _ => return None,
        };
        let hull = *range.start().min(start.start())..=*range.end().max(start.end());
        Some(if is_guarded { range } else { hull }).filter(|range| self.can_add(range, self.step))
    }

    pub(super) fn is_signed(&self) -> bool {
        matches!(self.op, Op::Lt | Op::Le | Op::Gt | Op::Ge)
    }

    /// Whether adding `offset` to a number in `range` never wraps round.
    pub(super) fn can_add(&self, range: &RangeInclusive<i64>, offset: i64) -> bool {
        [range.start(), range.end()].into_iter().all(|end| self.domain().contains(&(end + offset)))
    }

    fn domain(&self) -> RangeInclusive<i64> {
        if self.is_signed() { i32::MIN.into()..=i32::MAX.into() } else { 0..=u32::MAX.into() }
    }

    /// Whether `start op limit` holds whenever the loop is entered.
    pub(super) fn is_guarded(&self, function: &Function, nest: &Nest, budget: Budget) -> bool {
        let ty = function.nodes[self.param].ty;
        if let Some((start, limit)) =
            function.constant(self.start).zip(function.constant(self.limit))
        {
            return evaluate(self.op, ty, ty, [start, limit, 0]) == Some(1);
        }
        let dominators =
            std::iter::successors(Some(self.preheader), |&at| nest.dominators.parent(at));
        dominators.take(budget.of(GUARD_DISTANCE)).any(|block| {
            let &[from] = nest.cfg.predecessors(block) else { return false };
            let Exit::Branch(test, edges) = &function.blocks[from].exit else { return false };
            self.follows_from(function, *test, edges[0].to == block)
        })
    }

    fn follows_from(&self, function: &Function, test: Value, holds: bool) -> bool {
        let node = function.nodes[test];
        // `0 < limit`, unsigned, has been simplified to a branch on the limit itself.
        if test == self.limit {
            return holds && self.op == Op::ULt && function.constant(self.start) == Some(0);
        }
        let op = if holds { Some(node.op) } else { node.op.negated(node.ty) };
        let [x, y, _] = node.args;
        op.is_some_and(|op| {
            [(x, op, y), (y, op.mirrored(), x)].contains(&(self.start, self.op, self.limit))
        })
    }
}
