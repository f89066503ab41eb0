//! Trees too deep to recurse on.

use burg_core::Strategy;

use super::arena::{Evaluator, Graph, Id, Node};

#[test]
fn a_million_levels_fit_a_small_stack_and_their_cost_is_exact() {
    const DEPTH: u32 = 1_000_000;
    let run = || {
        let sums = (0..DEPTH).map(|below| Node::Plus(Id(0), Id(below)));
        let graph = Graph([Node::Const(1)].into_iter().chain(sums).collect());
        let cover = Evaluator.cover_with(Strategy::Dynamic, (&graph, Id(DEPTH))).unwrap();
        (Evaluator.tile((&graph, Id(DEPTH))), cover.cost())
    };
    let found = std::thread::Builder::new().stack_size(2 << 20).spawn(run).unwrap().join().unwrap();
    assert_eq!(found, (Ok(1_000_001), 3_000_000_001_000_001));
}
