//! `burg compare`: its table, and the trees on which munch loses.

use crate::support::{FIELD, Folder, GREEDY, SAMPLE, TARGETS, assert_has, items};

#[test]
fn no_tiler_beats_the_optimum_on_any_target() {
    let folder = Folder::with(&[("a.ssa", SAMPLE)]);
    for target in TARGETS {
        let report = folder.json(&format!("compare -t {target} a.ssa"));
        let names: Vec<_> = items(&report["tilers"]).map(|row| &row["tiler"]).collect();
        assert_eq!(names, ["optimum", "dynamic", "munch", "glanville", "expand"]);
        let column = |key| [0, 1, 2, 3, 4].map(|row| report["tilers"][row][key].as_f64().unwrap());
        let [optimum, dynamic, munch, glanville, expand] = column("cost");
        assert!(
            optimum == dynamic && optimum <= munch.min(glanville) && munch < expand,
            "{report}"
        );
        assert!(column("instructions")[0] < column("instructions")[4]);
        assert!(column("ns_per_node").iter().all(|&time| time > 0.0));
        assert_eq!(folder.json(&format!("explain -t {target} --tiler munch a.ssa"))["cost"], munch);
    }
}

#[test]
fn trees_that_munch_loses_in_one_way_are_listed_once() {
    let twice = format!("{FIELD}{}", FIELD.replace("$field", "$other"));
    let folder = Folder::with(&[("a.ssa", &twice)]);
    let report = folder.json("compare -t x86_64 a.ssa");
    let [worst] = &report["worst"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!([&report["munch_loses"], &worst["times"]], [2, 2]);
    let [optimum, munch] = [0, 2].map(|row| report["tilers"][row]["cost"].as_u64().unwrap());
    let loss = worst["munch"].as_u64().unwrap() - worst["optimum"].as_u64().unwrap();
    assert_eq!(munch - optimum, 2 * loss);
    assert_has(
        &folder.out("compare -t x86_64 a.ssa"),
        &["munch loses on 2 of", "$field: Add.i64(Load.i64("],
    );
}

#[test]
fn a_file_with_no_function_has_a_table_of_zeros() {
    let folder = Folder::with(&[("a.ssa", "data $d = { w 1 }\n")]);
    assert!(items(&folder.json("compare a.ssa")["tilers"]).all(|row| row["cost"] == 0));
    folder.out("compare a.ssa --html a.html");
    assert!(!(folder.read("a.html") + &folder.out("compare a.ssa")).contains("NaN"));
}

#[test]
fn with_no_trees_it_finds_the_smallest_that_munch_loses() {
    let sound = GREEDY.replace("cost 6", "cost 3");
    let folder = Folder::with(&[("greedy.burg", GREEDY), ("sound.burg", &sound)]);
    let report = folder.json("compare --grammar greedy.burg");
    let [worst] = &report["worst"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!(worst["tree"], "ADD(MEM(A), A)");
    assert_eq!([&worst["optimum"], &worst["munch"], &worst["blame"][0]["line"]], [3, 6, 5]);
    assert_has(
        &folder.out("compare --grammar greedy.burg"),
        &["munch takes `reg: ADD(MEM(reg), reg)` at greedy.burg:5", "not `reg: ADD(reg, reg)`"],
    );
    assert_has(&folder.out("compare --grammar sound.burg"), &["no tree, of any size"]);
    assert_eq!(items(&folder.json("compare --grammar sound.burg")["worst"]).count(), 0);
}

#[test]
fn the_losses_found_for_a_machine_are_those_that_explain_gives() {
    let folder = Folder::with(&[]);
    let report = folder.json("compare -t x86_64 --worst 3");
    assert_eq!(items(&report["worst"]).count(), 3);
    for loss in items(&report["worst"]) {
        let tree = loss["tree"].as_str().unwrap().replace(' ', "");
        for tiler in ["optimum", "munch"] {
            let shown = folder.json(&format!("explain -t x86_64 --tiler {tiler} --tree {tree}"));
            assert_eq!(shown["cost"], loss[tiler]);
        }
    }
}

#[test]
fn any_grammar_takes_a_file_of_trees() {
    let trees = "\u{feff}// Two lose.\r\nADD(MEM(A), B)\r\n\r\nMEM(B)\r\nADD(MEM(A), B)";
    let folder = Folder::with(&[("g.burg", GREEDY), ("t", trees), ("bad", "A\n\nMEM(C)\n")]);
    let report = folder.json("compare --grammar g.burg --trees t");
    assert_eq!([&report["trees"], &report["munch_loses"], &report["worst"][0]["times"]], [3, 2, 2]);
    assert_eq!([&report["tilers"][0]["cost"], &report["tilers"][2]["cost"]], [11, 17]);
    folder.out("compare --grammar g.burg --trees t --html t.html");
    assert_has(&folder.read("t.html"), &["tree 1", "<figure>"]);
    folder.fails("compare --grammar g.burg --trees bad", 1, &["bad:3:5: undefined operator `C`"]);
    folder.fails("compare --grammar g.burg --trees t --html t", 2, &["both an input and"]);
}
