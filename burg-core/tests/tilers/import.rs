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

/// What a cost becomes, on a leaf of a grammar with this C code.
fn translated(code: &str, cost: &str) -> String {
    let text = format!("%{{\n{code}\n%}}\n%term LIT=1\n%%\nreg: LIT \"li\" {cost}\n");
    let imported = Generator::new().text("g.md", &text).imported().unwrap();
    let rule = imported.lines().last().unwrap().split(';').next().unwrap();
    rule.split_whitespace().skip(1).collect::<Vec<_>>().join(" ")
}

#[test]
fn constant_expressions_and_macros_are_evaluated() {
    let code = "#define BASE 2 /* cycles */\n#define SLOW (BASE * \\\n 4)\n#define LOOSE 1 + 1\n\
                #define TWICE(n) ((n) << 1)\n#ifndef TRAP\n#define TRAP 30\n#endif\n\
                #define SMALL(p) range(p, -SLOW, SLOW - 1)";
    for (cost, value) in [
        ("2 * 3 + 1", 7),
        ("10 - 3 - 2", 5),
        ("1 | 2 == 2", 1),
        ("7 / -2 + 010", 5),
        ("SLOW", 8),
        ("LOOSE * 3", 4),
        ("TWICE(BASE + 1)", 6),
        ("BASE > 1 ? 0 ? 1 : TRAP : 3", 30),
        ("LBURG_MAX - 1", 32766),
        ("move(a)", 1),
    ] {
        assert_eq!(translated(code, cost), format!("LIT cost {value}"), "{cost}");
    }
    assert_eq!(translated(code, "BASE + SMALL(a)"), "LIT(from_minus_8_to_7) cost 2");
}

#[test]
fn the_greatest_cost_never_matches() {
    for cost in ["LBURG_MAX", "32767", "0x8000", "1 + LBURG_MAX", "OFF", "range(a, 1, 0)"] {
        let text = format!(
            "%{{\n#define OFF (LBURG_MAX)\n%}}\n%term A=1 B=2\n%%\nx: A \"\" {cost}\n\
             x: A \"\" 9\nx: B \"\" {cost}\n"
        );
        assert_costs(("g.md", &text), &[("A", 9)]);
        assert!(tile(&load("g.md", &text), Strategy::Optimum, "B").is_err(), "{cost}");
    }
    let iburg = load("g.brg", "%term A=1\n%%\nx: A = 1 (32767);\n");
    assert!(tile(&iburg, Strategy::Optimum, "A").is_err());
}

#[test]
fn one_number_is_a_guard_and_several_are_a_computed_cost() {
    let code = "#define NO LBURG_MAX\n#if BIG\n#define WORD 8\n#else\n#define WORD 4\n#endif\n\
                #define LOOP LOOP + LOOP\n\
                int fits(Node p) { if (p->k == '}') return 3; return NO; }\n\
                int size(Node p) { return p->wide ? 2 : 1; }\n\
                int again(Node p) { return 1 + again(p); }";
    for (cost, clauses) in [
        ("near(a) ? 5 : NO", "cost 5 if { self.guard_1() }"),
        ("1 + (far(a) ? NO : 2 * 2)", "cost 5 if { self.guard_1() }"),
        ("fits(a)", "cost 3 if { self.is_fits() }"),
        ("near(a) ? 5 : ELSEWHERE", "cost { self.cost_1() }"),
        ("near(a) ? 1 : 2", "cost { self.cost_1() }"),
        ("!pic", "cost { self.cost_1() }"),
        ("1 / 0", "cost { self.cost_1() }"),
        ("size(a)", "cost { self.cost_of_size() }"),
        ("unseen(a)", "cost { self.cost_of_unseen() }"),
        ("again(a)", "cost { self.cost_of_again() }"),
        ("WORD", "cost { self.cost_of_WORD() }"),
        ("LOOP", "cost { self.cost_of_LOOP() }"),
        (&"(".repeat(9999), "cost { self.cost_1() }"),
    ] {
        assert_eq!(translated(code, cost), format!("LIT {clauses}"), "{cost}");
    }
}

#[test]
fn comment_lines_and_what_only_looks_like_the_end_of_the_c_code_are_passed_over() {
    let text = "%{\n/*\n%} goes on\n*/\n%}\n# leaves\n%term A=1\n%%\n  # rules\nx: A = 1 (4);\n";
    assert_costs(("g.brg", text), &[("A", 4)]);
}

#[test]
fn another_dialect_gets_one_message_that_names_it() {
    for (text, dialect) in [
        ("%term A B\n%%\nx: A 2 {\n  f();\n}\nx: B(x)\n{ g(); }\n", "monoburg or pburg"),
        ("%term A\n%%\nx: A \"2\" {\n  f();\n} cost {\n  return 1;\n}\n", "monoburg"),
        ("%termprefix OP_\n%%\nx: OP_A\n", "monoburg"),
        ("%include \"y.tab.h\"\n%term A='+'\n%%\nx: A 1 { f(); }\n", "pburg"),
        ("%term A\n%declare<void> x<>;\n%%\n", "olive"),
        ("%term A\n%%\nx: A\n  { $cost[0].cost = 1; }\n  = { f(); };\n", "olive"),
    ] {
        let messages = Generator::new().text("g.brg", text).diagnostics(false);
        let errors: Vec<_> = messages.lines().filter(|line| line.starts_with("error")).collect();
        assert_eq!(errors, [format!("error: this grammar is in the dialect of {dialect}")]);
    }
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
