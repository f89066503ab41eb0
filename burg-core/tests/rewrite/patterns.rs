//! What patterns match and bind, and what replacements make of that.

use burg_core::rewrite::{Graph, Node};

use crate::*;

struct Matcher;

burg_core::grammar! {
    #[burg(tree = Exp)]
    impl Matcher {
        include "trees.burg";
        const small = 0..=9;
        pattern number = Int(_) | Neg(number) | Add(number, number);
        pattern Binary = Add | Mul;

        attribute arguments -> Vec<i64> { List([Int(arg)..]) => arg; }
        attribute groups -> Vec<Vec<i64>> { List([(Var("x"), Int(i)..)..]) => i; }
        attribute spine -> Option<(i64, Vec<Node>)> { $Add(...Int(x)..., y) => Some((x, y)); }
        attribute all splits -> (Vec<i64>, Vec<i64>) { List([Int(x).., Int(y)..]) => (x, y); }
        attribute all neighbours -> (i64, i64) { List([_.., Int(a), Int(b), _..]) => (a, b); }
        attribute all factors -> i64 { Mul(Int(k), _) => k; }
        attribute is_number -> bool { number => true; }
        attribute rows -> Vec<Vec<i64>> { $Add(List([Int(i)..]), ...Var(_)...) => i; }

        rewrite splice { List([before.., List(inner), after..]) => List([before.., inner.., after..]); }
        rewrite unique { List([a.., x, b.., x, c..]) => List([a.., x, b.., c..]); }
        rewrite distribute { Neg(List(each)) => List([Neg(each)..]); }
        rewrite regroup once { List([(name: Var(_), Int(i)..)..]) => List([Add(name, List([Int(i * 2)..]))..]); }
        rewrite zip { Add(List(a), List(b)) => List([Add(a, b)..]); }
        rewrite respine { Neg($Add(...x: Int(_)..., y)) => $Mul(y, ...x...); }
        rewrite reverse once { List(all) => List({ all.into_iter().rev() }); }
        rewrite swap once { Binary(a, b) => Binary(b, a); }
        rewrite choose {
            If(0, _, no) => no;
            If(Int(_), yes, _) => yes;
            If(Neg(test), yes, no) => If(test, yes, no);
            If(_, same, same) => same;
        }
        rewrite guarded {
            Add(x, k: small) if k % 2 == 0 => Mul(x, k / 2);
            Var(name) if { let Some(rest) = name.strip_prefix('-') } => Neg(Var({ rest.into() }));
            Var(name) => Int({ name.parse().ok()? });
            Var("pi") => { graph.add(&add(Int(3), var("rest"))).ok()? };
        }
    }
}

fn graph(exp: &Exp) -> (Graph<Matcher>, Node) {
    let graph = Graph::new(exp).unwrap();
    let root = graph.root();
    (graph, root)
}

#[test]
fn a_horizontal_iterator_binds_a_list() {
    let (graph, root) = graph(&list("1 2 3"));
    assert_eq!(Matcher.arguments(&graph, root).unwrap(), [1, 2, 3]);
}

#[test]
fn nested_iterators_bind_nested_lists() {
    let groups = |words| {
        let (graph, root) = graph(&list(words));
        Matcher.groups(&graph, root).unwrap()
    };
    assert_eq!(groups("x 1 2 x 3 4 x x 5"), [vec![1, 2], vec![3, 4], vec![], vec![5]]);
    assert!(groups("x 1 y 2").is_empty());
}

#[test]
fn a_vertical_iterator_binds_from_the_top_down() {
    let (graph, root) = graph(&add(add(Int(3), Int(4)), var("x")));
    let (x, y) = Matcher.spine(&graph, root).unwrap().unwrap();
    assert_eq!(x, 3);
    assert_eq!(
        y.into_iter().map(|node| graph.show(node)).collect::<Vec<_>>(),
        ["Var(\"x\")", "Int(4)"]
    );
}

#[test]
fn a_horizontal_iterator_can_be_inside_a_vertical_one() {
    let (graph, root) = graph(&add(list("1 2"), add(list(""), add(list("3"), var("end")))));
    assert_eq!(Matcher.rows(&graph, root).unwrap(), [vec![1, 2], vec![], vec![3]]);
}

#[test]
fn an_ambiguous_pattern_gives_all_its_matches() {
    let (one, root) = graph(&list("1"));
    assert_eq!(Matcher.splits(&one, root).unwrap(), [(vec![1], vec![]), (vec![], vec![1])]);
    let (some, root) = graph(&list("1 2 x 3 4 5"));
    assert_eq!(Matcher.neighbours(&some, root).unwrap(), [(4, 5), (3, 4), (1, 2)]);
    let (product, root) = graph(&mul(Int(2), Int(3)));
    assert_eq!(Matcher.factors(&product, root).unwrap(), [2, 3]);
}

#[test]
fn a_type_can_be_recursive() {
    for (leaf, expected) in [(Int(2), true), (var("x"), false)] {
        let (graph, root) = graph(&add(Int(1), neg(neg(leaf))));
        assert_eq!(Matcher.is_number(&graph, root), Ok(expected));
    }
}

#[test]
fn a_replacement_splices_lists() {
    let nested = List(vec![Int(1), List(vec![list("2 3"), list("")]), Int(4)]);
    assert_eq!(Matcher.splice(&nested), Ok(list("1 2 3 4")));
    assert_eq!(Matcher.unique(&list("a 1 b a 1 a 2")), Ok(list("a 1 b 2")));
    assert_eq!(Matcher.distribute(&neg(list("a 1"))), Ok(List(vec![neg(var("a")), neg(Int(1))])));
    assert_eq!(Matcher.reverse(&list("1 2 3")), Ok(list("3 2 1")));
    let groups = List(vec![add(var("a"), list("2 4")), add(var("b"), list(""))]);
    assert_eq!(Matcher.regroup(&list("a 1 2 b")), Ok(groups));
}

#[test]
fn lists_of_different_lengths_do_not_zip() {
    assert_eq!(Matcher.zip(&add(list("1"), list("a"))), Ok(List(vec![add(Int(1), var("a"))])));
    let ragged = add(list("1 2"), list("a"));
    assert_eq!(Matcher.zip(&ragged), Ok(ragged));
}

#[test]
fn a_replacement_builds_a_spine() {
    let sum = add(add(Int(1), var("a")), var("b"));
    assert_eq!(Matcher.respine(&neg(sum)), Ok(mul(var("b"), mul(var("a"), Int(1)))));
}

#[test]
fn a_replacement_reuses_the_operator_that_matched() {
    assert_eq!(
        Matcher.swap(&add(Int(1), mul(Int(2), Int(3)))),
        Ok(add(mul(Int(3), Int(2)), Int(1)))
    );
}

#[test]
fn an_operator_can_have_many_children_and_a_name_can_repeat() {
    let choice = |test: Exp, yes: Exp, no: Exp| If(test.into(), yes.into(), no.into());
    assert_eq!(Matcher.choose(&choice(neg(Int(0)), var("a"), var("b"))), Ok(var("b")));
    assert_eq!(Matcher.choose(&choice(var("t"), list("a 1"), list("a 1"))), Ok(list("a 1")));
    let unequal = choice(var("t"), list("a 1"), list("b 1"));
    assert_eq!(Matcher.choose(&unequal), Ok(unequal));
}

#[test]
fn a_rule_that_declines_lets_the_next_try() {
    let sums = |k| add(var("x"), Int(k));
    let before = List(vec![sums(4), sums(5), sums(10), var("-12"), var("pi")]);
    let after =
        vec![mul(var("x"), Int(2)), sums(5), sums(10), neg(Int(12)), add(Int(3), var("rest"))];
    assert_eq!(Matcher.guarded(&before), Ok(List(after)));
}
