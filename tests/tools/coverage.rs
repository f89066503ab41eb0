//! `burg coverage`: what counts as a use of a rule.

use serde_json::Value;

use crate::support::{FIELD, Folder, GREEDY, assert_has, items};

fn uses(report: &Value, start: &str) -> Vec<u64> {
    let rules =
        items(&report["rules"]).filter(|rule| rule["rule"].as_str().unwrap().starts_with(start));
    rules.map(|rule| rule["uses"].as_u64().unwrap()).collect()
}

#[test]
fn uses_are_summed_over_the_files() {
    let folder = Folder::with(&[("a.ssa", FIELD), ("b.ssa", &FIELD.replace("$field", "$other"))]);
    let report = folder.json("coverage -t x86_64 a.ssa b.ssa");
    assert_eq!(uses(&report, "gpr: Load.i64("), [2]);
    assert_eq!(uses(&report, "gpr: Load.i32("), [0]);
    assert_eq!(uses(&report, "stm: Return"), [2]);
    let [used, total] = ["used", "total"].map(|key| report[key].as_u64().unwrap() as usize);
    assert_eq!(items(&report["rules"]).count(), total);
    let unused = folder.out("coverage -t x86_64 --unused a.ssa");
    assert_eq!(unused.lines().count(), total - used + 1);
    assert_has(&unused, &["gpr: Load.i32(", &format!("{used} of {total} rules were used")]);
}

#[test]
fn the_rules_of_the_frame_count_too() {
    let keeps = "export function l $f(l %a) {\n@start\n@again\n\
        %c =w call $g(l %a)\njnz %c, @again, @end\n@end\nret %a\n}\n";
    let report = Folder::with(&[("a.ssa", keeps)]).json("coverage -t x86_64 a.ssa");
    assert_eq!([uses(&report, "stm: Push"), uses(&report, "gpr: Pop")], [[2], [2]]);
}

#[test]
fn any_grammar_takes_a_file_of_trees() {
    let folder = Folder::with(&[("g.burg", GREEDY), ("t", "ADD(MEM(A), A)\nMEM(A)\n")]);
    assert_eq!(uses(&folder.json("coverage --grammar g.burg --trees t"), "reg: MEM"), [2]);
    let unused = folder.out("coverage --grammar g.burg --trees t --tiler munch --unused");
    let lines: Vec<_> = unused.lines().map(str::trim).collect();
    assert_eq!(
        lines,
        ["0  g.burg:2  reg: B", "0  g.burg:4  reg: ADD(reg, reg)", "3 of 5 rules were used"]
    );
}
