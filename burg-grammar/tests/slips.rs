//! Slips that could pass for something else. Each gets one message, and its sound neighbour none.

use burg_grammar::Generator;

const TREES: &str = "
    tree exp = Const(i64) | Byte(u8) | Var(String) | Neg(exp) | Plus(exp, exp) | Nil;
    const imm = 0..=7;
    const wide = 256..;
    let zero = 0;
";

const RULES: &str = "
    for P in Const(_), Byte(_), Var(_), Neg(reg), Plus(reg, reg), Nil { reg: P cost 2; }
";

/// Each case is some more text after `base`, and all that is said of it.
fn assert_says(base: &str, cases: &[(&str, &str)]) {
    for (more, expected) in cases {
        let messages = Generator::new().text("g.burg", &format!("{base}{more}")).diagnostics(false);
        let titles = messages.lines().filter_map(|line| {
            line.strip_prefix("error: ").or(line.starts_with("warning: ").then_some(line))
        });
        assert_eq!(titles.collect::<Vec<_>>().join("\n"), *expected, "{more}");
    }
}

fn tiler(cases: &[(&str, &str)]) {
    assert_says(&format!("{TREES}{RULES}"), cases);
}

fn machine(cases: &[(&str, &str)]) {
    assert_says(&std::fs::read_to_string("../examples/mips64.burg").unwrap(), cases);
}

#[test]
fn a_variable_of_an_axiom_has_no_declared_name() {
    let class = "an axiom cannot test the constant class `imm`";
    tiler(&[
        ("axiom Plus(a, imm) => a;", class),
        ("axiom Plus(a, Const(imm)) => a;", class),
        ("axiom Plus(a, k: imm) => a;", class),
        ("axiom Plus(a, zero) => a;", "`zero` is a `let`, but here it would match anything"),
        ("axiom Plus(a, reg) => a;", "`reg` is a nonterminal, but here it would match anything"),
        ("axiom Plus(a, exp) => a;", "`exp` is a tree, but here it would match anything"),
        (
            "pattern p = Nil; axiom Neg(p) => p;",
            "`p` is a pattern, but here it would match anything",
        ),
        ("tree nil = Nil; axiom Plus(a: nil, a: exp) => a;", "`a` has a sort already"),
        ("axiom Plus(a: exp, a: exp) => a;", ""),
    ]);
    // The standard axioms have these names too.
    machine(&[("const p = 1; let c = 2;", "")]);
}

#[test]
fn a_repeat_names_no_result() {
    let bound = "`b` cannot be bound in a repeat of `a`";
    tiler(&[
        ("reg: Plus(a: reg, b: a);", bound),
        ("reg: Plus(b: reg, Plus(a: reg, b: a));", bound),
        ("reg: Plus(a: Neg(reg), a: Neg(b: reg));", bound),
        ("reg: Plus(Const(b), Plus(a: Const(k), a: Const(b)));", bound),
        ("reg: Plus(a: Neg(b: reg), a: Neg(b: reg));", ""),
        ("reg: Plus(a: Const(k), a: Const(k));", ""),
        ("reg: Plus(_: reg, _: reg);", "`_` is not a name"),
        ("rewrite r { Plus(a, b: a) => b; }", "a repeat of `a` cannot have a second name"),
    ]);
    machine(&[(
        "gpr: Add(a: gpr, a: gpr@r4) \"x {out}\";",
        "only the first `a` can name a register",
    )]);
}

#[test]
fn a_constant_fits_its_field() {
    let large = "this field of `Byte` cannot hold 300";
    let disjoint = "this field of `Byte` cannot hold any of `wide`";
    tiler(&[
        ("reg: Byte(300);", large),
        ("reg: Byte(1 | 4..=300);", large),
        ("reg: Byte(-1);", "this field of `Byte` cannot hold -1"),
        ("const c: Byte = 0..=300;", large),
        ("constants Byte; reg: Neg(300);", large),
        ("reg: Byte(wide);", disjoint),
        ("rewrite r { Byte(300) => Nil; }", large),
        ("rewrite r { Byte(wide) => Nil; }", disjoint),
        ("reg: Neg(Byte(1..256));", ""),
        ("const c = 100..=300; reg: Byte(c);", ""),
        (
            "reg: Const(-1..=0xffff_ffff_ffff_ffff);",
            "this range has more numbers than 64 bits can hold",
        ),
    ]);
}

#[test]
fn a_value_is_not_taken_for_a_test_or_a_subtree() {
    let constant = "`zero` is a `let`, but here it would match anything";
    tiler(&[
        ("reg: Const(zero);", constant),
        ("rewrite r { Plus(x, zero) => x; }", constant),
        ("rewrite r { Const(zero) => Nil; }", constant),
        ("rewrite r { Plus(x, nil) => x; }", "warning: `nil` matches anything, and is not used"),
        ("reg: Const(reg);", "`reg` is a nonterminal, but here it would match anything"),
        ("reg: Const(reg) if reg > 0;", ""),
        ("reg: Const(k = out);", "only a class can name a register"),
        ("reg: Neg(a: reg) if a > 0;", "`a` is not an integer"),
        ("reg: Var(s) if s > 0;", "this field of `Var` is not its integer"),
        ("reg: Const(k) if 0 <= k < 16;", "comparisons cannot be chained"),
        ("reg: Const(k) if (0 <= k) == (k < 16);", ""),
    ]);
}

#[test]
fn nothing_is_declared_in_two_ways() {
    tiler(&[
        ("let f(a, a) = a;", "`a` is defined twice"),
        ("for (A, A) in (1, 2) {}", "`A` is defined twice"),
        ("const Nil = 1;", "`Nil` is defined twice"),
        ("Nil: Var(_);", "`Nil` is defined twice"),
        ("tree exp = Byte(i8);", "`Byte` is declared again with other fields"),
        ("tree all = optional exp;", "`exp` is a tree, and only an operator can be marked"),
        ("tree exp = comutative Or(exp, exp);", "expected an operator, found `comutative`"),
        ("tree exp = commutative optional Or(exp, exp);", ""),
        ("weights speed = 1; weights speed = 2;", "this file gives these weights twice"),
        ("weights size = 1;", "only a machine's grammar has `weights size`"),
    ]);
}

#[test]
fn a_grammar_that_only_rewrites_is_read_whole() {
    let cases = [
        ("axiom Nge(a) => a;", "undefined operator `Nge`"),
        ("axiom Neg(Neg(a)) => a;", ""),
        ("weights sped = 1;", "expected `speed` or `size`, found `sped`"),
        ("convention {}", "`convention` belongs in a machine's grammar"),
    ];
    assert_says(&format!("{TREES} rewrite r {{ Nil => 0; }}"), &cases);
}

#[test]
fn a_setting_is_given_once_and_filled_in() {
    machine(&[
        ("convention { home = true; home = false; }", "this section gives `home` twice"),
        (
            "convention { results gpr = r2; results gpr = r3; }",
            "this section gives `results gpr` twice",
        ),
        ("convention { home = true; } convention { home = false; }", ""),
        ("assembler { entry = \"{nmae}:\"; }", "`{nmae}` would not be filled in"),
        ("assembler { header = \"{name}\"; }", "`{name}` would not be filled in"),
        ("assembler { entry = \"push {lr} # {name}\"; }", ""),
        ("registers { q0..q3 = \"q{m}\"; }", "undefined field `m`"),
        ("registers { q0..q3 = \"q\"; }", "several registers have this one spelling"),
        ("registers (64, 64) { q0; }", "a width is listed twice"),
    ]);
}

#[test]
fn every_part_of_a_field_has_an_effect() {
    let (number, unnamed) = ("only a register has a width", "no register has a name at 23 bits");
    machine(&[
        (r#"gpr: Neg(a: gpr) "x {out:23}";"#, unnamed),
        (r#"gpr: Const(k) "x {out}, {k:64}";"#, number),
        (r#"gpr: Const(k) "x {out}, {k + 1:64}";"#, number),
        (r#"gpr: Global(s) "x {out}, {s + 4}";"#, "`s` is not an integer"),
        (r#"gpr: n: Neg(gpr) "x {out}, {n}";"#, "a template cannot show a subtree"),
        (r#"gpr: Neg(out: gpr = out) "x {out}";"#, "`out` is defined twice"),
        (r#"stm: Jump temp label: gpr "x {label}";"#, "`label` is defined twice"),
        (r#"stm: Jump "x label";"#, "no instruction of this rule goes to `{label}`"),
        (r#"stm: Jump "x {label:65}";"#, "a distance has 64 bits at most"),
        (r#"peephole "x {a:23}" => ;"#, unnamed),
        (r#"peephole "x {k:int}" => "x {k + 1:64}";"#, number),
        (r#"peephole "" => ;"#, "a peephole rule starts with a fixed mnemonic"),
        (r#"peephole "j {next}" "{next}:" => ;"#, "the replacement drops this label"),
    ]);
}

#[test]
fn a_rule_for_trees_of_the_wrong_sort_gets_a_warning() {
    for pattern in ["Add.i64(gpr, Neg.i32(gpr))", "And.i32(gpr, 0xffff_0000)"] {
        let rule = format!(r#"gpr: {pattern} "x {{out}}";"#);
        let warning = format!("warning: no declared tree matches rule `gpr: {pattern}`");
        machine(&[(&rule, &warning), (&format!("#[allow(never_chosen)] {rule}"), "")]);
    }
}

/// The text and the help of each message.
fn helps(grammar: &str) -> Vec<(String, String)> {
    let messages = Generator::new().text("g.burg", grammar).messages();
    messages.into_iter().map(|own| (own.text, own.help.unwrap_or_default())).collect()
}

#[track_caller]
fn assert_helps(grammar: &str, text: &str, help: &str) {
    let [(found, fix)] = &helps(grammar)[..] else { panic!("{:#?}", helps(grammar)) };
    assert!(found == text && fix.contains(help), "{found}\n{fix}");
}

#[test]
fn operands_with_no_nonterminal_get_one_message_with_the_mended_rule() {
    let rules = format!("{TREES} reg -> u8; {RULES}");
    assert_helps(
        &format!("{rules} reg: Plus(a, Neg(right)) {{ a - right }}"),
        "undefined nonterminal `a`",
        "`reg: Plus(a: reg, Neg(right: reg))`",
    );
    assert_helps(&format!("{rules} reg: Neg(regg);"), "undefined nonterminal `regg`", "`reg`?");
}

#[test]
fn a_forgotten_result_type_gets_one_message() {
    let rules = format!("{TREES} reg -> u8; {RULES} addr: Const(k) {{ Address(k) }}");
    let uses = "reg: Neg(m: addr) { self.load(m) } reg: Plus(reg, m: addr) { self.add(m.base) }";
    assert_helps(
        &format!("{rules} {uses}"),
        "this action uses `m`, but `addr` has no result type",
        "add `addr -> Type;`",
    );
    assert_eq!(helps(&format!("{rules} {uses} addr -> Address;")), []);
    // A `()` may be named, and these do with it what they always could.
    for action in ["m; 0", "let _ = (m, 1); 0", "drop(m); 0", "let m = 1; m + 1", "all.map(|m| m)"]
    {
        assert_eq!(helps(&format!("{rules} reg: Neg(m: addr) {{ {action} }}")), [], "{action}");
    }
}

#[test]
fn members_of_an_operator_that_is_declared_whole_get_one_message() {
    assert_helps(
        &format!("{TREES}{RULES} for W in Byte, Word {{ reg: Neg.W(0); reg: Neg.W(1); }}"),
        "undefined operator `Neg.Byte`",
        "declare `Neg.Byte` and each of the others",
    );
}

#[test]
fn an_operator_with_no_rule_may_be_one_that_never_arrives() {
    let grammar = format!("{TREES}{RULES} tree exp = Seq(exp, exp);");
    assert_helps(&grammar, "no rule covers `Seq(Const, Const)`", "`optional Seq`");
    assert_eq!(helps(&grammar.replace("Seq", "optional Seq")), []);
}

#[test]
fn a_replacement_of_the_wrong_sort_gets_a_warning() {
    let trees = "tree stm = Skip | Do(exp) | Block([stm]); tree exp = leaf | Neg(exp); tree leaf = Const(i64);";
    let says = |rule: &str| helps(&format!("{trees} rewrite r {{ {rule}; }}"));
    for rule in [
        "Neg(_) => Skip",
        "Do(x) => x",
        "Do(Neg(x)) => Do(Do(x))",
        "Block([s]) => Do(s)",
        "Do(x) => Block([Skip, x])",
        "Block([all..]) => Block([Neg(all)..])",
    ] {
        let [(text, _)] = &says(rule)[..] else { panic!("{rule}") };
        assert_eq!(*text, format!("rule `{rule}` builds a tree of the wrong sort"));
        assert_eq!(says(&format!("#[allow(misfit)] {rule}")), []);
    }
    for rule in
        ["Neg(x) => x", "Const(k) => Neg(-k)", "Block([s]) => s", "Do(_) => { self.next() }"]
    {
        assert_eq!(says(rule), [], "{rule}");
    }
}
