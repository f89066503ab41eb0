//! Grammars in the syntax of iburg and of lburg.

use burg_core::Strategy;
use burg_grammar::Generator;

use crate::support::{load, tile};

const IBURG: (&str, &str) = ("stack.brg", include_str!("stack.brg"));
const LBURG: (&str, &str) = ("words.md", include_str!("words.md"));

/// The costs are the same as written, with Windows line ends, and as `import` rewrites it.
fn assert_costs((name, text): (&str, &str), cases: &[(&str, u64)]) {
    let imported = Generator::new().text(name, text).imported().unwrap();
    for tables in
        [load(name, text), load(name, &text.replace('\n', "\r\n")), load("new.burg", &imported)]
    {
        for &(tree, cost) in cases {
            assert_eq!(tile(&tables, Strategy::Optimum, tree).unwrap().cost, cost, "{tree}");
        }
    }
}

#[test]
fn an_iburg_grammar_keeps_its_costs_and_may_use_any_name() {
    let cases = [
        ("PUT(slot,LIT)", 4),
        ("PUT(SUM(LIT,LIT),GET(slot))", 14),
        ("PUT(slot,SUM(LIT,LIT(7)))", 7),
    ];
    assert_costs(IBURG, &cases);
}

#[test]
fn a_range_becomes_a_constant_class() {
    let constants = [(0, 2), (-128, 3), (127, 3), (-129, 5), (128, 5)];
    for (value, cost) in constants {
        assert_costs(LBURG, &[(&format!("STORE(LOCAL,NUMBER({value}))"), cost)]);
    }
    let shifts =
        [("STORE(LOCAL,SHIFT(NUMBER,NUMBER(7)))", 3), ("STORE(LOCAL,SHIFT(NUMBER,NUMBER(8)))", 12)];
    assert_costs(LBURG, &shifts);
}

#[test]
fn any_other_computed_cost_becomes_a_guard_with_a_warning() {
    let outcome = Generator::new().text(LBURG.0, LBURG.1);
    insta::assert_snapshot!(outcome.diagnostics(false) + &outcome.imported().unwrap());
}

#[test]
fn a_rule_has_its_place_in_the_original() {
    let tiling = tile(&load(IBURG.0, IBURG.1), Strategy::Optimum, "PUT(slot,LIT)").unwrap();
    let places: Vec<_> =
        tiling.tiles.iter().map(|tile| (&*tile.rule.file, tile.rule.line)).collect();
    assert_eq!(places, [10, 9, 13, 16].map(|line| ("stack.brg", line)));
}

#[test]
fn every_fault_is_reported_in_one_run() {
    let text = "%term A=1 B=2 A=3\n%term C\n%left\n%%\nx: B(x) = 1;\nx: B(x,x) = 2;\nx: B(y) = 3;\n\
                x: D(x) = 4;\nB: x = 5;\nz: A = 6\nx: z = 7 (99999999999);\nx: A \"open\nx: B(z) = 8;\n%{\n";
    let outcome = Generator::new().text("bad.brg", text);
    assert_eq!(outcome.imported(), None);
    insta::assert_snapshot!(outcome.diagnostics(false));
}

#[test]
fn a_file_cut_short_or_nested_deep_gets_an_error_and_no_panic() {
    for (name, text) in [IBURG, LBURG] {
        let failures =
            (0..text.len()).filter(|&end| !Generator::new().text(name, &text[..end]).succeeded());
        assert!(failures.count() > 100);
    }
    let deep = format!("%term A=1\n%%\nx: {}x{} = 1;", "A(".repeat(50_000), ")".repeat(50_000));
    assert!(
        Generator::new()
            .text("deep.brg", &deep)
            .diagnostics(false)
            .contains("too many levels of nesting")
    );
}
