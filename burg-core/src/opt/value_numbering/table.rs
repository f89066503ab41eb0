//! The new arena, which holds each value once along any path down the dominator tree.

use super::load_combining::combine_loads;
use super::memory_ssa::{MemorySsa, Source, Version};
use crate::collections::IdVec;
use crate::flow::Dominators;
use crate::ir::bits::possible_bits;
use crate::ir::{BlockId, Function, Node, Op, Type, Value};
use crate::opt::alias::Region;
use crate::opt::divide::{divide, low_bits};
use crate::opt::edit::Emit;
use crate::opt::reinterpret::{as_loaded, skip_bytes};
use crate::opt::simplify::{Graph, State, label, simplify};
use crate::opt::{Level, Settings};

/// How many rules may be at work inside each other.
/// It only bounds the recursion.
const RULE_DEPTH: u32 = 24;

/// The version of memory for a node that reads none.
const PURE: Version = Version(u32::MAX);

/// What is known of a value.
#[derive(Clone, Copy)]
struct ValueFacts {
    bits: u64,
    state: State,
    home: BlockId,
    /// The next value in the same bucket.
    next: Value,
    version: Version,
    /// Whether it is other than zero in the blocks that this one dominates.
    truth: Option<(BlockId, bool)>,
}

pub(super) struct ValueTable<'a> {
    pub function: &'a mut Function,
    pub memory: MemorySsa,
    dominators: &'a Dominators,
    settings: Settings,
    facts: IdVec<Value, ValueFacts>,
    /// The newest value with each hash.
    buckets: Vec<Value>,
    /// The block being rebuilt.
    pub block: BlockId,
    body: Vec<Value>,
    depth: u32,
}

impl<'a> ValueTable<'a> {
    pub(super) fn new(
        function: &'a mut Function,
        dominators: &'a Dominators,
        settings: Settings,
        blocks: usize,
        size: usize,
    ) -> Self {
        function.nodes.items.reserve(size);
        ValueTable {
            function,
            memory: MemorySsa::new(blocks, settings.budget),
            dominators,
            settings,
            facts: Vec::with_capacity(size).into(),
            buckets: vec![Value::NONE; (2 * size).next_power_of_two()],
            block: BlockId::ENTRY,
            body: Vec::new(),
            depth: 0,
        }
    }

    /// Hands over the block's new `body`.
    pub(super) fn leave(&mut self, body: &mut Vec<Value>) {
        self.memory.end(self.block);
        body.clear();
        body.append(&mut self.body);
    }

    /// Notes whether `test` holds from the current block on.
    pub(super) fn assume(&mut self, test: Value, holds: bool) {
        self.facts[test].truth = Some((self.block, holds));
    }

    /// Whether `test` is other than zero here.
    pub(super) fn truth(&mut self, test: Value) -> Option<bool> {
        let node = self.node(test);
        match node.op {
            Op::Const => Some(node.imm != 0),
            _ if let Some(holds) = self.assumed(test) => Some(holds),
            op if op.is_comparison() => {
                let opposite = Node { op: op.negated(self.ty(node.args[0]))?, ..node };
                let opposite = self.find(&opposite, PURE).ok()?;
                Some(!self.assumed(opposite)?)
            }
            _ => None,
        }
    }

    fn assumed(&self, test: Value) -> Option<bool> {
        let (scope, holds) = self.facts[test].truth?;
        self.dominators.dominates(scope, self.block).then_some(holds)
    }

    /// `test` without its comparison with zero, and whether that negates it.
    pub(super) fn plain_test(&self, test: Value) -> (Value, bool) {
        match self.node(test) {
            Node { op: op @ (Op::Eq | Op::Ne), args: [word, zero, _], .. }
                if self.node(zero) == Node::constant(Type::I32, 0) =>
            {
                (word, op == Op::Eq)
            }
            _ => (test, false),
        }
    }

    pub(super) fn intern_leaf(&mut self, leaf: Node) -> Value {
        self.intern(leaf, PURE)
    }

    fn intern(&mut self, node: Node, version: Version) -> Value {
        self.find(&node, version).unwrap_or_else(|bucket| {
            let value = self.append(node);
            self.facts[value].version = version;
            self.facts[value].next = std::mem::replace(&mut self.buckets[bucket], value);
            value
        })
    }

    /// The value here that equals `node`, or else the bucket for it.
    fn find(&mut self, node: &Node, version: Version) -> Result<Value, usize> {
        let bucket = hash(node, version) & (self.buckets.len() - 1);
        let (mut previous, mut value) = (None, self.buckets[bucket]);
        while value != Value::NONE {
            let ValueFacts { home, next, version: its_version, .. } = self.facts[value];
            if self.dominators.dominates(home, self.block) {
                if its_version == version && is_same(&self.function.nodes[value], node) {
                    return Ok(value);
                }
                previous = Some(value);
            } else {
                // The walk has left its part of the tree for good.
                *previous.map_or(&mut self.buckets[bucket], |at| &mut self.facts[at].next) = next;
            }
            value = next;
        }
        Err(bucket)
    }

    fn append(&mut self, node: Node) -> Value {
        let bits = possible_bits(&node, |x| self.facts[x].bits, |x| self.function.constant(x));
        let value = self.add(node, bits);
        if !node.op.floats() {
            self.body.push(value);
        }
        value
    }

    /// Adds a node that is in no body, of which these `bits` may be set.
    pub(super) fn add(&mut self, node: Node, bits: u64) -> Value {
        let home = if node.op.floats() { BlockId::ENTRY } else { self.block };
        let state = label(self, &node);
        self.facts.push(ValueFacts {
            bits,
            state,
            home,
            next: Value::NONE,
            version: PURE,
            truth: None,
        });
        debug_assert_eq!(self.facts.len(), self.function.nodes.len() + 1);
        self.function.nodes.push(node)
    }

    fn load(&mut self, load: Node) -> Value {
        match self.memory.source(&Region::of(&self.function.nodes, &load)) {
            Source::Memory(version) => self.intern(load, version),
            Source::Stored(bits, skip) => {
                let bits = skip_bytes(self, bits, skip);
                as_loaded(self, &load, bits)
            }
        }
    }

    /// Whether memory still holds what `load` read.
    pub(super) fn is_current(&self, load: Value) -> bool {
        let source = self.memory.source(&Region::of(&self.function.nodes, &self.node(load)));
        matches!(source, Source::Memory(version) if version == self.facts[load].version)
    }

    fn effect(&mut self, node: Node) -> Value {
        if node.op.is_store() && !node.is_volatile() {
            self.memory.store(Region::of(&self.function.nodes, &node), node.args[1]);
        } else if node.writes_memory() {
            self.memory.forget();
        }
        self.append(node)
    }

    fn simplified(&mut self, node: &Node) -> Option<Value> {
        if self.depth == self.settings.budget.of(RULE_DEPTH) {
            return None;
        }
        self.depth += 1;
        let result = simplify(self, node).or_else(|| match node.op {
            op if op.is_division() && self.settings.level != Level::Size => {
                divide(self, node, self.settings)
            }
            Op::Or => combine_loads(self, node),
            Op::Eq | Op::Ne if self.function.constant(node.args[1]) == Some(0) => {
                low_bits(self, node.args[0]).map(|low| self.binary(node.op, low, node.args[1]))
            }
            _ => None,
        });
        self.depth -= 1;
        result
    }
}

impl Emit for ValueTable<'_> {
    fn node(&self, value: Value) -> Node {
        self.function.nodes[value]
    }

    fn constant(&mut self, ty: Type, bits: i64) -> Value {
        self.intern_leaf(Node::constant(ty, bits))
    }

    fn emit(&mut self, mut node: Node) -> Value {
        if node.op == Op::Select {
            let [test, first, second] = node.args;
            let (test, is_negated) = self.plain_test(test);
            node.args = if is_negated { [test, second, first] } else { [test, first, second] };
        }
        match node.op {
            op if op.is_access()
                && (node.is_volatile() || self.node(node.args[0]).op == Op::Const) =>
            {
                self.effect(node.volatile())
            }
            op if op.is_load() => self.load(node),
            op if op.has_effect() && !op.is_store() => self.effect(node),
            _ if let Some(simpler) = self.simplified(&node) => simpler,
            op if op.is_store() => self.effect(node),
            _ => self.intern(node, PURE),
        }
    }
}

impl Graph for ValueTable<'_> {
    fn possible_bits(&self, value: Value) -> u64 {
        self.facts[value].bits
    }

    fn state(&self, value: Value) -> State {
        self.facts.items.get(value.0 as usize).map_or(State(0), |facts| facts.state)
    }
}

/// It is the same for either order of the first two operands.
fn hash(node: &Node, version: Version) -> usize {
    const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
    let [x, y, z] = node.args.map(|arg| u64::from(arg.0));
    let operands = x.min(y) << 32 | x.max(y);
    let rest = (z ^ u64::from(version.0)) << 16 | (node.op as u64) << 8 | node.ty as u64;
    let mixed = (operands ^ node.imm as u64).wrapping_mul(MIXER).rotate_left(32) ^ rest;
    (mixed.wrapping_mul(MIXER) >> 32) as usize
}

fn is_same(node: &Node, other: &Node) -> bool {
    let [x, y, z] = other.args;
    node == other || node.op.is_commutative() && *node == Node { args: [y, x, z], ..*other }
}
