//! When attributes are computed, kept and dropped.

use std::cell::Cell;
use std::collections::BTreeSet;

use burg_core::rewrite::{Graph, Node, RewriteError};

use crate::*;

#[derive(Default)]
struct Analysis {
    runs: Cell<usize>,
}

burg_core::grammar! {
    #[burg(tree = Exp)]
    impl Analysis {
        include "trees.burg";

        attribute size -> usize {
            node => {
                self.runs.set(self.runs.get() + 1);
                1 + graph.children(node).into_iter().map(size).sum::<usize>()
            };
        }

        attribute negations -> u32 {
            parent: Neg(x) => negations(x) = negations(parent) + 1;
            parent: List(each) => negations(each) = negations(parent);
        }

        // A list is a ring, and each element sees the numbers in all of it.
        attribute next -> Option<Node> {
            List([_.., a, b, _..]) => next(a) = Some(b);
            List([first, _.., last]) => next(last) = Some(first);
        }
        attribute seen -> BTreeSet<i64> {
            node: Int(k) => &seen(next(node)?) | &[k % 7].into();
            node => seen(next(node)?);
        }
        attribute count -> u64 { node => count(next(node)?) + 1; }

        rewrite cancel { Neg(Neg(x)) => x; }
        rewrite shrink top_down {
            Mul(x, _) if { size(x) == 1 } => x;
            Neg(Neg(x)) => x;
        }
        rewrite number { node: Var(_) => Int({ negations(node).into() }); }
        rewrite endless { node: Var(_) if { count(node) == 0 } => 0; }
    }
}

#[test]
fn an_attribute_is_lazy_and_cached() {
    let (analysis, graph) =
        (Analysis::default(), Graph::new(&add(neg(Int(1)), list("1 2"))).unwrap());
    let left = graph.children(graph.root())[0];
    assert_eq!((analysis.size(&graph, left), analysis.runs.get()), (Ok(2), 2));
    assert_eq!((analysis.size(&graph, graph.root()), analysis.runs.get()), (Ok(6), 6));
    assert_eq!((analysis.size(&graph, graph.root()), analysis.runs.get()), (Ok(6), 6));
}

#[test]
fn a_rewrite_drops_only_what_it_outdates() {
    let mut analysis = Analysis::default();
    let mut graph = Graph::new(&add(add(neg(neg(Int(1))), Int(2)), list("1 2 3"))).unwrap();
    assert_eq!(analysis.size(&graph, graph.root()), Ok(10));
    analysis.cancel(&mut graph).unwrap();
    analysis.runs.set(0);
    assert_eq!((analysis.size(&graph, graph.root()), analysis.runs.get()), (Ok(8), 2));
}

#[test]
fn a_guard_sees_the_value_after_a_rewrite_below() {
    let exp = mul(neg(neg(var("x"))), list("1 2"));
    assert_eq!(Analysis::default().shrink(&exp), Ok(var("x")));
}

#[test]
fn an_inherited_attribute_follows_its_context() {
    let exp = List(vec![var("a"), neg(List(vec![var("b"), neg(neg(var("c")))]))]);
    let (mut analysis, mut graph) = (Analysis::default(), Graph::new(&exp).unwrap());
    let last = |graph: &Graph<Analysis>| {
        std::iter::successors(Some(graph.root()), |&node| graph.children(node).pop())
            .last()
            .unwrap()
    };
    assert_eq!(analysis.negations(&graph, last(&graph)), Ok(3));
    analysis.cancel(&mut graph).unwrap();
    assert_eq!(analysis.negations(&graph, last(&graph)), Ok(1));
    analysis.number(&mut graph).unwrap();
    assert_eq!(graph.tree(), Ok(List(vec![Int(0), neg(list("1 1"))])));
}

#[test]
fn a_circular_attribute_reaches_its_fixed_point_however_long_the_cycle() {
    for length in [7, 150, 10_000] {
        let graph = Graph::new(&List((0..length).map(Int).collect())).unwrap();
        for node in graph.children(graph.root()) {
            assert_eq!(Analysis::default().seen(&graph, node), Ok((0..7).collect()));
        }
    }
}

#[test]
fn an_attribute_with_no_fixed_point_is_an_error() {
    let (mut analysis, mut graph) = (Analysis::default(), Graph::new(&list("a b")).unwrap());
    let diverges = RewriteError::Diverges("count".into());
    assert_eq!(analysis.count(&graph, graph.children(graph.root())[0]), Err(diverges.clone()));
    assert_eq!(analysis.endless(&mut graph), Err(diverges));
    assert_eq!(analysis.size(&graph, graph.root()), Ok(3));
}
