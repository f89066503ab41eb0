//! A grammar that passes a limit gets one message, with the amount and the limit.

use burg_grammar::Generator;

fn headlines(grammar: &str) -> Vec<String> {
    let messages = Generator::new().text("big.burg", grammar).diagnostics(false);
    let is_headline = |line: &&str| line.starts_with("error") || line.starts_with("warning");
    messages.lines().filter(is_headline).map(String::from).collect()
}

fn refused(grammar: &str, what: &str) {
    assert_eq!(headlines(grammar), [format!("error: too many {what}")]);
}

fn each(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

#[test]
fn nesting() {
    let deep =
        |open: &str, inner: &str, close: &str| open.repeat(10_000) + inner + &close.repeat(10_000);
    let what = "levels of nesting: 49, and the limit is 48";
    refused(&format!("r: {};", deep("A(", "r", ")")), what);
    refused(&format!("r: A cost {};", deep("(", "1", ")")), what);
    refused(&format!("r: A cost {};", deep("-", "1", "")), what);
    refused(&format!("tree t = {}; r: B;", "A(".repeat(99) + "t" + &")".repeat(99)), what);
    refused(&(each(99, "", |n| format!("for x{n} in 1 {{")) + &"}".repeat(99)), what);
}

#[test]
fn patterns() {
    let list = |count| format!("r: Call([{}]);", each(count, ",", |_| "r".into()));
    refused(&list(70), "levels in a pattern: 71, and the limit is 60");
    refused(&list(300), "nodes in a pattern: 201, and the limit is 200");
    let sum = "Plus(".repeat(9) + "r" + &", A)".repeat(9);
    refused(
        &format!("commutative Plus; r: {sum};"),
        "orders of a rule's operands: 512, and the limit is 256",
    );
}

#[test]
fn families() {
    let (digits, long) = (each(10, ",", |n| n.to_string()), "x".repeat(1000));
    let nested = each(9, "", |n| format!("for n{n} in {digits} {{"))
        + &format!("r: {long};")
        + &"}".repeat(9);
    let [headline] = &headlines(&nested)[..] else { panic!("{:?}", headlines(&nested)) };
    assert!(headline.starts_with("error: too many bytes of text from `for`: 419"), "{headline}");
    assert!(headline.ends_with(", and the limit is 4194304"), "{headline}");
}

#[test]
fn definitions_that_double() {
    let doubling = each(11, "", |n| format!("let f{}(x) = f{n}(x) + f{n}(x);", n + 1));
    refused(
        &format!("let f0(x) = x; {doubling} r: A;"),
        "terms in an expression: 2047, and the limit is 2000",
    );
}

#[test]
fn names() {
    refused(
        &each(2100, "\n", |n| format!("n{n}: A;")),
        "nonterminals: 2001, and the limit is 2000",
    );
    let operators = each(11_000, "\n|", |n| format!("A{n}"));
    refused(
        &format!("tree t = {operators}; r: A0;"),
        "operators and constant classes: 10001, and the limit is 10000",
    );
}

#[test]
fn guards_at_one_node_fall_back_to_the_dynamic_tiler() {
    let rules = each(300, "\n", |n| format!("r: Const(c) cost {n} if c == {n};"));
    let warning = "warning: the tables cannot be built: too many guards to test at one node: 201, \
                   and the limit is 200";
    assert_eq!(headlines(&rules), [warning]);
}

#[test]
fn only_the_first_errors_are_shown() {
    assert_eq!(headlines(&each(5000, "\n", |n| format!("r: Neg(a: x{n});"))).len(), 100);
}

#[test]
fn axioms() {
    let grammar = "tree t = A | Neg(t) | Plus(t, t); r: A; r: Neg(r);";
    let sum = |depth| (0..depth).fold("a".to_string(), |half, _| format!("Plus({half}, {half})"));
    refused(
        &format!("{grammar} axiom a = {};", sum(5)),
        "nodes in one side of an axiom: 63, and the limit is 60",
    );
    let many = |count| grammar.to_string() + &format!("\naxiom a => {};", sum(4)).repeat(count);
    refused(&many(10_001), "axioms: 10001, and the limit is 10000");
    // Each applies at every node, and none helps.
    let [error, warning] = &headlines(&many(5000))[..] else { panic!("two messages") };
    assert_eq!(error, "error: no rule covers `Plus(A, A)`");
    assert!(warning.starts_with("warning: too many steps to derive rules: 2"), "{warning}");
}

#[test]
fn special_cases_do_not_defeat_the_proof() {
    let special = each(450, "\n", |n| format!("r: Pair({}, {}) cost 1;", 5 * n, 7 * n));
    let general = "r: Const(_) cost { 1 }; r: Pair(r, r) cost 2;";
    let grammar = format!("tree t = Const(i64) | Pair(t, t); {general} {special}");
    let outcome = Generator::new().text("many.burg", &grammar);
    assert_eq!((outcome.messages(), outcome.summary().proved), (Vec::new(), true));
}
