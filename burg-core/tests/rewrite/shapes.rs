//! The ways in which a tree type can hold its nodes.

use std::rc::Rc;

use burg_core::rewrite::{Graph, RewriteError};
use burg_core::{Tree, grammar};

#[derive(Tree, Debug, PartialEq)]
#[burg(rewrite)]
enum Shared {
    Int(i32),
    Neg(Rc<Shared>),
    Add(Rc<Shared>, Rc<Shared>),
}

#[derive(Tree, Debug, PartialEq)]
#[burg(arena = Vec<Flat>, id = usize, rewrite)]
enum Flat {
    Int(i32),
    Neg(usize),
    Add(usize, usize),
}

#[derive(Tree, Debug, PartialEq)]
#[burg(rewrite)]
enum Boxed {
    Int(i32),
    Neg(Box<Boxed>),
    Add(Box<(Boxed, Boxed)>),
}

macro_rules! rewriters {
    ($($name:ident: $tree:ty),*) => {$(
        struct $name;

        grammar! {
            #[burg(tree = $tree)]
            impl $name {
                operator Int(i32), Neg(_), Add(_, _);
                rewrite fold { Neg(Int(k)) => -k; }
                rewrite cancel top_down { Neg(Neg(x)) => x; Add(x, Neg(x)) => 0; }
                rewrite double once { Neg(x) => Add(x, x); }
                attribute depth -> u32 { Neg(x) => depth(x) + 1; }
            }
        }
    )*};
}

rewriters!(OnShared: Shared, OnFlat: Flat, OnBoxed: Boxed);

/// A tree of 2^60 leaves.
fn doubled(leaf: Shared) -> Rc<Shared> {
    (0..60).fold(Rc::new(leaf), |half, _| Shared::Add(half.clone(), half).into())
}

#[test]
fn a_shared_subtree_is_rewritten_once_and_stays_shared() {
    let mut graph = Graph::new(&doubled(Shared::Neg(Shared::Int(1).into()))).unwrap();
    assert_eq!(OnShared.fold(&mut graph), Ok(1));
    let mut node = graph.tree().unwrap();
    while let Shared::Add(a, b) = &*node {
        assert!(Rc::ptr_eq(a, b));
        node = a.clone();
    }
    assert_eq!(*node, Shared::Int(-1));
}

#[test]
fn equal_graphs_are_compared_without_unsharing_them() {
    let difference =
        Shared::Add(doubled(Shared::Int(1)), Shared::Neg(doubled(Shared::Int(1))).into());
    assert_eq!(OnShared.cancel(&difference), Ok(Shared::Int(0).into()));
}

#[test]
fn a_type_that_cannot_share_gets_copies_up_to_a_limit() {
    let negated = |times| (0..times).fold(Boxed::Int(1), |x, _| Boxed::Neg(x.into()));
    assert_eq!(OnBoxed.double(&negated(1)), Ok(Boxed::Add((Boxed::Int(1), Boxed::Int(1)).into())));
    assert!(matches!(OnBoxed.double(&negated(60)), Err(RewriteError::TooLarge(_))));
}

#[test]
fn an_integer_wraps_to_its_type() {
    assert_eq!(OnBoxed.fold(&Boxed::Neg(Boxed::Int(i32::MIN).into())), Ok(Boxed::Int(i32::MIN)));
}

#[test]
fn nothing_recurses_down_a_deep_tree() {
    const DEPTH: usize = 40_001;
    let mut arena: Vec<_> = [Flat::Int(1)].into_iter().chain((0..DEPTH).map(Flat::Neg)).collect();
    let mut graph = Graph::new((&arena, DEPTH)).unwrap();
    assert_eq!(OnFlat.depth(&graph, graph.root()), Ok(DEPTH as u32));
    assert!(graph.show(graph.root()).contains("Neg(..)"));
    assert_eq!(graph.tree_in(&mut Vec::new()), Ok(DEPTH));
    assert_eq!(OnFlat.cancel(&mut graph), Ok(DEPTH / 2));
    assert_eq!(graph.show(graph.root()), "Neg(Int(1))");
    let folded = OnFlat.fold((&mut arena, DEPTH)).unwrap();
    assert_eq!(arena[folded], Flat::Int(-1));
}

#[test]
fn a_cycle_is_an_error() {
    assert_eq!(OnFlat.fold((&mut vec![Flat::Neg(0)], 0)), Err(RewriteError::Cycle("Neg".into())));
}

#[derive(Tree, Debug, PartialEq)]
#[burg(sorts(Stm, Exp), rewrite)]
enum Stm {
    Return { value: Option<Exp> },
    Both([Box<Stm>; 2]),
}

#[derive(Tree, Debug, PartialEq)]
#[burg(sorts(Stm, Exp), rewrite)]
struct Exp {
    line: u32,
    #[burg(flatten)]
    kind: Kind,
}

#[derive(Tree, Debug, PartialEq)]
#[burg(sorts(Stm, Exp), rewrite)]
enum Kind {
    Real(f64, bool),
    Call(#[burg(operator)] Callee, Box<[Exp]>),
}

#[derive(Tree, Debug, PartialEq)]
enum Callee {
    Min,
    Max,
}

struct Sorted;

grammar! {
    #[burg(tree = Stm)]
    impl Sorted {
        tree stm = Return([exp]) | Both(stm, stm);
        tree exp = Real(f64, bool) | Call.Min([exp]) | Call.Max([exp]);
        rewrite flip { Call.Min([Real({ 0.5 }, 0), rest..]) => Call.Max([rest.., Real({ 2.0 }, 1)]); }
        rewrite misplace { #[allow(misfit)] Both(Return([e]), s) => Both(e, s); }
        rewrite overfill once { Return([e]) => Return([e, e]); }
    }
}

fn program(callee: Callee, line: u32, arguments: [(f64, bool, u32); 2]) -> Stm {
    let arguments =
        arguments.map(|(value, exact, line)| Exp { line, kind: Kind::Real(value, exact) });
    let call = Exp { line, kind: Kind::Call(callee, arguments.into()) };
    Stm::Both([Some(call), None].map(|value| Stm::Return { value }.into()))
}

#[test]
fn old_nodes_keep_what_grammars_do_not_see() {
    let before = program(Callee::Min, 1, [(0.5, false, 2), (7.0, false, 3)]);
    assert_eq!(
        Sorted.flip(&before),
        Ok(program(Callee::Max, 0, [(7.0, false, 3), (2.0, true, 0)]))
    );
}

#[test]
fn a_tree_that_its_type_cannot_hold_is_an_error() {
    let before = program(Callee::Min, 1, [(0.5, false, 2); 2]);
    assert!(
        matches!(Sorted.misplace(&before), Err(RewriteError::Misfit(text)) if text.starts_with("Both(Call.Min"))
    );
    let error = Sorted.misplace(&before).unwrap_err().to_string();
    assert!(
        error.contains("do not fit its type\n  see `") && error.contains("shapes.rs:"),
        "{error}"
    );
    assert!(
        matches!(Sorted.overfill(&before), Err(RewriteError::Misfit(text)) if text.starts_with("Return(["))
    );
}

/// A statement in a wrapper, whose `root` belongs to its place in the program.
#[derive(Tree, Debug, PartialEq)]
#[burg(rewrite)]
struct Marked {
    #[burg(keep)]
    root: Option<i64>,
    line: u32,
    #[burg(flatten)]
    kind: Plain,
}

#[derive(Tree, Debug, PartialEq)]
#[burg(sorts(Marked), rewrite)]
enum Plain {
    Count(i64),
    Not(Box<Marked>),
}

struct Counter;

grammar! {
    #[burg(tree = Marked)]
    impl Counter {
        tree any = Count(i64) | Not(any);
        rewrite lower { Count(k: 1..) => Count(k - 1); Not(Count(0)) => Not(Count(-1)); }
    }
}

#[test]
fn a_replacement_keeps_the_marked_fields_of_what_it_replaces() {
    let node = |root, line, kind| Marked { root, line, kind };
    let count = |root, line, k| node(root, line, Plain::Count(k));
    assert_eq!(Counter.lower(&count(Some(-8), 5, 3)), Ok(count(Some(-8), 0, 0)));
    let not = |line, inner: Marked| node(Some(4), line, Plain::Not(inner.into()));
    assert_eq!(Counter.lower(&not(5, count(Some(1), 6, 0))), Ok(not(0, count(None, 0, -1))));
}
