//! Unrolls counted loops of one block.

use super::counted::Counter;
use crate::Level;
use crate::flow::Nest;
use crate::ir::{Exit, Function, Op};
use crate::opt::Settings;
use crate::opt::duplicate::{demote_to_slots, duplicate};
use crate::opt::growth::Growth;

/// The most nodes that a loop grows to when it is unrolled completely, and in part.
/// They are somewhat under LLVM's 150 and 300, since a node is seldom free here.
const COMPLETE: usize = 96;
const COMPLETE_AT_FULL: usize = 256;
const PARTIAL: usize = 48;
/// The most copies in a loop that is unrolled in part.
const FACTOR: usize = 4;
/// The most turns that are counted.
const TURNS: usize = 1 << 12;

struct Unrolling {
    counter: Counter,
    copies: usize,
    /// Whether only the last copy can end the loop.
    is_exact: bool,
    is_complete: bool,
}

/// Says whether it changed anything. With `in_part`, it also unrolls loops that are too long to go.
pub(crate) fn unroll(
    function: &mut Function,
    nest: &Nest,
    growth: &mut Growth,
    settings: Settings,
    in_part: bool,
) -> bool {
    let counters = Counter::all(function, nest, &function.homes()).into_iter();
    let plans = counters.filter_map(|counter| plan(function, counter, settings));
    let added =
        |plan: &Unrolling| (plan.copies - 1) * function.blocks[plan.counter.header].weight();
    let plans = plans.filter(|plan| (plan.is_complete || in_part) && growth.take_copy(added(plan)));
    let plans: Vec<_> = plans.collect();
    if plans.is_empty() {
        return false;
    }
    demote_to_slots(function, &plans.iter().map(|plan| plan.counter.header).collect::<Vec<_>>());
    for Unrolling { counter, copies, is_exact, is_complete } in plans {
        let mut chain = vec![counter.header];
        chain.extend((1..copies).map(|_| duplicate(function, counter.header)));
        for pair in chain.windows(2) {
            let exit = &mut function.blocks[pair[0]].exit;
            exit.edges_mut()[counter.back].to = pair[1];
            if is_exact {
                *exit = Exit::Jump(exit.edges()[counter.back].clone());
            }
        }
        if is_complete {
            let exit = &mut function.blocks[chain[copies - 1]].exit;
            *exit = Exit::Jump(exit.edges()[1 - counter.back].clone());
        }
    }
    true
}

fn plan(
    function: &Function,
    counter: Counter,
    Settings { level, budget, .. }: Settings,
) -> Option<Unrolling> {
    let body = &function.blocks[counter.header].body;
    let calls = body.iter().any(|&value| function.nodes[value].op == Op::Invoke);
    if counter.latch != counter.header || calls {
        return None;
    }
    let most =
        budget.of(if level == Level::Full { COMPLETE_AT_FULL } else { COMPLETE }) / body.len();
    if let Some(copies) = counter.turns(function, most) {
        return Some(Unrolling { counter, copies, is_exact: true, is_complete: true });
    }
    let copies = 1 << (budget.of(PARTIAL) / body.len()).clamp(1, FACTOR).ilog2();
    (copies > 1).then(|| {
        let is_exact =
            counter.turns(function, budget.of(TURNS)).is_some_and(|turns| turns % copies == 0);
        Unrolling { counter, copies, is_exact, is_complete: false }
    })
}
