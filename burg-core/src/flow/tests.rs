//! The analyses beside their definitions.

use super::*;
use crate::collections::IdSet;

impl Graph for Vec<Vec<usize>> {
    type Block = usize;

    fn block_count(&self) -> usize {
        self.len()
    }

    fn successors(&self, block: usize) -> impl Edges<usize> {
        self[block].iter().copied()
    }
}

/// The last block returns.
impl Clues for Vec<Vec<usize>> {
    fn returns(&self, block: usize) -> bool {
        block == self.len() - 1
    }

    fn calls(&self, _: usize) -> bool {
        false
    }

    fn bias(&self, block: usize) -> Option<f32> {
        (self[block].len() == 2).then_some(1.0)
    }
}

fn reaches(graph: &[Vec<usize>], from: usize, to: usize, avoided: Option<usize>) -> bool {
    let (mut seen, mut pending) = (IdSet::default(), vec![from]);
    while let Some(block) = pending.pop() {
        if Some(block) != avoided && seen.insert(block) {
            pending.extend(&graph[block]);
        }
    }
    seen[to]
}

#[test]
fn dominators_and_loops_match_their_definitions_on_random_graphs() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..400 {
        let count = random.usize(2..14);
        let mut targets =
            |_| (0..random.usize(1..6).min(2)).map(|_| random.usize(1..count)).collect();
        let graph: Vec<Vec<_>> = (0..count).map(&mut targets).collect();
        let cfg = Cfg::new(&graph);
        let dominators = Dominators::new(&cfg);
        let loops = Loops::new(&cfg, &dominators);
        for block in 0..count {
            let reached = |avoided| reaches(&graph, 0, block, avoided);
            assert_eq!(cfg.is_reachable(block), reached(None));
            let mut depth = 0;
            for header in 0..count {
                let dominates = reached(None) && !reached(Some(header));
                assert_eq!(dominators.dominates(header, block), dominates);
                let closes = |&latch: &usize| {
                    dominators.dominates(header, latch)
                        && (block == header || reaches(&graph, block, latch, Some(header)))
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
    let cfg = Cfg::new(&Vec::from_iter(headers.chain(latches).chain([vec![]])));
    assert_eq!(Loops::new(&cfg, &Dominators::new(&cfg)).depth(depth), depth as u32);
}

#[test]
fn a_loop_runs_eight_times_and_is_left_once_and_a_trap_is_rare() {
    // 1 heads a loop, in which 2 and 3 are alternatives. 5 traps.
    let graph = vec![vec![1], vec![2, 3], vec![4], vec![4], vec![1, 6], vec![], vec![5, 7], vec![]];
    let cfg = Cfg::new(&graph);
    let frequencies = Frequencies::new(&graph, &cfg, &Loops::new(&cfg, &Dominators::new(&cfg)));
    let rounded = Vec::from_iter((0..8).map(|block| (frequencies.of(block) * 100.0).round()));
    assert_eq!(rounded, [100.0, 800.0, 400.0, 400.0, 800.0, 0.0, 100.0, 100.0]);
    assert!(frequencies.is_doomed(5) && !frequencies.is_doomed(6));
}
