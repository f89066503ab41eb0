//! The search for munch's losses, against trying every tree.

use burg_core::Strategy;
use burg_core::study::{self, Search};
use fastrand::Rng;

use crate::support::{grammar, load, tile};

fn search(text: &str) -> Search {
    study::munch_losses(grammar(&load("g.burg", text)), 10, false)
}

fn trees(search: &Search) -> Vec<String> {
    search.losses.iter().map(|loss| loss.optimum.tree(usize::MAX)).collect()
}

/// By size, every tree of up to `most` nodes.
fn every_tree(most: usize) -> Vec<Vec<String>> {
    let mut all = vec![Vec::new(), vec!["A".to_string(), "B".into()]];
    for size in 2..=most {
        let mut new: Vec<_> = all[size - 1].iter().map(|kid| format!("U({kid})")).collect();
        for left in 1..size - 1 {
            let pairs = all[left]
                .iter()
                .flat_map(|a| all[size - 1 - left].iter().map(move |b| format!("P({a}, {b})")));
            new.extend(pairs);
        }
        all.push(new);
    }
    all
}

fn pattern(rng: &mut Rng, depth: usize) -> String {
    match rng.usize(if depth == 0 { 2..6 } else { 0..3 }) {
        0 => format!("U({})", pattern(rng, depth - 1)),
        1 => format!("P({}, {})", pattern(rng, depth - 1), pattern(rng, depth - 1)),
        2 | 3 => "r".into(),
        4 => "m".into(),
        _ => "A".into(),
    }
}

#[test]
fn it_finds_a_loss_as_small_as_any_in_random_grammars() {
    let (all, mut with_loss, mut without) = (every_tree(6), 0, 0);
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let mut text =
            "r: A; r: B cost 1; r: U(r) cost 3; r: P(r, r) cost 3; m: r; r: m cost 2;".to_string();
        for _ in 0..rng.usize(1..5) {
            let (lhs, depth) = (["r", "r", "m"][rng.usize(..3)], rng.usize(1..3));
            text += &format!("{lhs}: {} cost {};", pattern(&mut rng, depth), rng.usize(1..7));
        }
        let (tables, found) = (load("g.burg", &text), search(&text));
        let costs = |tree: &str| {
            [Strategy::Optimum, Strategy::Munch]
                .map(|tiler| tile(&tables, tiler, tree).unwrap().cost)
        };
        let smallest =
            all.iter().position(|trees| trees.iter().any(|tree| costs(tree)[0] < costs(tree)[1]));
        let size = found.losses.first().map(|loss| loss.optimum.nodes.len());
        assert_eq!(size.filter(|&size| size <= 6), smallest, "{text}");
        for (loss, tree) in found.losses.iter().zip(trees(&found)) {
            assert_eq!(costs(&tree), [loss.optimum.cost, loss.munch.cost], "{text}");
            let excess: u64 = loss.blame().iter().map(|tile| tile.excess).sum();
            assert!(excess > 0 && excess == loss.munch.cost - loss.optimum.cost, "{text}");
        }
        with_loss += usize::from(size.is_some());
        without += usize::from(size.is_none() && found.nodes.is_none());
    }
    assert!(with_loss >= 10 && without >= 10, "{with_loss} lose, and {without} never do");
}

#[test]
fn it_says_how_far_it_looked() {
    let never = search("r: A; r: U(r) cost 2; r: U(U(r)) cost 3;");
    assert_eq!(never.to_string(), "munch loses on no tree, of any size\n");
    let diverging = search("s: V(r); s: V(f); r: A; f: A; r: U(r) cost 1; f: U(f) cost 2;");
    assert_eq!(diverging.to_string(), "munch loses on no tree of up to 64 nodes\n");
    assert!(!search("r: A; r: U(r) cost 2; r: U(A) if { true } cost 9;").exact);
}

#[test]
fn its_trees_are_declared_and_pass_the_guards() {
    let rules = "r: Const(_); r: A; r: U(r) cost 1; r: V(r) cost 1; r: U(V(r)) cost 5; r: V(Const(k)) if k > 1000 cost 5;";
    assert_eq!(trees(&search(rules)), ["V(Const(1001))", "U(V(Const(0)))"]);
    let declared = "tree t = U(leaf) | V(leaf); tree leaf = A | Const(u8);";
    assert_eq!(trees(&search(&format!("{declared} {rules}"))), [""; 0]);
}

#[test]
fn each_mistake_is_found_below_the_goal_too() {
    let text =
        "s: Do([r..]); r: A; r: U(r) cost 1; r: V(r) cost 1; r: U(U(r)) cost 3; r: V(V(r)) cost 3;";
    assert_eq!(trees(&search(text)), ["Do(U(U(A)))", "Do(V(V(A)))"]);
}
