//! `burg compare`: its table, and the trees on which munch loses.

use crate::support::{FIELD, Folder, SAMPLE, TARGETS, assert_has, items};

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
