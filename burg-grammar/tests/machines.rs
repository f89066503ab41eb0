//! What the clauses and the templates of a machine's rules come to.

use burg_grammar::{Generator, Outcome};

/// A complete machine, with one more rule.
fn with(rule: &str) -> Outcome {
    let machine = std::fs::read_to_string("../examples/mips64.burg").unwrap();
    Generator::new().text("machine.burg", &(machine + rule))
}

fn assert_refused(rule: &str, message: &str) {
    let messages = with(rule).diagnostics(false);
    let errors: Vec<_> = messages.lines().filter_map(|line| line.strip_prefix("error: ")).collect();
    assert_eq!(errors, [message]);
}

#[test]
fn clobbers_takes_ranges() {
    let rule = r#"stm: Call(Const.i64(0)) clobbers r2..r4 r9 f1..f2 cost 0 "nop";"#;
    let machine = with(rule).into_tables().unwrap().1.unwrap();
    let encoding = machine.encodings.iter().max_by_key(|own| own.clobbers.len()).unwrap();
    let names = encoding.clobbers.iter().map(|id| &*machine.registers[usize::from(id.0)].name);
    assert_eq!(names.collect::<Vec<_>>(), ["r2", "r3", "r4", "r9", "f1", "f2"]);

    assert_refused(r#"stm: Trap clobbers r4..r2 "nop";"#, "`r4..r2` is not a range of registers");
    assert_refused(r#"stm: Trap clobbers f30..f32 "nop";"#, "undefined register `f32`");
}

#[test]
fn an_operand_has_no_out_at_any_width() {
    for out in ["{out}", "{out:64}"] {
        let rule = format!(r#"seven: Const.i64(7) = "{out}";"#);
        assert_refused(&rule, "only a rule for a class has an `{out}`");
    }
}

#[test]
fn a_temporary_has_a_name_of_its_own() {
    for (temporaries, name) in [("a: gpr", "a"), ("out: gpr", "out"), ("t: gpr, t: fpr", "t")] {
        let rule = format!(r#"gpr: Neg.i64(a: gpr) temp {temporaries} "neg {{out}}, {{a}}";"#);
        assert_refused(&rule, &format!("`{name}` is defined twice"));
    }
}
