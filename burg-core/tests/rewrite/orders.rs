//! The order of steps, priority classes, the budget and the trace.

use burg_core::rewrite::{Graph, RewriteError};
use fastrand::Rng;

use crate::*;

#[derive(Default)]
struct Rules {
    log: Vec<String>,
    open: bool,
}

burg_core::grammar! {
    #[burg(tree = Exp)]
    impl Rules {
        include "trees.burg";

        // The last has a guard that looks outside its match, and so it runs from the worklist.
        for (name, order, always) in (upward, bottom_up, true), (downward, top_down, true),
                                     (queued, bottom_up, self.log.is_empty()) {
            rewrite name order {
                Add(Int(a), Int(b)) => a + b;
                Add(Int(a), x) => Add(x, a);
                Add(Add(x, Int(a)), Int(b)) => Add(x, a + b);
                Add(x, Neg(x)) if { always } => 0;
                Mul(_, 0) => 0;
                Mul(x, 1) => x;
                Neg(Neg(x)) => x;
                Neg(Int(a)) => -a;
                Neg(Add(a, b)) => Add(Neg(a), Neg(b));
                List([a.., 0, b..]) => List([a.., b..]);
            }
        }

        rewrite grow_upward once { Neg(x) => Add(Neg(x), 1); Add(_, 1) => 0; }
        rewrite grow_downward top_down once { Neg(x) => Add(Neg(x), 1); Add(_, Add(_, 1)) => 0; }
        rewrite rename simultaneous once { Var("a") => Var("b"); Neg(Var("b")) => 0; whole: Mul(_, _) => Neg(whole); }

        rewrite classes {
            priority 2 { Var(name) => Neg(0) do { self.log.push(name) }; }
            priority 1 {
                Neg(Int(k)) => k do { self.log.push("neg".into()) };
                Mul(_, 0) => 0;
            }
        }

        rewrite gated {
            priority 1 { Int(1) if { self.open } => 2 do { self.log.push("urgent".into()) }; }
            priority 2 { Var(name) => 0 do { self.open = true; self.log.push(name) }; }
        }

        for (name, order) in (spin, bottom_up), (spin_downward, top_down), (spin_together, simultaneous) {
            rewrite name order {
                Neg(Neg(x)) => x;
                Add(a, b) => Add(b, a);
                whole: Var("grow") => Mul(whole, 2);
            }
        }
    }
}

fn random(rng: &mut Rng, depth: u32) -> Exp {
    let (choice, number) = (rng.u8(..if depth == 0 { 2 } else { 8 }), rng.i64(-1..3));
    let mut inner = || random(rng, depth - 1);
    match choice {
        0 => Int(number),
        1 => var("x"),
        2 | 3 => neg(inner()),
        4 | 5 => add(inner(), inner()),
        6 => mul(inner(), inner()),
        _ => List(vec![inner(), inner()]),
    }
}

/// One step of the rules, at the root.
fn step(exp: &Exp) -> Option<Exp> {
    Some(match exp.clone() {
        Add(a, b) => match (*a, *b) {
            (Int(a), Int(b)) => Int(a + b),
            (Int(a), x) => add(x, Int(a)),
            (Add(x, a), Int(b)) if let Int(a) = *a => add(*x, Int(a + b)),
            (x, Neg(y)) if x == *y => Int(0),
            _ => return None,
        },
        Mul(a, b) => match (*a, *b) {
            (_, Int(0)) | (Int(0), _) => Int(0),
            (x, Int(1)) | (Int(1), x) => x,
            _ => return None,
        },
        Neg(a) => match *a {
            Neg(x) => *x,
            Int(a) => Int(-a),
            Add(a, b) => add(Neg(a), Neg(b)),
            _ => return None,
        },
        List(mut all) => {
            all.remove(all.iter().rposition(|each| *each == Int(0))?);
            List(all)
        }
        _ => return None,
    })
}

fn innermost(exp: &Exp) -> Exp {
    let exp = match exp {
        Neg(a) => neg(innermost(a)),
        Add(a, b) => add(innermost(a), innermost(b)),
        Mul(a, b) => mul(innermost(a), innermost(b)),
        List(all) => List(all.iter().map(innermost).collect()),
        leaf => leaf.clone(),
    };
    step(&exp).map_or(exp, |next| innermost(&next))
}

#[test]
fn bottom_up_is_innermost_and_top_down_ends_in_a_normal_form() {
    let (mut rng, mut rules) = (Rng::with_seed(1), Rules::default());
    for _ in 0..1000 {
        let exp = random(&mut rng, 6);
        assert_eq!(rules.upward(&exp), Ok(innermost(&exp)), "{exp:?}");
        assert_eq!(rules.queued(&exp), Ok(innermost(&exp)), "{exp:?}");
        let result = rules.downward(&exp).unwrap();
        assert_eq!(innermost(&result), result, "{exp:?}");
    }
}

#[test]
fn top_down_does_not_rewrite_what_it_discards() {
    let graph = || Graph::new(&mul(neg(neg(add(Int(1), Int(2)))), Int(0))).unwrap();
    assert_eq!(Rules::default().downward(&mut graph()), Ok(1));
    assert_eq!(Rules::default().upward(&mut graph()), Ok(4));
}

#[test]
fn once_tries_each_old_node_and_no_new_one() {
    let (mut rules, exp) = (Rules::default(), add(var("x"), neg(var("y"))));
    let grown = add(var("x"), add(neg(var("y")), Int(1)));
    assert_eq!(rules.grow_upward(&exp), Ok(grown.clone()));
    assert_eq!(rules.grow_downward(&exp), Ok(grown));
}

#[test]
fn simultaneous_rules_all_see_the_old_tree() {
    let renamed = Rules::default().rename(&mul(neg(var("a")), neg(var("b"))));
    assert_eq!(renamed, Ok(neg(mul(neg(var("b")), Int(0)))));
}

#[test]
fn an_earlier_class_goes_first_anywhere_and_dead_nodes_do_not_fire() {
    let mut rules = Rules::default();
    let exp = List(vec![var("a"), mul(var("b"), var("dead")), neg(Int(7))]);
    assert_eq!(rules.classes(&exp), Ok(list("0 0 7")));
    assert_eq!(rules.log, ["neg", "a", "neg", "b", "neg"]);
}

#[test]
fn a_guard_that_failed_is_tried_again_before_a_later_class() {
    let mut rules = Rules::default();
    assert_eq!(rules.gated(&list("1 a b")), Ok(list("2 0 0")));
    assert_eq!(rules.log, ["a", "urgent", "b"]);
}

#[test]
fn rules_that_pass_their_budget_are_named_and_the_graph_stays_whole() {
    let sets = [Rules::spin, Rules::spin_downward, Rules::spin_together];
    let mut graphs =
        [(); 3].map(|()| Graph::new(&List(vec![neg(neg(Int(1))), add(Int(2), Int(2))])).unwrap());
    for (set, graph) in sets.into_iter().zip(&mut graphs) {
        graph.set_budget(50);
        let message = set(&mut Rules::default(), graph).unwrap_err().to_string();
        let [first, rule] = message.lines().collect::<Vec<_>>()[..] else { panic!("{message}") };
        assert!(first.ends_with("did not finish in 50 steps; these rules kept firing:"));
        assert!(
            rule.contains("orders.rs:") && rule.ends_with(": Add(a, b) => Add(b, a)"),
            "{rule}"
        );
    }
    for mut graph in graphs {
        Rules::default().upward(&mut graph).unwrap();
        assert_eq!(graph.tree(), Ok(list("1 4")));
    }
}

#[test]
fn a_tree_that_grows_for_ever_meets_the_default_budget() {
    assert!(matches!(Rules::default().spin(&var("grow")), Err(RewriteError::Budget { .. })));
}

#[test]
fn a_trace_shows_each_step() {
    let mut graph = Graph::new(&add(add(Int(2), var("b")), Int(5))).unwrap();
    graph.start_trace();
    assert_eq!(Rules::default().upward(&mut graph), Ok(2));
    let steps =
        graph.trace().iter().map(|step| step.to_string().split_once(": ").unwrap().1.to_owned());
    let expected = [
        r#"Add(Int(2), Var("b")) => Add(Var("b"), Int(2))"#,
        r#"Add(Add(Var("b"), Int(2)), Int(5)) => Add(Var("b"), Int(7))"#,
    ];
    assert_eq!(steps.collect::<Vec<_>>(), expected);
}
