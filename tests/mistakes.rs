//! A user's crate, built as Cargo builds it: what rustc says of a grammar file, and in old editions.

mod scratch;

use scratch::Crate;

const MAIN: &str = r#"
extern crate burg_core;

#[derive(burg_core::Tree, Debug)]
#[burg(rewrite)]
enum Exp { Const(i64), Neg(Box<Exp>) }

#[derive(burg_core::Tiler, burg_core::Rewriter)]
#[burg(tree = Exp, grammar = "src/machine.burg")]
struct Selector;

fn main() {
    let tree = Selector.fold(&Exp::Neg(Exp::Const(7).into())).unwrap();
    println!("{}", Selector.tile(&tree).unwrap());
}
"#;

const GRAMMAR: &str = "// A machine.
tree value = Const(i64) | Neg(value);
reg -> i64;
reg: Const(k)     { k }
reg: Neg(a: reg)  { -a }
rewrite fold { Neg(Const(k)) => Const({ k.wrapping_neg() }); }
";

fn run(user: &Crate, main: &str, grammar: &str) -> String {
    user.write("src/main.rs", main);
    user.write("src/machine.burg", grammar);
    let output = user.cargo(&["run"]).output().unwrap();
    String::from_utf8([output.stderr, output.stdout].concat()).unwrap()
}

#[test]
fn a_type_error_in_a_grammar_file_shows_its_line() {
    let user = Crate::new("mistakes", false);
    let only_tiler = MAIN.replace(", burg_core::Rewriter", "").replace("Selector.fold(&", "Some(");
    let cases = [
        (MAIN, "{ -a }", "{ a > 0 }", "5:21", "5 | reg: Neg(a: reg)  { a > 0 }"),
        (MAIN, "k.wrapping_neg()", "k.negate()", "6:43", "6 | rewrite fold {"),
        (&only_tiler, "Const(i64)", "Const(i32)", "2:20", "2 | tree value = Const(i32)"),
    ];
    for (main, right, wrong, place, line) in cases {
        let printed = run(&user, main, &GRAMMAR.replace(right, wrong));
        assert!(
            printed.contains(&format!("machine.burg:{place}")) && printed.contains(line),
            "{printed}"
        );
        assert_eq!(printed.matches("error[").count(), 1, "{printed}");
    }
    // Rust's lexer refuses a word that touches a string, so this grammar is not copied.
    let uncopied = GRAMMAR.replace("reg)  {", "reg) cost 1 {") + "reg: Neg(Neg(reg)) cost 0\"\";";
    assert_eq!(run(&user, MAIN, &uncopied), "-7\n");
    assert!(
        run(&user, MAIN, &uncopied.replace("{ -a }", "{ a > 0 }")).contains("machine_burg_line_5")
    );
}

#[test]
fn the_derives_work_in_the_edition_of_2015() {
    let user = Crate::new("edition", false);
    user.set_edition("2015");
    assert_eq!(run(&user, MAIN, GRAMMAR), "-7\n");
}
