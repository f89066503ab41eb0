//! Nodes in an arena, which can be shared and can form cycles.

use std::ops::Index;

use burg_core::{TileError, Tree, grammar};

#[derive(Clone, Copy)]
pub struct Id(pub u32);

#[derive(Tree)]
#[burg(arena = Graph, id = Id)]
pub enum Node {
    Const(i64),
    Plus(Id, Id),
    Sum(Vec<Id>),
}

pub struct Graph(pub Vec<Node>);

impl Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.0[id.0 as usize]
    }
}

pub struct Evaluator;

grammar! {
    #[burg(tree = Node)]
    impl Evaluator {
        tree any = Const(i64) | Plus(any, any) | Sum([any]);
        n -> i64;
        n: Const(c)          cost 1  { c }
        n: Plus(a: n, b: n)  cost 3_000_000_000  { a + b }
        n: Sum(all: [n..])   { all.iter().sum() }
    }
}

fn doubling(times: u32) -> Result<i64, TileError> {
    let sums = (0..times).map(|below| Node::Plus(Id(below), Id(below)));
    Evaluator.tile((&Graph([Node::Const(1)].into_iter().chain(sums).collect()), Id(times)))
}

#[test]
fn a_shared_subtree_is_reduced_at_each_use() {
    assert_eq!([doubling(3), doubling(15)], [Ok(8), Ok(1 << 15)]);
}

#[test]
fn sharing_that_would_never_end_is_refused() {
    let error =
        "too many nodes from repeating shared subtrees: 2147483616, and the limit is 16777216";
    assert_eq!(doubling(30).unwrap_err().to_string(), error);
    assert!(matches!(doubling(1000), Err(TileError::TooLarge { .. })));
}

#[test]
fn a_cycle_is_an_error() {
    let graph = Graph(vec![Node::Const(1), Node::Plus(Id(0), Id(2)), Node::Sum(vec![Id(1)])]);
    let error = Evaluator.tile((&graph, Id(2))).unwrap_err();
    assert_eq!(error.to_string(), "this is not a tree: one `Sum` contains itself");
    assert_eq!(Evaluator.tile((&graph, Id(0))), Ok(1));
}

#[derive(Tree)]
#[burg(arena = [Indexed], id = usize)]
enum Indexed {
    Slot(#[burg(value)] usize),
    Not(usize),
}

struct Parity;

grammar! {
    #[burg(tree = Indexed)]
    impl Parity {
        bit -> bool;
        bit: Slot(0)      { false }
        bit: Slot(1..)    { true }
        bit: Not(b: bit)  { !b }
    }
}

#[test]
fn a_slice_is_an_arena() {
    let nodes = [Indexed::Slot(9), Indexed::Not(0)];
    assert_eq!([0, 1].map(|root| Parity.tile((&nodes[..], root))), [Ok(true), Ok(false)]);
}
