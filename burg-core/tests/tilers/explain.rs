//! Trees read from text, and covers described and drawn.

use burg_core::Strategy::{Expand, Munch, Optimum};
use burg_core::explain::{Page, TextTree, svg};

use crate::classic::{ASSIGNMENT, jouette};
use crate::support::{load, tile};

const WIDE: &str = "operator K(i64), T(Name), Pick(_, _, _), Call([_]), Twice(_, _);
    reg: K(_) cost 1;  reg: T(_);  reg: Pick(reg, reg, reg) cost 1;  reg: Call([reg..]) cost 5;
    reg: Twice(x: reg, x) cost 2;  reg: Twice(reg, reg) cost 4;";

#[test]
fn a_tiling_prints_as_a_table() {
    insta::assert_snapshot!(tile(&jouette(), Optimum, ASSIGNMENT).unwrap());
}

#[test]
fn the_runner_up_does_not_come_back_to_the_winner_by_chain_rules() {
    let text = "reg: X cost 1;\nreg: place cost 1;\nplace: reg;\nplace: X cost 5;";
    let tiling = tile(&load("g", text), Optimum, "X").unwrap();
    let (rule, total) = tiling.tiles[0].runner_up.clone().unwrap();
    assert_eq!((rule.line, total), (2, 6));
}

#[test]
fn the_runner_up_of_a_chain_rule_leaves_those_above_it_right() {
    let text =
        "top: Use(place) cost 1;\ntop: Use(place) cost 2;\nplace: reg;\nplace: X cost 50;\nreg: X;";
    let tiling = tile(&load("g", text), Optimum, "Use(X)").unwrap();
    let rivals = tiling.tiles.iter().map(|tile| tile.runner_up.as_ref().map(|&(_, total)| total));
    assert_eq!(rivals.collect::<Vec<_>>(), [None, Some(50), Some(2)]);
}

#[test]
fn lists_and_repeats_belong_to_the_tile_that_names_them() {
    let tree = "Call([Pick(T(a), K(-1), T(b)), Twice(K(0x10), K(16)), Call([])])";
    let tiling = tile(&load("g", WIDE), Optimum, tree).unwrap();
    assert_eq!(tiling.tree(99), "Call(Pick(T(a), K(-1), T(b)), Twice(K(16), K(16)), Call)");
    assert_eq!(tiling.tree(3), "Call(Pick(T(a), ..))");
    let owners: Vec<_> = tiling.nodes.iter().map(|node| node.tile).collect();
    assert_eq!(owners, [7, 3, 0, 1, 2, 5, 4, 5, 6]);
    let costs: Vec<_> = tiling.tiles.iter().map(|tile| (tile.cost, tile.total)).collect();
    assert_eq!(costs, [(0, 0), (1, 1), (0, 0), (1, 2), (1, 1), (3, 4), (5, 5), (5, 16)]);
}

#[test]
fn a_faulty_tree_says_where_and_why() {
    let tables = load("g", WIDE);
    for (text, bytes, message) in [
        ("", 0..0, "expected a tree, found the end of the tree"),
        ("Twice(T", 7..7, "expected `,` or `)`, found the end of the tree"),
        ("Twice(T,)", 8..9, "expected a tree, found `)`"),
        ("Twice(T, pick)", 9..13, "undefined operator `pick`; did you mean `Pick`?"),
        ("Pick(T, T)", 0..4, "`Pick` takes 3 subtrees, but has 2 here"),
        ("Twice(T, T, T)", 0..5, "`Twice` takes 2 subtrees, but has 3 here"),
        ("T(T)", 0..1, "`T` takes 0 subtrees, but has 1 here"),
        ("K(é)", 2..4, "expected a 64-bit integer, found `é`"),
        ("Call([T)", 7..8, "expected `,` or `]`, found `)`"),
        ("T T", 2..3, "expected nothing more, found `T`"),
    ] {
        let error = TextTree::parse(&tables, text).unwrap_err();
        assert_eq!((error.bytes, &*error.message), (bytes, message), "{text}");
    }
}

#[test]
fn names_stay_text() {
    let tables = load("<i>.burg", WIDE);
    let tiling = tile(&tables, Munch, "T(</script><b>&\"\u{1b})").unwrap();
    let mut page = Page::new("<i>", &[Munch]);
    page.push("<i>", vec![tiling.clone()]);
    for text in [page.to_string(), svg(std::slice::from_ref(&tiling))] {
        assert!(text.contains("&lt;/script&gt;&lt;b&gt;&amp;&quot;\u{fffd}"));
        assert!(!text.contains("<i>") && !text.contains("<b>&"));
    }
    assert!(!tiling.to_string().contains('\u{1b}'));
}

#[test]
fn a_deep_tree_is_described_and_drawn_in_linear_space() {
    const DEPTH: usize = 20_000;
    let tree = format!("Move(Mem(Temp), {}Temp{})", "Mem(".repeat(DEPTH), ")".repeat(DEPTH));
    let tiling = tile(&jouette(), Expand, &tree).unwrap();
    assert_eq!(tiling.nodes.len(), DEPTH + 4);
    assert!(tiling.to_string().len() < 200 * DEPTH && svg(&[tiling]).len() < 400 * DEPTH);
}
