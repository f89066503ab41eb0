//! Decides which calls are worth inlining. Sizes count nodes and exits.

use crate::collections::IdVec;
use crate::ir::{AbiType, Aggregate, AggregateId, Call, Exit, Function, Node, Op, Value};
use crate::opt::library::{Library, Routine};
use crate::opt::{Context, Level};

/// Callers are optimised again at each level, so this bounds how often a node is.
const DEEPEST: u32 = 6;
/// The largest function that is ever inlined.
const LARGEST: usize = 1000;
/// Frames add up, and a recursive caller pays for them at every level.
const LARGEST_FRAME: u64 = 256;
/// A caller may grow by this much and then double, not counting what is called once.
const FREE_GROWTH: usize = 400;
/// What is expected to be saved by an argument that is a constant, and by the address of a slot.
const CONSTANT_BONUS: usize = 4;
const SLOT_BONUS: usize = 12;
/// The frequencies, relative to the caller's entry, of calls that are cold and hot.
const COLD: f32 = 0.01;
pub(super) const HOT: f32 = 2.0;
/// A function that is not optimised yet is taken to have up to this many nodes for each that
/// lasts, and so many more.
const SHRINKAGE: usize = 5;
const RAW_OVERHEAD: usize = 400;

/// How much larger than the call a callee may be, at most calls and at hot ones.
#[derive(Clone, Copy)]
struct Allowance {
    usual: usize,
    hot: usize,
}

/// The sizes that a level allows.
struct Limits {
    /// A callee that makes no calls gains more, as its caller then keeps no values over one.
    leaf: Allowance,
    other: Allowance,
    /// The largest function that is inlined at its only call, unless that is hot.
    called_once: usize,
}

impl Limits {
    fn of(level: Level) -> Limits {
        let (sizes, called_once) = match level {
            Level::Quick | Level::Size => ([(0, 0), (0, 0)], LARGEST),
            Level::Speed => ([(20, 60), (6, 30)], 200),
            Level::Full => ([(40, 120), (30, 120)], LARGEST),
        };
        let [leaf, other] = sizes.map(|(usual, hot)| Allowance { usual, hot });
        Limits { leaf, other, called_once }
    }

    fn allowance(&self, is_leaf: bool) -> Allowance {
        if is_leaf { self.leaf } else { self.other }
    }

    /// No larger function is inlined, if it is named so often.
    fn largest(&self, uses: u32, is_leaf: bool) -> usize {
        if uses == 1 { LARGEST } else { 2 * self.allowance(is_leaf).hot + 16 }
    }
}

/// Whether a function that has not been optimised may become small enough to inline.
pub(super) fn is_candidate(function: &Function, uses: u32, level: Level) -> bool {
    function.nodes.len() <= RAW_OVERHEAD + SHRINKAGE * Limits::of(level).largest(uses, true)
}

/// Whether the aggregates that `function` takes, gives and passes are small. Each copy of it would
/// need room for them in the caller's frame.
pub(super) fn has_small_copies(
    function: &Function,
    aggregates: &IdVec<AggregateId, Aggregate>,
) -> bool {
    function.abi_types().all(|ty| match ty {
        AbiType::Aggregate(id) => u64::from(aggregates[id].size) <= LARGEST_FRAME,
        _ => true,
    })
}

/// What the policy needs to know of a callee.
pub(crate) struct Summary {
    pub size: usize,
    depth: u32,
    pub can_inline: bool,
    pub returns: bool,
    pub is_leaf: bool,
}

impl Summary {
    pub(in crate::opt) fn new(function: &Function, depth: u32, library: &Library) -> Summary {
        let frame: u64 = function.slots.iter().map(|slot| u64::from(slot.size)).sum();
        let needs_frame = |node: &Node| matches!(node.op, Op::Alloca | Op::VaStart);
        let returns = function.blocks.iter().any(|block| matches!(block.exit, Exit::Return(_)));
        let can_inline = frame <= LARGEST_FRAME
            && !function.signature.variadic
            && function.linkage.section.is_none()
            && !function.nodes.iter().any(needs_frame)
            && !calls_setjmp(function, library);
        let cost = |&value: &Value| match function.nodes[value] {
            Node { op: Op::Location | Op::Trunc, .. } => 0,
            Node { op: Op::Add, args, .. } if function.constant(args[1]).is_some() => 0,
            Node { op: Op::Invoke, .. } => call_size(function.call(value)),
            _ => 1,
        };
        let body = || function.blocks.iter().flat_map(|block| &block.body);
        let size: usize = body().map(cost).sum();
        let is_leaf = !body().any(|&value| function.nodes[value].op == Op::Invoke);
        Summary { size: size + function.blocks.len() - 1, depth, can_inline, returns, is_leaf }
    }

    /// Whether any call might be worth inlining.
    pub(super) fn may_inline(&self, uses: u32, level: Level) -> bool {
        self.can_inline && self.size <= Limits::of(level).largest(uses, self.is_leaf)
    }
}

/// What has been inlined into one caller.
pub(super) struct Growth {
    limits: Limits,
    room: usize,
    is_barred: bool,
    pub depth: u32,
}

impl Growth {
    pub(super) fn new(caller: &Function, context: &Context) -> Growth {
        Growth {
            limits: Limits::of(context.settings.level),
            room: FREE_GROWTH + caller.size() / 2,
            is_barred: calls_setjmp(caller, &context.library),
            depth: 0,
        }
    }

    /// Whether to inline the call `invoke`. If so, it is counted.
    pub(super) fn admits(
        &mut self,
        caller: &Function,
        invoke: Value,
        callee: &Summary,
        uses: u32,
        frequency: impl Fn() -> f32,
    ) -> bool {
        if self.is_barred {
            return false;
        }
        let is_sole = uses == 1 && callee.depth < DEEPEST;
        if is_sole && (callee.size <= self.limits.called_once || frequency() >= HOT) {
            self.depth = self.depth.max(callee.depth + 1);
            return true;
        }
        let call = caller.call(invoke);
        let growth = callee.size.saturating_sub(call_size(call));
        let bonus: usize = call.operands().map(|arg| bonus(&caller.nodes[arg])).sum();
        let fits = |allowance: usize| growth <= self.room.min(allowance + allowance.min(bonus));
        let Allowance { usual, hot } = self.limits.allowance(callee.is_leaf);
        let is_admitted =
            growth == 0 || fits(hot) && frequency() >= if fits(usual) { COLD } else { HOT };
        if is_admitted {
            self.room -= growth;
        }
        is_admitted
    }
}

fn bonus(argument: &Node) -> usize {
    match argument.op {
        Op::Const => CONSTANT_BONUS,
        Op::Slot => SLOT_BONUS,
        _ => 0,
    }
}

fn call_size(call: &Call) -> usize {
    2 + call.args.len()
}

fn calls_setjmp(function: &Function, library: &Library) -> bool {
    library.has_setjmp()
        && function.nodes.iter().any(|node| library.routine(node) == Some(Routine::ReturnsTwice))
}
