//! A machine with very few rules gets the rest from the standard axioms, and its code is right.

#[path = "../random_programs/calls.rs"]
mod calls;
#[path = "../random_programs/expressions.rs"]
mod expressions;
#[path = "../random_programs/generator.rs"]
mod generator;
#[path = "../random_programs/oracle.rs"]
mod oracle;
#[path = "../random_programs/statements.rs"]
mod statements;

use std::process::Command;

use burg_grammar::Generator;
use burg_grammar::tables::Tables;

const FULL: &str = include_str!("../../targets/x86_64.burg");
const INSTRUCTIONS: (&str, &str) =
    ("instructions/x86_64.burg", include_str!("../../targets/instructions/x86_64.burg"));

/// One comparison of longs and one of doubles give values, and a branch tests a register.
const VALUES: &str = r#"
    gpr: Lt.i64(a: gpr, b: gpr)      "cmpq {b}, {a}" "setl {out:8}" "movzbl {out:8}, {out}";
    gpr: Ge.f64(a: fpr, b: fpr)      "ucomisd {b}, {a}" "setae {out:8}" "movzbl {out:8}, {out}";
    stm: Branch(Ne.i32(a: gpr, 0))   "testl {a}, {a}" "jne {label}";"#;

/// No comparison gives a value. They set flags, for a branch or a conditional move.
const FLAGS: &str = r#"
    cond: Eq.i32(a: gpr, b: gpr)     "cmpl {b}, {a}" = "e";
    cond: Ne.i32(a: gpr, b: gpr)     "cmpl {b}, {a}" = "ne";
    cond: ULt.i64(a: gpr, b: gpr)    "cmpq {b}, {a}" = "b";
    cond: Ge.f64(a: fpr, b: fpr)     "ucomisd {b}, {a}" = "ae";
    stm: Branch(c: cond)             "j{c} {label}";
    gpr: Select(c: cond, a: gpr, b: gpr = out)  "cmov{c} {a}, {out}";"#;

/// No comparison gives a value, and nothing but a branch can use one.
const BRANCHES: &str = r#"
    stm: Branch(Ne.i32(a: gpr, b: gpr))  "cmpl {b}, {a}" "jne {label}";
    stm: Branch(Lt.i64(a: gpr, b: gpr))  "cmpq {b}, {a}" "jl {label}";
    stm: Branch(Gt.f64(a: fpr, b: fpr))  "ucomisd {b}, {a}" "ja {label}";"#;

fn spartan(comparisons: &str) -> String {
    let (description, _) = FULL.split_once("\nconst ").unwrap();
    [description, include_str!("spartan.burg"), comparisons].join("\n")
}

fn tables(grammar: &str) -> Tables {
    let outcome =
        Generator::new().library(INSTRUCTIONS.0, INSTRUCTIONS.1).text("machine.burg", grammar);
    assert_eq!(outcome.diagnostics(false), "");
    outcome.into_tables().unwrap().0
}

/// The axioms and the rules behind the derived rule that has this text, without their places.
fn derivation(tables: &Tables, rule: &str) -> Vec<String> {
    let derived = tables.origins.iter().rev().zip(tables.derivations.iter().rev());
    let (_, derivation) = derived.into_iter().find(|(origin, _)| origin.text == rule).expect(rule);
    derivation.account(tables).iter().map(|line| line.split("  (").next().unwrap().into()).collect()
}

fn assert_runs_random_programs(comparisons: &str) {
    let folder = tempfile::tempdir().unwrap();
    let [grammar, file] = ["spartan.burg", "random.ssa"].map(|name| folder.path().join(name));
    std::fs::write(&grammar, spartan(comparisons)).unwrap();
    for (seed, level) in (0..).zip(["-O0", "-O1", "-O2", "-Os"]) {
        let program = generator::program(seed);
        std::fs::write(&file, &program).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_burg"));
        let output =
            command.args(["run", level, "--grammar"]).args([&grammar, &file]).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        assert!(
            output.stdout == oracle::interpret("random.ssa", &program).as_bytes(),
            "seed {seed}, {level}"
        );
    }
}

#[test]
fn a_machine_that_compares_into_registers_runs_random_programs() {
    assert_runs_random_programs(VALUES);
}

#[test]
fn a_machine_that_compares_into_flags_runs_random_programs() {
    assert_runs_random_programs(FLAGS);
}

#[test]
fn a_machine_that_only_branches_runs_random_programs() {
    assert_runs_random_programs(BRANCHES);
}

#[test]
fn a_complete_machine_gets_no_derived_rule() {
    assert!(tables(FULL).derivations.is_empty());
}

#[test]
fn derived_rules_are_the_obvious_ones() {
    let tables = tables(&spartan(FLAGS));
    let mirrored = [
        "axiom ULt.i64(a, b) = UGt.i64(b, a)",
        "rule  cond: ULt.i64(a: gpr, b: gpr)",
        "rule  stm: Branch(c: cond)",
    ];
    assert_eq!(derivation(&tables, "stm: Branch(UGt.i64(gpr, gpr))"), mirrored);
    // It takes any address, and not just a register.
    let load = [
        "axiom LoadU32(p) => ZExt32(Load(p))",
        "rule  gpr: Load.i32(m: addr)",
        "rule  gpr: ZExt32(a: gpr)",
    ];
    assert_eq!(derivation(&tables, "gpr: LoadU32(addr)"), load);
}
