//! Induction variables: strength reduction, test replacement, and widening of 32-bit indices.
//!
//! See Appel, *Modern Compiler Implementation*, section 18.3.

use std::ops::RangeInclusive;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::counted::Counter;
use crate::budget::Budget;
use crate::collections::IdVec;
use crate::flow::Nest;
use crate::ir::{BlockId, Exit, Function, Node, Op, Type, Value};
use crate::opt::alias::split_offset;
use crate::opt::duplicate::copy_node;
use crate::opt::edit::{Emit, Writer};

/// The most parameters that a loop gains; and the most that may take the place of its counter.
/// Each takes a register and an addition; three serve `a[i] = b[i] + c[i]`.
const REDUCED: usize = 3;
const REPLACING: usize = 2;
/// The greatest shift that an addressing mode is taken to do for free.
/// Elements have up to eight bytes.
const FREE_SHIFT: i64 = 3;

/// A value that is a linear function of the counter.
#[derive(Clone, Copy, Default)]
struct Derived {
    /// Whether a multiplication leads to it.
    is_costly: bool,
    /// Its factor is a positive constant of at most this many bits, if they are under 64.
    factor_bits: u32,
    /// How many of its uses are by other derived values.
    derived_uses: u32,
}

struct Induction<'a> {
    function: &'a mut Function,
    counter: Counter,
    range: Option<RangeInclusive<i64>>,
    is_guarded: bool,
    budget: Budget,
    /// Operands first.
    family: IndexMap<Value, Derived, FxBuildHasher>,
}

/// Works on the innermost loops, after invariants have left them. Says whether it changed anything.
pub(crate) fn reduce(function: &mut Function, nest: &Nest, budget: Budget) -> bool {
    let (members, homes, uses) = (nest.members(), function.homes(), function.use_counts());
    let mut changed = false;
    for counter @ Counter { id, .. } in Counter::all(function, nest, &homes) {
        let is_word = function.nodes[counter.param].ty == Type::I32;
        let is_guarded = is_word && counter.is_guarded(function, nest, budget);
        let range = is_word.then(|| counter.range(function, is_guarded)).flatten();
        let family = [(counter.param, Derived::default())].into_iter().collect();
        let mut induction = Induction { function, counter, range, is_guarded, budget, family };
        induction.find_family(&members[id], |value| !nest.loops.contains(id, homes[value]));
        changed |= induction.improve(&uses);
    }
    changed
}

impl Induction<'_> {
    fn find_family(&mut self, blocks: &[BlockId], is_invariant: impl Fn(Value) -> bool) {
        for &value in blocks.iter().flat_map(|&block| &self.function.blocks[block].body) {
            let node = self.function.nodes[value];
            let mut varying = node.operands().iter().filter(|&&operand| !is_invariant(operand));
            if let (Some(&operand), None) = (varying.next(), varying.next())
                && let Some(derived) = self.derive(&node, operand)
            {
                self.family[&operand].derived_uses += 1;
                self.family.insert(value, derived);
            }
        }
    }

    fn derive(&self, node: &Node, operand: Value) -> Option<Derived> {
        let from = Derived { derived_uses: 0, ..*self.family.get(&operand)? };
        let factor = || self.function.constant(node.args[1]);
        let scaled = |is_costly, bits: u32| {
            let factor_bits = from.factor_bits.saturating_add(bits);
            Derived { is_costly: from.is_costly || is_costly, factor_bits, ..from }
        };
        match node.op {
            Op::Add => Some(from),
            Op::Mul => {
                Some(scaled(true, factor().and_then(i64::checked_ilog2).map_or(64, |log| log + 1)))
            }
            Op::Shl => factor().map(|count| scaled(count > FREE_SHIFT, count as u32)),
            _ => self.exact_extension(node).map(|_| from),
        }
    }

    /// The `k` for which `node` extends `counter + k`, if that sum never wraps round.
    fn exact_extension(&self, node: &Node) -> Option<i64> {
        let range = self.range.as_ref().filter(|_| matches!(node.op, Op::SExt32 | Op::ZExt32))?;
        let (base, offset) = split_offset(&self.function.nodes, node.args[0]);
        let is_natural = range.start() + offset >= 0 && range.end() + offset <= i32::MAX.into();
        let agrees = node.op == self.extension() && self.counter.can_add(range, offset);
        (base == self.counter.param && (agrees || is_natural)).then_some(offset)
    }

    fn extension(&self) -> Op {
        if self.counter.is_signed() { Op::SExt32 } else { Op::ZExt32 }
    }

    fn improve(&mut self, uses: &IdVec<Value, u32>) -> bool {
        let mut roots = self.roots(uses);
        if self.can_replace_test(&roots) {
            self.replace_test(&roots);
            return true;
        }
        roots.retain(|root| self.family[root].is_costly);
        roots.truncate(self.budget.of(REDUCED));
        self.make_params(&roots);
        self.widen() || !roots.is_empty()
    }

    /// The derived values that something other than the counting needs.
    fn roots(&self, uses: &IdVec<Value, u32>) -> Vec<Value> {
        let is_wanted = |(&value, derived): (&Value, &Derived)| {
            // The test and the back edge use `next`.
            let own_uses = if value == self.counter.next { 2 } else { 0 };
            let root = split_offset(&self.function.nodes, value).0;
            let root = if self.family.contains_key(&root) { root } else { value };
            (uses[value] > derived.derived_uses + own_uses).then_some(root)
        };
        let mut roots: Vec<_> = self.family.iter().filter_map(is_wanted).collect();
        roots.sort_unstable();
        roots.dedup();
        roots
    }

    /// Makes the loop end when the first of `roots` gets to its last value.
    fn replace_test(&mut self, roots: &[Value]) {
        let Counter { latch, back, limit, .. } = self.counter;
        let end = self.at(roots[0], limit);
        let next = self.make_params(roots)[0];
        let op = if back == 0 { Op::Ne } else { Op::Eq };
        let test = Writer { function: self.function, block: latch }.binary(op, next, end);
        if let Exit::Branch(old, _) = &mut self.function.blocks[latch].exit {
            *old = test;
        }
    }

    /// Whether the counter is needed only for `roots`, the first of which takes a new value at
    /// each turn up to the one in which the counter would equal its limit.
    fn can_replace_test(&self, roots: &[Value]) -> bool {
        let is_plain = |root: &Value| {
            self.function.nodes[*root].ty == Type::I64 && self.family[root].factor_bits < 32
        };
        let is_exact = |value: &Value| self.exact_extension(&self.function.nodes[*value]);
        self.range.is_some()
            && self.is_guarded
            && matches!((self.counter.op, self.counter.step), (Op::Lt | Op::ULt, 1))
            && (1..=self.budget.of(REPLACING)).contains(&roots.len())
            && roots.iter().all(is_plain)
            && self.family.keys().filter(|value| is_exact(value).is_some()).all(|&value| {
                // The limit is one past the range, so only these extensions are exact there.
                let node = &self.function.nodes[value];
                node.op == self.extension() && is_exact(&value) <= Some(0)
            })
    }

    /// Computes, in the preheader, what `derived` is when the counter is `count`.
    fn at(&mut self, derived: Value, count: Value) -> Value {
        let inner = |value: &Value| {
            let operands = self.function.nodes[*value].operands();
            operands.iter().copied().find(|operand| self.family.contains_key(operand))
        };
        let chain: Vec<_> = std::iter::successors(Some(derived), inner).collect();
        let mut copies = FxHashMap::from_iter([(self.counter.param, count)]);
        for &value in chain.iter().rev().skip(1) {
            let copy = copy_node(self.function, value, &copies);
            self.function.blocks[self.counter.preheader].body.push(copy);
            copies.insert(value, copy);
        }
        copies[&derived]
    }

    /// How much `derived` grows in a turn, computed in the preheader.
    fn stride(&mut self, derived: Value) -> Value {
        let mut writer = Writer { function: self.function, block: self.counter.preheader };
        let ty = writer.ty(derived);
        let (mut stride, mut value) = (writer.constant(ty, self.counter.step), derived);
        while value != self.counter.param {
            let Node { op, args: [x, y, _], .. } = writer.node(value);
            let (inner, other) = if self.family.contains_key(&x) { (x, y) } else { (y, x) };
            if matches!(op, Op::Mul | Op::Shl) {
                stride = writer.binary(op, stride, other);
            }
            value = inner;
        }
        stride
    }

    /// Makes each of `roots` a copy of a new parameter, and gives their values for the next turn.
    fn make_params(&mut self, roots: &[Value]) -> Vec<Value> {
        let plan = |&root: &Value| (root, self.at(root, self.counter.start), self.stride(root));
        let plans: Vec<_> = roots.iter().map(plan).collect();
        let make = |(root, start, stride)| {
            let (param, next) = self.add_param(start, stride);
            self.function.nodes[root] = Node::new(Op::Copy, self.function.nodes[root].ty, &[param]);
            next
        };
        plans.into_iter().map(make).collect()
    }

    fn add_param(&mut self, start: Value, stride: Value) -> (Value, Value) {
        let param = self.function.add_param(self.counter.header, self.function.nodes[start].ty);
        let mut writer = Writer { function: self.function, block: self.counter.latch };
        let next = writer.binary(Op::Add, param, stride);
        self.counter.entry(self.function).args.push(start);
        self.counter.back_edge(self.function).args.push(next);
        (param, next)
    }

    /// Counts in 64 bits if that saves extensions. The old counter becomes a truncation.
    fn widen(&mut self) -> bool {
        let offset =
            |&value: &Value| Some((value, self.exact_extension(&self.function.nodes[value])?));
        let extensions: Vec<_> = self.family.keys().filter_map(offset).collect();
        if extensions.is_empty() {
            return false;
        }
        let (counter, extension) = (self.counter, self.extension());
        let mut writer = Writer { function: self.function, block: counter.preheader };
        let start = writer.unary(extension, Type::I64, counter.start);
        let step = writer.constant(Type::I64, counter.step);
        let (wide, _) = self.add_param(start, step);
        let function = &mut *self.function;
        for (value, offset) in extensions {
            let offset = function.nodes.push(Node::constant(Type::I64, offset));
            function.nodes[value] = Node::new(Op::Add, Type::I64, &[wide, offset]);
        }
        let unused = function.nodes.push(function.nodes[counter.param]);
        let next = function.nodes.push(Node::new(Op::Add, Type::I64, &[wide, step]));
        let header = &mut function.blocks[counter.header];
        header.params.iter_mut().filter(|param| **param == counter.param).for_each(|p| *p = unused);
        header.body.splice(..0, [counter.param, next]);
        function.nodes[counter.param] = Node::new(Op::Trunc, Type::I32, &[wide]);
        function.nodes[counter.next] = Node::new(Op::Trunc, Type::I32, &[next]);
        true
    }
}
