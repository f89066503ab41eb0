//! `burg verify` passes the shipped grammars, and says exactly what is wrong with faulty ones.

#[path = "../missing/mod.rs"]
mod missing;

use std::process::Command;

const X86_64: &str = include_str!("../../targets/x86_64.burg");

struct Outcome {
    status: Option<i32>,
    output: String,
    errors: String,
}

/// Runs in a folder where `mine.burg` holds `grammar`.
fn run(grammar: &str, arguments: &[&str]) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("mine.burg"), grammar).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_burg"));
    let ended = command.current_dir(folder.path()).arg("verify").args(arguments).output().unwrap();
    let [output, errors] =
        [ended.stdout, ended.stderr].map(|text| String::from_utf8(text).unwrap());
    Outcome { status: ended.status.code(), output, errors }
}

/// None, with a note, if the grammar's tools are not installed.
fn verify(grammar: &str, arguments: &[&str]) -> Option<Outcome> {
    let outcome = run(grammar, arguments);
    if !outcome.errors.contains("is not installed") {
        return Some(outcome);
    }
    missing::skip(&outcome.errors);
    None
}

impl Outcome {
    /// The report of each faulty rule.
    fn faults(&self) -> Vec<&str> {
        let reports = self.errors.split("\n\n").map(str::trim_start);
        reports.filter(|report| report.starts_with("error: ")).collect()
    }

    fn blamed_lines(&self) -> Vec<usize> {
        self.faults()
            .iter()
            .map(|fault| fault.split(':').nth(2).unwrap().parse().unwrap())
            .collect()
    }
}

/// Adds `rules` to x86-64, one to a line from line 2, and tests only those.
fn with_rules(rules: &[&str]) -> Option<Outcome> {
    let lines: Vec<_> = (2..).take(rules.len()).map(|line: u32| line.to_string()).collect();
    verify(
        &format!("use x86_64;\n{}\n", rules.join("\n")),
        &["mine.burg", "--line", &lines.join(",")],
    )
}

fn assert_reports(rules: &[&str], expected: &str) {
    if let Some(outcome) = with_rules(rules) {
        let found = outcome.faults().join("\n\n");
        assert!(found == expected.trim(), "the reports are\n{found}\n");
        assert_eq!(outcome.status, Some(1));
    }
}

/// Changes x86-64 and tests all of it. Only the changed line may be blamed.
fn assert_blames_only(sound: &str, faulty: &str) -> Option<Outcome> {
    let line = X86_64.lines().position(|line| line.contains(sound)).unwrap() + 1;
    let outcome = verify(&X86_64.replacen(sound, faulty, 1), &["mine.burg"])?;
    assert_eq!(
        (outcome.status, outcome.blamed_lines()),
        (Some(1), vec![line]),
        "{}",
        outcome.errors
    );
    Some(outcome)
}

#[test]
fn every_rule_of_every_shipped_target_is_tested_and_right() {
    for outcome in burg_targets::NAMES.iter().filter_map(|name| verify("", &[name])) {
        assert_eq!((outcome.status, &*outcome.errors), (Some(0), ""));
        assert!(outcome.output.ends_with(": 0 wrong, 0 not tested\n"), "{}", outcome.output);
    }
}

#[test]
fn wrong_values_are_shown_with_their_inputs() {
    let rules = [
        r#"gpr: Sub.i64(a: gpr = out, b: gpr) "addq {b}, {out}";"#,
        r#"stm: Branch(Lt.i32(a: gpr, b: gpr)) "cmpl {b}, {a}" "jle {label}";"#,
        r#"stm: Store8(p: gpr, v: gpr) "movw {v:16}, ({p})";"#,
        r#"fpr: Sub.f64(a: fpr = out, b: fpr) "subss {b}, {out}";"#,
    ];
    assert_reports(&rules, include_str!("values.txt"));
}

#[test]
fn faults_that_need_certain_registers_show() {
    let rules = [
        r#"gpr@rax: UDiv.i64(a: gpr@rax, b: gpr@rcx) "xorl %edx, %edx" "divq {b}";"#,
        r#"gpr: Neg.i64(a: gpr) "negq {a}" "movq {a}, {out}";"#,
        r#"gpr: Xor.i64(a: gpr, b: gpr) "movq {a}, {out}; xorq {b}, {out}";"#,
        r#"gpr: ZExt32(a: gpr) "movq {a:64}, {out}";"#,
        r#"gpr: Neg.i32(a: gpr = out) "negq {out:64}";"#,
    ];
    assert_reports(&rules, include_str!("registers.txt"));
}

#[test]
fn a_range_or_a_guard_one_too_wide_shows() {
    let rules = [
        r#"gpr: Const.i64(k: 200..=256) "xorl {out:32}, {out:32}" "movb ${k & 255}, {out:8}";"#,
        r#"gpr: Const.i64(k) if k % 24 == 0 && k > 0 && k <= 24000 "movq ${k % 24000}, {out}";"#,
        r#"gpr: Const.i64(k: 0x7fff_ff00..=0x8000_0000) "xorl {out:32}, {out:32}" "addq ${k}, {out}";"#,
    ];
    assert_reports(&rules, include_str!("constants.txt"));
}

#[test]
fn a_crash_a_hang_or_an_exit_is_one_rules_fault() {
    let rules = [
        r#"gpr: Const.i64(1) "movq 0, {out}";"#,
        r#"gpr: Const.i64(2) "movq $2, {out}" "1: jmp 1b";"#,
        r#"gpr: Const.i64(3) "movq $3, {out}" "call exit@PLT";"#,
        r#"gpr: Const.i64(4) "leaq nowhere(%rip), {out}";"#,
        r#"gpr: Const.i64(5) "movq $5, {out}";"#,
    ];
    assert_reports(&rules, include_str!("endings.txt"));
}

#[test]
fn a_peephole_rule_must_keep_what_its_lines_do() {
    let rules = [
        r#"peephole "addq $2, {r:64}" => "incq {r}";"#,
        r#"peephole "movq {a:64}, {t:64}" "addq {t}, {b:64}" if t != b => "addq {a}, {b}";"#,
        r#"peephole "movq {a:64}, {t:64}" "subq {t}, {b:64}" if a < 16 && t != b && dead(t) => "subq {a}, {b}";"#,
    ];
    if let Some(outcome) = with_rules(&rules) {
        assert_eq!(outcome.blamed_lines(), [2, 3], "{}", outcome.errors);
    }
}

#[test]
fn an_operand_is_blamed_and_not_its_users() {
    assert_blames_only("{1 << s}", "{1 << s - 1}");
}

#[test]
fn a_rule_of_the_harness_is_blamed_alone() {
    if let Some(outcome) = assert_blames_only(r#""mov{s} {v}, {m}""#, r#""add{s} {v}, {m}""#) {
        assert!(outcome.output.ends_with("every test needs that rule, so no other was tested\n"));
    }
}

#[test]
fn a_rule_that_cannot_be_forced_is_listed() {
    if let Some(outcome) = with_rules(&[r#"gpr: Const.i64(k) if k != k "ud2 {out}";"#]) {
        let warning = "warning: mine.burg:2:1: `gpr: Const.i64(k)` was not tested: \
                       no tree was found that it matches\n";
        assert!(outcome.errors.ends_with(warning), "{}", outcome.errors);
        assert_eq!(outcome.status, Some(0));
    }
}

#[test]
fn a_missing_tool_gets_its_package() {
    let grammar =
        "use x86_64;\nassembler { host = \"none\"; compiler = \"no-cc\"; packages = \"it\"; }";
    let Outcome { status, output, errors } = run(grammar, &["mine.burg", "--runner", "emulate -x"]);
    assert_eq!(output, "building  no-cc -o tests tests.s driver.o\nrunning   emulate -x ./tests\n");
    assert_eq!(errors, "error: `no-cc` is not installed; on Debian: apt install it\n");
    assert_eq!(status, Some(1));
}

#[test]
fn a_runner_that_does_not_answer_is_no_rules_fault() {
    if let Some(outcome) = verify("", &["x86_64", "--runner", "false"]) {
        assert_eq!(outcome.errors, "error: the tests do not run under `false`\n");
        assert_eq!(outcome.status, Some(1));
    }
}

#[test]
fn a_line_with_no_rule_is_wrong_usage() {
    let line = |start| 1 + X86_64.lines().position(|line| line.trim().starts_with(start)).unwrap();
    let included = [line("gpr: "), line("peephole ")].map(|line| ("mine.burg", line));
    for (grammar, line) in [("x86_64", 100_000), ("x86_64", line("class "))].iter().chain(&included)
    {
        let outcome = run("use x86_64;", &[grammar, "--line", &line.to_string()]);
        let message = format!("error: no rule starts on line {line}\n");
        assert_eq!((outcome.status, outcome.errors), (Some(2), message));
    }
}

#[test]
fn wrong_bits_are_blamed_on_their_declaration() {
    let declarations = [
        r#"instructions { "btcl {r: r32}, {m: rm32}" bits modrm(0, 0, 0x0fbb, r, m);"#,
        r#""btsl {r: r32}, {m: rm32}" bits modrm(0, 0, 0x0fb3, r, m);"#,
        r#""int ${k: 4..=127}" bits 0xcd:8, 0:1 k[5] k[6] k[4:0];"#,
        r#""loop {to: pc8}" bits 0xe2:8, to:8;"#,
        r#""xbegin {to: got}" bits 0xc7:8, 0xf8:8, to:32;"#,
        r#""frobnicate" bits 0xd6:8; }"#,
    ];
    let Some(outcome) = with_rules(&declarations) else { return };
    assert_eq!(outcome.blamed_lines(), [3, 4, 6, 7], "{}", outcome.errors);
    for part in ["expected  0f ab", "actual  0f b3", "(`got` at 2, -4)", "does not assemble"] {
        assert!(outcome.errors.contains(part), "no `{part}` in:\n{}", outcome.errors);
    }
}
