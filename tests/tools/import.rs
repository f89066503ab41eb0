//! `burg import`, on a grammar of iburg's and one of lburg's.

use crate::support::{Folder, GREEDY};

const IBURG: &str = include_str!("../../burg-core/tests/tilers/stack.brg");
const LBURG: &str = include_str!("../../burg-core/tests/tilers/words.md");

#[test]
fn what_is_imported_passes_check_and_costs_the_same() {
    let folder = Folder::with(&[("stack.brg", IBURG), ("words.md", LBURG)]);
    for (file, tree, cost) in [
        ("stack.brg", "PUT(slot,SUM(LIT,LIT))", 7),
        ("words.md", "STORE(LOCAL,SHIFT(NUMBER(200),NUMBER(3)))", 6),
    ] {
        folder.out(&format!("import {file} -o new.burg"));
        assert_eq!(folder.out(&format!("import {file}")), folder.read("new.burg"));
        for grammar in [file, "new.burg"] {
            folder.out(&format!("check {grammar}"));
            assert_eq!(
                folder.json(&format!("explain --grammar {grammar} --tree {tree}"))["cost"],
                cost
            );
        }
    }
}

#[test]
fn a_fault_leaves_the_files_as_they_were() {
    let faulty = IBURG.replace("GET(cost)", "GET(cost");
    let folder = Folder::with(&[("bad.brg", &faulty), ("own.burg", GREEDY), ("good.brg", IBURG)]);
    folder.fails("import bad.brg -o own.burg", 1, &["bad.brg:14:"]);
    folder.fails("import own.burg", 1, &["own.burg:1:1", "in burg's syntax already"]);
    folder.fails("import good.brg -o good.brg", 2, &["both an input and the output"]);
    assert_eq!([folder.read("own.burg"), folder.read("good.brg")], [GREEDY, IBURG]);
}
