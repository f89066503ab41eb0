//! Decides which calls are worth inlining. Sizes count nodes and exits.

use crate::ir::{CallId, Exit, Function, Node, Op};
use crate::opt::Level;
use crate::opt::library::{Library, Routine};

/// The largest function that is inlined at its only call.
const CALLED_ONCE: usize = 1000;
/// Callers are optimised again at each level, so this bounds how often a node is.
const DEEPEST: u32 = 6;
/// Frames add up, and a recursive caller pays for them at every level.
const LARGEST_FRAME: u64 = 256;
/// A caller may grow by this much and then double, not counting what is called once.
const FREE_GROWTH: usize = 400;
/// What a constant argument is expected to save.
const CONSTANT_BONUS: usize = 4;
/// The frequencies, relative to the caller's entry, of calls that are cold and hot.
const COLD: f32 = 0.01;
const HOT: f32 = 2.0;

/// What the policy needs to know of a callee.
pub(super) struct Summary {
    size: usize,
    depth: u32,
    can_inline: bool,
    pub returns: bool,
}

impl Summary {
    pub(super) fn new(function: &Function, depth: u32, library: &Library) -> Summary {
        let frame: u64 = function.slots.iter().map(|slot| u64::from(slot.size)).sum();
        let needs_frame = |node: &Node| matches!(node.op, Op::Alloca | Op::VaStart);
        let returns = function.blocks.iter().any(|block| matches!(block.exit, Exit::Return(_)));
        let can_inline = frame <= LARGEST_FRAME
            && !function.signature.variadic
            && function.linkage.section.is_none()
            && !function.nodes.iter().any(needs_frame)
            && !calls_setjmp(function, library);
        let cost = |node: &Node| match node.op {
            Op::Location | Op::Trunc => 0,
            Op::Add if function.constant(node.args[1]).is_some() => 0,
            Op::Invoke => call_size(function, node),
            _ => 1,
        };
        let bodies = function.blocks.iter().flat_map(|block| &block.body);
        let size = bodies.map(|&value| cost(&function.nodes[value])).sum::<usize>();
        Summary { size: size + function.blocks.len() - 1, depth, can_inline, returns }
    }

    /// Whether any call might be worth inlining.
    pub(super) fn may_inline(&self, uses: u32, level: Level) -> bool {
        self.can_inline && (self.is_sole(uses) || self.size <= 2 * allowance(level, HOT) + 8)
    }

    fn is_sole(&self, uses: u32) -> bool {
        uses == 1 && self.size <= CALLED_ONCE && self.depth < DEEPEST
    }
}

/// What has been inlined into one caller.
pub(super) struct Growth {
    level: Level,
    room: usize,
    is_barred: bool,
    pub depth: u32,
}

impl Growth {
    pub(super) fn new(caller: &Function, library: &Library, level: Level) -> Growth {
        let is_barred = calls_setjmp(caller, library);
        Growth { level, room: FREE_GROWTH + caller.size(), is_barred, depth: 0 }
    }

    /// Whether to inline `call`, which is made with this `frequency`. If so, it is counted.
    pub(super) fn admits(
        &mut self,
        caller: &Function,
        call: &Node,
        callee: &Summary,
        uses: u32,
        frequency: f32,
    ) -> bool {
        if self.is_barred || !callee.may_inline(uses, self.level) {
            return false;
        }
        let args = caller.calls[CallId(call.imm as u32)].operands();
        let constants = args.filter(|&arg| caller.constant(arg).is_some()).count();
        let allowance = allowance(self.level, frequency);
        let allowance = allowance + allowance.min(CONSTANT_BONUS * constants);
        let growth = callee.size.saturating_sub(call_size(caller, call));
        if callee.is_sole(uses) {
            self.depth = self.depth.max(callee.depth + 1);
        } else if growth <= allowance.min(self.room) {
            self.room -= growth;
        } else {
            return false;
        }
        true
    }
}

/// How much larger than the call a callee may be.
fn allowance(level: Level, frequency: f32) -> usize {
    let (usual, hot) = match level {
        Level::Quick | Level::Size => (0, 0),
        Level::Speed => (10, 40),
        Level::Full => (30, 100),
    };
    match frequency {
        ..COLD => 0,
        ..HOT => usual,
        _ => hot,
    }
}

fn call_size(function: &Function, call: &Node) -> usize {
    2 + function.calls[CallId(call.imm as u32)].args.len()
}

fn calls_setjmp(function: &Function, library: &Library) -> bool {
    function.nodes.iter().any(|node| library.routine(node) == Some(Routine::ReturnsTwice))
}
