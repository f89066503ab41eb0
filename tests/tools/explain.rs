//! `burg explain`, on typed trees and on functions.

use serde_json::{Value, json};

use crate::support::{FIELD, Folder, GREEDY, SAMPLE, TARGETS, assert_has, items, sum};

const TREE: &str = "explain --grammar g.burg --tree ADD(MEM(A),B)";

/// The command that made the picture in the README.
const PICTURE: &str = "explain -t x86_64 --svg tiling.svg --tree \
    Add.i64(Load.i64(Add.i64(Reg.i64(1),Const.i64(8))),Const.i64(16))";

fn assembly(tree: &Value) -> impl Iterator<Item = &str> {
    items(&tree["tiles"]).flat_map(|tile| items(&tile["assembly"])).filter_map(Value::as_str)
}

#[test]
fn a_typed_tree_has_its_cost_and_its_runner_up() {
    let folder = Folder::with(&[("g.burg", GREEDY)]);
    let cover = folder.json(TREE);
    assert_eq!((&cover["cost"], &cover["tiler"]), (&json!(4), &json!("optimum")));
    let root = items(&cover["tiles"]).last().unwrap();
    let facts =
        [&root["line"], &root["cost"], &root["runner_up"]["line"], &root["runner_up"]["total"]];
    assert_eq!(facts, [4, 1, 5, 7]);
    assert_eq!(folder.json(&format!("{TREE} --tiler munch"))["cost"], 7);
    let both = folder.out(&format!("{TREE} --against munch"));
    assert_has(&both, &["optimum: cost 4", "munch: cost 7", "g.burg:4  7 by line 5"]);
}

#[test]
fn a_typed_tree_derives_the_first_goal_that_it_can() {
    let folder = Folder::with(&[("j.burg", include_str!("../../examples/jouette.burg"))]);
    let goal =
        |rest| folder.json(&format!("explain --grammar j.burg --tree {rest}"))["goal"].clone();
    assert_eq!(goal("Move(Mem(Temp),Temp)"), "stm");
    assert_eq!(goal("Const(1)"), "reg");
    assert_eq!(goal("Const(1) --goal address"), "address");
}

#[test]
fn a_machine_shows_the_assembly_of_a_typed_tree() {
    let tree = "Sub.i64(Load.i64(Add.i64(Reg.i64(%1),Const.i64(8))),Reg.i64(2))";
    let cover = Folder::with(&[]).json(&format!("explain -t x86_64 --tree {tree}"));
    assert_eq!(assembly(&cover).collect::<Vec<_>>(), ["movq 8(%1), %t1", "subq %2, %t1"]);
}

#[test]
fn a_guard_that_cannot_run_is_guessed_with_a_warning() {
    let folder = Folder::with(&[("g.burg", "reg: A cost 5;\nreg: A if { self.lucky() } cost 1;")]);
    for (flag, cost, guess) in
        [("", "cost 5", "taken to fail"), ("--assume", "cost 1", "taken to hold")]
    {
        let ran = folder.run(&format!("explain --grammar g.burg --tree A {flag}"));
        assert_has(&ran.out, &[cost]);
        assert_has(&ran.err, &["g.burg:2:1", guess]);
    }
}

#[test]
fn faults_say_where_and_why() {
    let grammar = "stm: USE(reg); reg: A;";
    let folder =
        Folder::with(&[("g.burg", grammar), ("a.ssa", FIELD), ("bad.ssa", "function $f( {")]);
    let tree = "explain --grammar g.burg --tree";
    folder.fails(&format!("{tree} USE(a)"), 1, &["<tree>:1:5: undefined operator `a`"]);
    folder.fails(&format!("{tree} USE(USE(A))"), 1, &["<tree>:1:1: no rule covers `USE(USE(A))`"]);
    folder.fails(&format!("{tree} A --goal rag"), 1, &["undefined nonterminal `rag`"]);
    folder.fails("explain bad.ssa", 1, &["bad.ssa:1:"]);
    folder.fails("explain a.ssa -f other", 1, &["no function `other`"]);
    folder.fails("explain a.ssa --html a.ssa", 2, &["both an input and the output"]);
    folder.fails("explain a.ssa --tree A", 2, &["--tree"]);
    folder.fails("explain a.ssa --json --html a.html", 2, &["--html"]);
    folder.fails("explain", 2, &["FILE.ssa"]);
}

#[test]
fn a_function_shows_the_instructions_that_it_is_compiled_to() {
    let folder = Folder::with(&[("a.ssa", FIELD)]);
    for target in TARGETS {
        let report = folder.json(&format!("explain -t {target} -f $field a.ssa"));
        let lines: Vec<_> = items(&report["functions"][0]["trees"]).flat_map(assembly).collect();
        assert!(lines.len() >= 2 && lines[1].contains("16"), "{lines:?}");
        assert_has(&folder.out(&format!("compile -t {target} a.ssa")), &lines[..1]);
    }
}

#[test]
fn the_costs_add_up_and_no_runner_up_beats_the_optimum() {
    let folder = Folder::with(&[("a.ssa", SAMPLE)]);
    for target in TARGETS {
        let report = folder.json(&format!("explain -t {target} a.ssa"));
        assert_eq!(report["cost"], sum(&report["functions"], "cost"));
        for tree in items(&report["functions"]).flat_map(|function| items(&function["trees"])) {
            assert_eq!(tree["cost"], sum(&tree["tiles"], "cost"), "{tree}");
            for tile in items(&tree["tiles"]).filter(|tile| !tile["runner_up"].is_null()) {
                assert!(tile["runner_up"]["total"].as_u64() >= tile["total"].as_u64(), "{tile}");
            }
        }
    }
}

#[test]
fn the_picture_in_the_readme_is_what_the_command_draws() {
    let folder = Folder::with(&[]);
    folder.out(PICTURE);
    let fresh = folder.read("tiling.svg") == include_str!("../../docs/tiling.svg");
    assert!(fresh, "in docs/, run `burg {PICTURE}`, with the tree in quotes");
}
