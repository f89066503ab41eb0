//! `burg check`: what it proves, measures and refuses.

use crate::support::{Folder, GREEDY, TARGETS, assert_has};

const X86_64: &str = include_str!("../../targets/x86_64.burg");
const TREES: &str = "tree value = A | B | MEM(value) | ADD(value, value);\n";

#[test]
fn a_complete_grammar_is_proved_and_measured() {
    let grammar = format!("{TREES}{}", GREEDY.replace("cost 6", "cost 2"));
    let ran = Folder::with(&[("g.burg", &grammar)]).run("check g.burg");
    assert_eq!((ran.status, &*ran.err), (Some(0), ""));
    let lines = [
        "rules       5, for 1 nonterminal\n",
        "complete    yes",
        "dead rules  0",
        " states in ",
        " ms\n",
    ];
    assert_has(&ran.out, &lines);
}

#[test]
fn a_dead_rule_is_a_warning() {
    let ran = Folder::with(&[("g.burg", GREEDY)]).run("check g.burg");
    assert_eq!(ran.status, Some(0));
    assert_has(&ran.err, &["is never chosen", "g.burg:5:1"]);
    assert_has(&ran.out, &["nothing to prove", "dead rules  1"]);
}

#[test]
fn a_gap_or_a_missing_file_is_an_error() {
    let grammar = format!("{TREES}{}", GREEDY.replace("reg: MEM(reg) cost 2;", ""));
    let folder = Folder::with(&[("g.burg", &grammar)]);
    folder.fails("check g.burg", 1, &["no rule covers `MEM(A)`", "g.burg:"]);
    folder.fails("check none.burg", 1, &["cannot read `none.burg`"]);
    folder.fails("check", 2, &["GRAMMAR"]);
}

#[test]
fn diverging_costs_fall_back_to_the_dynamic_tiler() {
    let grammar =
        "top: L(a); top: R(b); a: X; b: X; a: F(a) cost 1; b: F(b) cost 2; top: a; top: b;
        top: Both(a, b) cost 9; top: Both(b, a);";
    let folder = Folder::with(&[("g.burg", grammar)]);
    assert_has(&folder.out("check g.burg"), &["tables      none", "unknown without tables"]);
    let cover = folder.json("explain --grammar g.burg --tree R(F(F(X)))");
    assert_eq!((&cover["tiler"], &cover["cost"]), (&"dynamic".into(), &4.into()));
}

#[test]
fn the_shipped_targets_are_complete_and_have_no_dead_rule() {
    for target in TARGETS {
        let ran = Folder::with(&[]).run(&format!("check {target}"));
        assert_eq!((ran.status, &*ran.err), (Some(0), ""));
        assert_has(&ran.out, &["complete    yes", "dead rules  0", "for speed", "for size"]);
    }
}

#[test]
fn an_unknown_platform_is_refused() {
    let grammar = X86_64.replace("= system_v", "= system_w");
    Folder::with(&[("m.burg", &grammar)]).fails("check m.burg", 1, &["m.burg:", "system_w"]);
}

#[test]
fn derived_rules_are_counted_and_listed() {
    let lines = X86_64.lines().filter(|line| !line.contains("gpr: Neg."));
    let folder = Folder::with(&[("m.burg", &lines.collect::<Vec<_>>().join("\n"))]);
    assert_has(
        &folder.out("check --derived m.burg"),
        &["more from axioms\n", "Neg.i64", "    axiom "],
    );
}

#[test]
fn glanville_does_block_on_the_trees_that_are_listed() {
    let grammar = "reg: A; reg: K cost 1; reg: MEM(reg) cost 1; reg: ADD(reg, reg) cost 1;
        reg: ADD(MEM(K), MEM(K)) cost 1;";
    let folder = Folder::with(&[("g.burg", grammar)]);
    let report = folder.out("check --glanville g.burg");
    let (_, tree) = report.split_once("  g.burg:2:9: ").expect(&report);
    let tree = tree.lines().next().unwrap().replace(' ', "");
    let tiler =
        |tree| folder.json(&format!("explain --grammar g.burg --tiler glanville --tree {tree}"));
    assert_eq!(tiler(&*tree)["tiler"], "optimum");
    assert_eq!(tiler("ADD(A,A)")["tiler"], "glanville");
}
