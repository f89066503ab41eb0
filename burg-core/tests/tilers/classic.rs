//! What sets each tiler apart.

use burg_core::Strategy::{self, Dynamic, Expand, Glanville, Munch, Optimum};
use burg_core::explain::TextTree;
use burg_core::tile::{Cover, Engine, blocks};
use burg_grammar::tables::Tables;

use crate::support::{grammar, load, tile};

/// `a[i] := x`
pub const ASSIGNMENT: &str = "Move(Mem(Plus(Mem(Plus(Temp(fp), Const(8))), Times(Temp(i), Const(4)))), \
                              Mem(Plus(Temp(fp), Const(12))))";

pub fn jouette() -> Tables {
    load("jouette.burg", include_str!("jouette.burg"))
}

fn costs<const N: usize>(tables: &Tables, tree: &str, tilers: [Strategy; N]) -> [u64; N] {
    tilers.map(|tiler| tile(tables, tiler, tree).unwrap().cost)
}

#[test]
fn jouette_assigns_in_six_instructions_and_in_ten_by_macro_expansion() {
    let tilers = [Optimum, Dynamic, Munch, Glanville, Expand];
    assert_eq!(costs(&jouette(), ASSIGNMENT, tilers), [6, 6, 6, 6, 10]);
}

#[test]
fn munch_is_worse_where_the_largest_tile_spoils_the_one_below() {
    let text = "reg: X;  reg: Neg(reg) cost 1;  reg: Mem(reg) cost 1;  reg: Add(reg, reg) cost 1;
                reg: Neg(Mem(reg)) cost 1;  reg: Mem(Add(reg, Add(reg, reg))) cost 1;";
    let tree = "Neg(Mem(Add(X, Add(X, X))))";
    assert_eq!(costs(&load("g", text), tree, [Optimum, Munch, Expand]), [2, 3, 4]);
}

#[test]
fn munch_passes_over_a_tile_that_cannot_be_completed() {
    let text = "reg: X;  reg: Neg(reg) cost 1;  reg: Mem(reg) cost 1;
                reg: Neg(Neg(deep)) cost 1;  deep: Mem(deep);  deep: Y;";
    let tables = load("g", text);
    assert_eq!(costs(&tables, "Neg(Neg(Mem(Mem(Y))))", [Munch]), [1]);
    assert_eq!(costs(&tables, "Neg(Neg(Mem(Mem(X))))", [Munch]), [4]);
}

#[test]
fn a_tile_takes_in_its_operands() {
    let text = "reg: Add(reg, reg) cost 1;  reg: Add(reg, source) cost 1;  reg: X;  reg: K cost 1;
                reg: Mem(address) cost 1;  source: K;  source: Mem(address);  source: reg;
                address: reg;  address: Add(reg, K);";
    let tree = "Add(Add(X, K), Mem(Add(X, K)))";
    assert_eq!(costs(&load("g", text), tree, [Optimum, Munch, Glanville, Expand]), [2, 2, 2, 6]);
}

#[test]
fn no_tiler_loops_on_chain_rules() {
    let text = "a: b;  b: c;  c: a;  b: a;  a: a;  c: X cost 1;  b: Neg(a) cost 1;";
    for &tiler in Strategy::ALL {
        let tiling = tile(&load("g", text), tiler, "Neg(Neg(X))").unwrap();
        assert_eq!((tiling.tiler, tiling.cost), (tiler, 3));
    }
}

const BLOCKING: &str = "reg: X;  reg: K cost 1;  reg: Mem(reg) cost 1;  reg: Add(reg, reg) cost 1;
                        reg: Add(Mem(reg), Mem(K)) cost 1;";

#[test]
fn glanville_falls_back_where_it_blocks() {
    let tables = load("g", BLOCKING);
    let outcome =
        |tree| tile(&tables, Glanville, tree).map(|found| (found.tiler, found.cost)).unwrap();
    assert_eq!(outcome("Add(Mem(X), Mem(K))"), (Glanville, 1));
    assert_eq!(outcome("Add(Mem(X), X)"), (Glanville, 2));
    assert_eq!(outcome("Add(Mem(X), Mem(X))"), (Optimum, 3));
}

#[test]
fn the_blocks_that_are_listed_are_real() {
    let tables = load("g", BLOCKING);
    let trees: Vec<_> = blocks(grammar(&tables)).into_iter().map(|block| block.tree).collect();
    assert_eq!(trees, ["Add(Mem(X), Mem(X))"]);
    assert!(blocks(grammar(&jouette())).is_empty());
}

#[test]
fn every_tiler_blames_the_same_subtree() {
    let tables = load("g", "operator X, Y, Neg(_), Add(_, _);  reg: X;  reg: Add(reg, reg);");
    for &tiler in Strategy::ALL {
        let error = tile(&tables, tiler, "Add(X, Add(Neg(X), X))").unwrap_err();
        assert_eq!(error.to_string(), "no rule covers `Neg(X)`");
    }
}

#[test]
fn every_tiler_takes_a_deep_tree_and_a_cost_past_32_bits() {
    const DEPTH: usize = 100_000;
    let tables = load("g", "reg: X;  reg: Neg(reg) cost 4000000000;");
    let text = format!("{}X{}", "Neg(".repeat(DEPTH), ")".repeat(DEPTH));
    let TextTree { forest, root, mut payloads } = TextTree::parse(&tables, &text).unwrap();
    for &tiler in Strategy::ALL {
        let (mut engine, mut cover) = (Engine::new(grammar(&tables), tiler), Cover::default());
        engine.label(&forest, &mut payloads);
        engine.reduce(&forest, (root, tables.goals[0]), &mut payloads, &mut cover).unwrap();
        assert_eq!((cover.tiler, cover.cost), (tiler, 4_000_000_000 * DEPTH as u64));
    }
}
