//! Cross-jumping: blocks that end with the same work share one copy of it.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};
use smallvec::SmallVec;

use crate::budget::Budget;
use crate::ir::{AbiType, Block, BlockId, Edge, Exit, Function, Node, Op, Value};

/// The fewest nodes that are worth a jump, and the most that are compared.
const SHORTEST: usize = 2;
const LONGEST: usize = 64;

/// The blocks must be in order. They need sorting afterward.
pub(super) fn cross_jump(function: &mut Function, budget: Budget) {
    let mut models = FxHashMap::default();
    for block in function.blocks.ids() {
        let Some(key) = ending(function, block) else { continue };
        let model = models.entry(key).or_insert(block);
        let length = if *model == block {
            0
        } else {
            shared_length(function, *model, block, budget.of(LONGEST))
        };
        if length >= SHORTEST {
            *model = split(function, *model, length);
            let Block { body, exit, .. } = &mut function.blocks[block];
            body.truncate(body.len() - length);
            *exit = Exit::Jump(Edge::to(*model));
        }
    }
}

/// What blocks must have in common to be compared. Of two with one key, neither dominates another block.
fn ending(function: &Function, id: BlockId) -> Option<(Option<(BlockId, bool)>, u64)> {
    let block = &function.blocks[id];
    let target = match &block.exit {
        Exit::Jump(edge) => Some((edge.to, edge.to <= id)),
        Exit::Return(_) | Exit::Trap => None,
        _ => return None,
    };
    let mut hasher = FxHasher::default();
    let mut note = |operand| {
        let node = &function.nodes[operand];
        (node.op, node.op.floats().then_some(node.imm)).hash(&mut hasher);
    };
    let last = block.body.get(block.body.len().checked_sub(SHORTEST)?..)?;
    last.iter().for_each(|&value| function.for_each_operand(value, &mut note));
    block.exit.for_each_use(note);
    Some((target, hasher.finish()))
}

/// How many nodes at the ends of two blocks do the same, along with the exits.
fn shared_length(function: &Function, first: BlockId, second: BlockId, longest: usize) -> usize {
    let blocks = [first, second].map(|block| &function.blocks[block]);
    let tails = blocks.map(|block| &block.body[block.body.len().saturating_sub(longest)..]);
    let reach = |[firsts, seconds]: [SmallVec<_>; 2]| reach(tails, &firsts, &seconds);
    let exit_uses = |block: &Block| {
        let arguments = block.exit.edges().iter().flat_map(|edge| edge.args.iter().copied());
        block.exit.operand().into_iter().chain(arguments).collect()
    };
    let is_alike =
        std::mem::discriminant(&blocks[0].exit) == std::mem::discriminant(&blocks[1].exit);
    let Some(mut needed) = reach(blocks.map(exit_uses)).filter(|_| is_alike) else { return 0 };
    let mut best = 0;
    for ((&x, &y), length) in from_the_end(tails).zip(1..) {
        let depth = reach([x, y].map(|value| function.operands(value)));
        let Some(depth) = depth.filter(|_| do_the_same(function, x, y)) else { break };
        needed = needed.max(depth);
        best = if needed <= length { length } else { best };
    }
    best
}

fn from_the_end(tails: [&[Value]; 2]) -> impl Iterator<Item = (&Value, &Value)> {
    tails[0].iter().rev().zip(tails[1].iter().rev())
}

/// How far back a shared tail must reach to hold the definitions of the `uses` that differ.
fn reach(tails: [&[Value]; 2], firsts: &[Value], seconds: &[Value]) -> Option<usize> {
    let depth = |(x, y): (&Value, &Value)| match x == y {
        true => Some(0),
        false => from_the_end(tails).position(|pair| pair == (x, y)).map(|at| at + 1),
    };
    let mut depths = firsts.iter().zip(seconds).map(depth);
    (firsts.len() == seconds.len()).then_some(())?;
    depths.try_fold(0, |most, depth| Some(most.max(depth?)))
}

/// Whether two nodes differ in their operands at most.
fn do_the_same(function: &Function, x: Value, y: Value) -> bool {
    let [x, y] = [x, y].map(|value| function.nodes[value]);
    if x.op != Op::Invoke || y.op != Op::Invoke {
        return x == Node { args: x.args, ..y };
    }
    let [x, y] = [x, y].map(|node| &function.calls[node.call()]);
    // Each call has a buffer of its own for an aggregate, which may outlive the other call.
    !matches!(x.result, Some(AbiType::Aggregate(_)))
        && (x.named, x.result, x.env.is_some()) == (y.named, y.result, y.env.is_some())
        && x.args.iter().map(|arg| arg.0).eq(y.args.iter().map(|arg| arg.0))
}

/// Gives a block that holds just the last `length` nodes of `block` and its exit.
fn split(function: &mut Function, block: BlockId, length: usize) -> BlockId {
    let Block { body, exit, .. } = &mut function.blocks[block];
    let tail = Block {
        params: Vec::new(),
        is_unlikely: false,
        body: body.split_off(body.len() - length),
        exit: exit.clone(),
        position: None,
    };
    let tail = function.blocks.push(tail);
    function.blocks[block].exit = Exit::Jump(Edge::to(tail));
    tail
}
