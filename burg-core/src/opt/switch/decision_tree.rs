//! Reads a tree of comparisons as a map from keys to edges.

use std::collections::BTreeMap;

use super::Segment;
use crate::collections::IdSet;
use crate::ir::bits::{possible_bits, sign_bit};
use crate::ir::{BlockId, Edge, Exit, Function, Op, Value};

/// What a tree of comparisons does.
pub(super) struct DecisionTree {
    pub subject: Value,
    /// What turns the subject into its key, by exclusive or.
    pub bias: u64,
    /// The greatest key that can occur.
    pub last: u64,
    /// In order, from key 0. Neighbours have different edges.
    pub segments: Vec<Segment>,
    pub comparisons: usize,
}

/// A branch on `subject op bits`.
#[derive(Clone, Copy)]
struct Comparison<'a> {
    op: Op,
    subject: Value,
    bits: u64,
    edges: &'a [Edge; 2],
}

pub(super) struct TreeFinder {
    /// The blocks that have one way in, and compute only their own test.
    is_inner: IdSet<BlockId>,
    /// Those of them that are in a tree already.
    is_taken: IdSet<BlockId>,
}

impl TreeFinder {
    pub(super) fn new(function: &Function) -> TreeFinder {
        let uses = function.use_counts();
        let arrivals = function.arrivals();
        let is_inner = function.blocks.ids().filter(|&id| {
            let block = &function.blocks[id];
            let is_test = |&value: &Value| block.exit.operand() == Some(value) && uses[value] == 1;
            arrivals[id] == 1 && block.params.is_empty() && block.body.iter().all(is_test)
        });
        TreeFinder { is_inner: is_inner.collect(), is_taken: IdSet::default() }
    }

    /// The tree of two or more comparisons that starts at the end of `root`.
    pub(super) fn tree_at(&mut self, function: &Function, root: BlockId) -> Option<DecisionTree> {
        let first = Comparison::of(function, root).filter(|_| !self.is_taken[root])?;
        let subject = first.subject;
        first.edges.iter().find_map(|edge| self.inner_test(function, edge, subject))?;
        let ty = function.nodes[subject].ty;
        let mut map = KeyMap::default();
        let (mut bias, mut comparisons) = (None, 0);
        let mut pending = vec![(first, 0, ty.mask())];
        while let Some((test, low, high)) = pending.pop() {
            comparisons += 1;
            bias = bias.or(test.bias(sign_bit(ty)));
            for (edge, low, high) in map.split(test, bias.unwrap_or(0), low, high) {
                let agrees = |next: &Comparison| {
                    bias.zip(next.bias(sign_bit(ty))).is_none_or(|(ours, theirs)| ours == theirs)
                };
                if let Some(next) = self.inner_test(function, edge, subject).filter(agrees) {
                    self.is_taken.insert(edge.to);
                    pending.push((next, low, high));
                } else {
                    map.ranges.insert(low, edge);
                }
            }
        }
        let bias = bias.unwrap_or(0);
        let last = if bias == 0 { greatest(function, subject) } else { ty.mask() };
        Some(DecisionTree { subject, bias, last, segments: map.segments(bias, last), comparisons })
    }

    fn inner_test<'a>(
        &self,
        function: &'a Function,
        edge: &Edge,
        of: Value,
    ) -> Option<Comparison<'a>> {
        Comparison::of(function, edge.to)
            .filter(|test| test.subject == of && self.is_inner[edge.to])
    }
}

fn greatest(function: &Function, value: Value) -> u64 {
    let constant = |operand| function.constant(operand);
    let bits = |operand| constant(operand).map_or(u64::MAX, |bits| bits as u64);
    let bits = |operand| bits(operand) & function.nodes[operand].ty.mask();
    possible_bits(&function.nodes[value], bits, constant)
}

impl<'a> Comparison<'a> {
    fn of(function: &'a Function, block: BlockId) -> Option<Self> {
        let Exit::Branch(test, ref edges) = function.blocks[block].exit else {
            return None;
        };
        let node = &function.nodes[test];
        if !node.op.is_comparison() {
            return Some(Comparison { op: Op::Ne, subject: test, bits: 0, edges });
        }
        let (subject, ty) = (node.args[0], function.nodes[node.args[0]].ty);
        let bits = function.constant(node.args[1])? as u64 & ty.mask();
        (!ty.is_float()).then_some(Comparison { op: node.op, subject, bits, edges })
    }

    /// The bias that makes this an unsigned comparison, unless any will do.
    fn bias(&self, sign: u64) -> Option<u64> {
        match self.op {
            Op::Eq | Op::Ne => None,
            Op::Lt | Op::Le | Op::Gt | Op::Ge => Some(sign),
            _ => Some(0),
        }
    }
}

/// The leaves found so far.
#[derive(Default)]
struct KeyMap<'a> {
    /// By their first keys. Together they cover all keys.
    ranges: BTreeMap<u64, &'a Edge>,
    /// The exceptions, by value and not by key, because the bias may not be known yet.
    points: BTreeMap<u64, &'a Edge>,
}

impl<'a> KeyMap<'a> {
    /// Shares out the keys `low..=high` among the edges of `test`, or notes an exception.
    fn split(
        &mut self,
        test: Comparison<'a>,
        bias: u64,
        low: u64,
        high: u64,
    ) -> impl Iterator<Item = (&'a Edge, u64, u64)> + use<'a> {
        let (key, [yes, no]) = (test.bits ^ bias, test.edges);
        let (below, above, boundary) = match test.op {
            Op::Lt | Op::ULt => (yes, no, Some(key)),
            Op::Ge | Op::UGe => (no, yes, Some(key)),
            Op::Le | Op::ULe => (yes, no, key.checked_add(1)),
            Op::Gt | Op::UGt => (no, yes, key.checked_add(1)),
            op => {
                let (equal, other) = if op == Op::Eq { (yes, no) } else { (no, yes) };
                if (low..=high).contains(&key) {
                    self.points.entry(test.bits).or_insert(equal);
                }
                (other, other, None)
            }
        };
        let parts = match boundary {
            Some(boundary) if boundary <= low => [Some((above, low, high)), None],
            Some(boundary) if boundary <= high => {
                [Some((below, low, boundary - 1)), Some((above, boundary, high))]
            }
            _ => [Some((below, low, high)), None],
        };
        parts.into_iter().flatten()
    }

    fn segments(&self, bias: u64, last: u64) -> Vec<Segment> {
        let points =
            self.points.keys().flat_map(|bits| [bits ^ bias, (bits ^ bias).wrapping_add(1)]);
        let mut firsts: Vec<_> = points.chain(self.ranges.keys().copied()).collect();
        firsts.retain(|&first| first <= last);
        firsts.sort_unstable();
        let segment = |first: u64| {
            let range = || self.ranges.range(..=first).next_back().map(|(_, edge)| edge);
            let edge = self.points.get(&(first ^ bias)).or_else(range)?;
            Some(Segment { first, edge: (*edge).clone() })
        };
        let mut segments: Vec<_> = firsts.into_iter().filter_map(segment).collect();
        segments.dedup_by(|later, earlier| later.edge == earlier.edge);
        segments
    }
}
