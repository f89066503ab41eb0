//! The analyses beside their definitions.

use super::*;
use crate::ir::{Block, Edge, Exit, Symbol, Value};

fn graph(successors: impl IntoIterator<Item = Vec<u32>>) -> Function {
    let edge = |to| Edge::to(BlockId(to));
    let exit = |targets: Vec<u32>| match targets[..] {
        [to] => Exit::Jump(edge(to)),
        [first, second] => Exit::Branch(Value::NONE, [edge(first), edge(second)]),
        _ => Exit::Trap,
    };
    let block = |targets| Block { exit: exit(targets), ..Block::default() };
    let empty = Function::new(Symbol(0), Default::default(), Default::default());
    Function { blocks: successors.into_iter().map(block).collect(), ..empty }
}

fn reaches(function: &Function, from: BlockId, to: BlockId, avoided: Option<BlockId>) -> bool {
    let mut seen = crate::collections::IdSet::default();
    let mut pending = vec![from];
    while let Some(block) = pending.pop() {
        if Some(block) != avoided && seen.insert(block) {
            pending.extend(function.blocks[block].exit.edges().iter().map(|edge| edge.to));
        }
    }
    seen[to]
}

#[test]
fn dominators_and_loops_match_their_definitions_on_random_graphs() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..400 {
        let count = random.u32(2..14);
        let mut targets = |_| (0..random.u32(1..6).min(2)).map(|_| random.u32(1..count)).collect();
        let function = graph((0..count).map(&mut targets));
        let cfg = Cfg::new(&function);
        let dominators = Dominators::new(&cfg);
        let loops = Loops::new(&cfg, &dominators);
        for block in function.blocks.ids() {
            let reached = |avoided| reaches(&function, BlockId::ENTRY, block, avoided);
            assert_eq!(cfg.is_reachable(block), reached(None));
            let mut depth = 0;
            for header in function.blocks.ids() {
                let dominates = reached(None) && !reached(Some(header));
                assert_eq!(dominators.dominates(header, block), dominates);
                let closes = |&latch: &BlockId| {
                    dominators.dominates(header, latch)
                        && (block == header || reaches(&function, block, latch, Some(header)))
                };
                let inside = dominates && cfg.predecessors(header).iter().any(closes);
                let id = loops.ids().find(|&id| loops.header(id) == header);
                assert_eq!(id.is_some_and(|id| loops.contains(id, block)), inside);
                depth += u32::from(inside);
            }
            assert_eq!(loops.depth(block), depth);
        }
    }
}

#[test]
fn loops_nest_deeper_than_any_stack() {
    let depth = 50_000;
    let headers = (0..=depth).map(|at| vec![at + 1]);
    let latches = (1..=depth).map(|at| vec![depth + 1 - at, depth + at + 1]);
    let cfg = Cfg::new(&graph(headers.chain(latches).chain([vec![]])));
    assert_eq!(Loops::new(&cfg, &Dominators::new(&cfg)).depth(BlockId(depth)), depth);
}
