//! Decides which calls are worth inlining. Sizes count nodes and exits.
//!
//! The limits trade size for speed, and no theory gives them. The manual has what they buy on the
//! benchmark programs, and `--budget` scales them for a trial of others.

use crate::ir::{AbiType, Call, Exit, Function, Inlining, Node, Op, Value};
use crate::opt::growth::Growth;
use crate::opt::library::Routine;
use crate::opt::{Context, Level, Settings};

/// Callers are optimised again at each level, so this bounds how often a node is.
const DEEPEST: u32 = 6;
/// The largest function that is ever inlined.
const LARGEST: usize = 1000;
/// At `-O1`, the largest that is inlined at its only call, unless that is hot.
const CALLED_ONCE: usize = 200;
/// The most bytes in a callee's slots, and the most that all callees may add to a caller's frame.
/// A recursive caller pays for them at every level.
const LARGEST_FRAME: u64 = 256;
const FRAME_GROWTH: u64 = 1024;
/// A callee that makes calls is taken to spill a byte across them for every so many nodes.
const NODES_PER_SPILLED_BYTE: usize = 8;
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

/// How much larger than the call a callee may be, at most calls and at hot ones. One that makes no
/// calls gains more, as its caller then keeps no values over one.
fn allowance(settings: Settings, is_leaf: bool) -> [usize; 2] {
    let sizes = match (settings.level, is_leaf) {
        (Level::Quick | Level::Size, _) => [0, 0],
        (Level::Speed, true) => [20, 60],
        (Level::Speed, false) => [6, 30],
        (Level::Full, true) => [40, 120],
        (Level::Full, false) => [30, 120],
    };
    sizes.map(|size| settings.budget.of(size))
}

/// No larger function is inlined, if it is named so often.
fn largest(settings: Settings, uses: u32, is_leaf: bool) -> usize {
    let [_, hot] = allowance(settings, is_leaf);
    if uses == 1 { settings.budget.of(LARGEST) } else { 2 * hot + 16 }
}

/// Whether a function that has not been optimised may become small enough to inline.
pub(super) fn is_candidate(function: &Function, uses: u32, settings: Settings) -> bool {
    let uses = if function.inlining == Inlining::Always { 1 } else { uses };
    function.nodes.len() <= RAW_OVERHEAD + SHRINKAGE * largest(settings, uses, true)
}

/// What the policy needs to know of a callee.
pub(crate) struct Summary {
    pub size: usize,
    depth: u32,
    pub can_inline: bool,
    /// Whether the program asks for it to be inlined everywhere.
    is_forced: bool,
    pub returns: bool,
    pub is_leaf: bool,
    /// The sizes of its slots, the largest first.
    slots: Vec<u64>,
}

impl Summary {
    pub(in crate::opt) fn new(function: &Function, depth: u32, context: &Context) -> Summary {
        let Context { library, aggregates, .. } = context;
        let mut slots: Vec<u64> = function.slots.iter().map(|slot| slot.size.into()).collect();
        slots.sort_unstable_by(|a, b| b.cmp(a));
        let needs_frame = |node: &Node| {
            matches!(node.op, Op::Alloca | Op::SaveStack | Op::VaStart)
                || library.routine(node) == Some(Routine::ReturnsTwice)
        };
        let returns = function.blocks.iter().any(|block| matches!(block.exit, Exit::Return(_)));
        // Each copy of the function would need room for the aggregates that it takes, gives and passes.
        let size = |id| u64::from(aggregates[id].size);
        let is_large = |ty| matches!(ty, AbiType::Aggregate(id) if size(id) > LARGEST_FRAME);
        let can_inline = !function.abi_types().any(is_large)
            && slots.iter().sum::<u64>() <= LARGEST_FRAME
            && !function.signature.variadic
            && function.inlining != Inlining::Never
            && function.linkage.section.is_none()
            && !function.nodes.iter().any(needs_frame);
        let cost = |&value: &Value| match function.nodes[value] {
            Node { op: Op::Trunc, .. } => 0,
            Node { op: Op::Add, args, .. } if function.constant(args[1]).is_some() => 0,
            Node { op: Op::Invoke, .. } => call_size(function.call(value)),
            _ => 1,
        };
        let body = || function.blocks.iter().flat_map(|block| &block.body);
        let size = body().map(cost).sum::<usize>() + function.blocks.len() - 1;
        let is_leaf = !body().any(|&value| function.nodes[value].op == Op::Invoke);
        let is_forced = function.inlining == Inlining::Always;
        Summary { size, depth, can_inline, is_forced, returns, is_leaf, slots }
    }

    /// Whether any call might be worth inlining.
    pub(super) fn may_inline(&self, uses: u32, settings: Settings) -> bool {
        let uses = if self.is_forced { 1 } else { uses };
        self.can_inline && self.size <= largest(settings, uses, self.is_leaf)
    }
}

/// A call that could be inlined.
#[derive(Clone, Copy)]
pub(super) struct Candidate<'a> {
    pub function: &'a Function,
    pub invoke: Value,
    pub callee: &'a Summary,
    /// How often the callee is named.
    pub uses: u32,
    /// Whether the call came with another callee, whose slots are then live.
    pub is_copy: bool,
}

/// What has been inlined into one caller.
pub(super) struct Policy {
    settings: Settings,
    /// The nodes and the bytes of frame that callees may still add.
    room: usize,
    frame_room: u64,
    /// The sizes of the slots that the callees share, the largest first.
    shared: Vec<u64>,
    pub depth: u32,
}

impl Policy {
    pub(super) fn new(caller: &Function, settings @ Settings { budget, .. }: Settings) -> Policy {
        Policy {
            settings,
            room: budget.of(FREE_GROWTH + caller.size() / 2),
            frame_room: budget.of(FRAME_GROWTH),
            shared: Vec::new(),
            depth: 0,
        }
    }

    /// Whether to inline a call. If so, it is counted.
    pub(super) fn admits(
        &mut self,
        caller: &Function,
        candidate @ Candidate { callee, uses, .. }: Candidate,
        growth: &mut Growth,
        frequency: impl Fn() -> f32,
    ) -> bool {
        let bytes = self.frame_growth(candidate);
        if bytes > self.frame_room {
            return false;
        }
        let is_sole = uses == 1 && callee.depth < growth.budget.of(DEEPEST);
        let largest = if self.settings.level == Level::Speed { CALLED_ONCE } else { LARGEST };
        if is_sole && (callee.size <= growth.budget.of(largest) || frequency() >= HOT) {
            self.depth = self.depth.max(callee.depth + 1);
            growth.adopt(callee.size);
        } else if !self.admits_copy(caller, candidate, growth, frequency) {
            return false;
        }
        self.frame_room -= bytes;
        if !candidate.is_copy {
            self.shared.resize(self.shared.len().max(callee.slots.len()), 0);
            self.shared.iter_mut().zip(&callee.slots).for_each(|(it, &size)| *it = size.max(*it));
        }
        true
    }

    fn admits_copy(
        &mut self,
        caller: &Function,
        Candidate { invoke, callee, .. }: Candidate,
        growth: &mut Growth,
        frequency: impl Fn() -> f32,
    ) -> bool {
        let call = caller.call(invoke);
        let added = callee.size.saturating_sub(call_size(call));
        let bonus: usize = call.operands().map(|arg| bonus(&caller.nodes[arg])).sum();
        let fits = |allowance: usize| added <= self.room.min(allowance + allowance.min(bonus));
        let [usual, hot] = allowance(self.settings, callee.is_leaf);
        let is_wanted = || fits(hot) && frequency() >= if fits(usual) { COLD } else { HOT };
        let is_admitted =
            added == 0 || (callee.is_forced || is_wanted()) && growth.take_copy(added);
        if is_admitted {
            self.room = self.room.saturating_sub(added);
        }
        is_admitted
    }

    /// How many bytes a callee adds to the frame. The copies of aggregates do not count: they need
    /// as much room round a call.
    fn frame_growth(&self, Candidate { callee, is_copy, .. }: Candidate) -> u64 {
        let shared = |at| self.shared.get(at).filter(|_| !is_copy).copied().unwrap_or(0);
        let slots = callee.slots.iter().enumerate().map(|(at, it)| it.saturating_sub(shared(at)));
        let spills = if callee.is_leaf { 0 } else { callee.size / NODES_PER_SPILLED_BYTE };
        slots.sum::<u64>() + spills as u64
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
