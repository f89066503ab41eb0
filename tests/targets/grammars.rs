//! A grammar file is the whole of a target.

use std::path::PathBuf;
use std::process::Command;

use crate::toolchain::{TARGETS, missing};
use crate::{burg, ours, printed, scratch};

fn programs() -> impl Iterator<Item = PathBuf> {
    let names = ["aggregates", "constants", "threads", "variadic"];
    names.into_iter().map(|name| ours(&format!("tests/odd_programs/programs/{name}.ssa")))
}

#[test]
fn a_grammar_read_at_run_time_gives_the_derived_output() {
    // One run compiles them all, so each needs a `main` of its own.
    let folder = tempfile::tempdir().unwrap();
    let renamed = |(file, at): (PathBuf, u32)| {
        let (copy, text) = (folder.path().join(format!("{at}.ssa")), std::fs::read_to_string(file));
        std::fs::write(&copy, text.unwrap().replace("$main", &format!("$main{at}"))).unwrap();
        copy
    };
    let files: Vec<_> = programs().zip(0..).map(renamed).collect();
    for target in burg_targets::NAMES {
        let grammar = ours(&format!("targets/{target}.burg"));

        for level in ["-O1", "-Os"] {
            let compile = |flag: &str, value: &dyn AsRef<std::ffi::OsStr>| {
                let mut command = Command::new(env!("CARGO_BIN_EXE_burg"));
                printed(command.args(["compile", level, flag]).arg(value).args(&files))
            };
            let derived = compile("-t", target);
            assert!(derived.contains("main0:"));
            assert!(derived == compile("--grammar", &grammar), "{target} differs at {level}");
        }
    }
}

#[test]
fn every_grammar_is_complete_and_has_no_dead_rule() {
    let shipped = burg_targets::NAMES.iter().map(|name| format!("targets/{name}.burg"));
    for file in shipped.chain(["examples/mips64.burg".into(), "examples/ppc64le.burg".into()]) {
        let report = burg(&[&"check", &ours(&file)]);
        assert!(report.contains("complete    yes") && report.contains("dead rules  0"), "{report}");
    }
}

#[test]
fn the_example_machines_run_programs() {
    let (file, machines) = (ours("tests/targets/hash.ssa"), ["mips64", "ppc64le"]);
    let expected = burg(&[&"run", &file]);
    for (machine, triple) in
        machines.into_iter().zip(["mips64el-linux-gnuabi64", "powerpc64le-linux-gnu"])
    {
        if Command::new(format!("{triple}-gcc")).arg("--version").output().is_err() {
            missing::skip(&format!("{machine}, which needs gcc-{triple}"));
            continue;
        }
        let grammar = ours(&format!("examples/{machine}.burg"));
        assert_eq!(burg(&[&"run", &"--grammar", &grammar, &"-O0", &file]), expected);
        assert_eq!(burg(&[&"run", &"--grammar", &grammar, &file]), expected);
        let collatz = ours("examples/collatz.ssa");
        assert_eq!(burg(&[&"run", &"--grammar", &grammar, &collatz]), "77031 takes 350 steps\n");
    }
}

#[test]
fn the_bit_extensions_make_smaller_code_that_does_the_same() {
    if !TARGETS.contains(&"riscv64") {
        return;
    }
    let file = ours("tests/targets/hash.ssa");
    let [base, extended] = ["riscv64", "riscv64_zb"].map(|target| {
        let assembly =
            scratch(&format!("{target}.s"), &burg(&[&"compile", &"-Os", &"-t", &target, &file]));
        let object = assembly.with_extension("o");
        printed(
            Command::new("riscv64-linux-gnu-gcc").args(["-c", "-o"]).args([&object, &assembly]),
        );
        let sizes = printed(Command::new("riscv64-linux-gnu-size").arg(&object));
        let text: u32 = sizes.split_whitespace().find_map(|word| word.parse().ok()).unwrap();
        (text, burg(&[&"run", &"-t", &target, &file]))
    });
    assert!(extended.0 < base.0, "{} bytes against {}", extended.0, base.0);
    assert_eq!([&*base.1, &*extended.1], [burg(&[&"run", &file]).as_str(); 2]);
}

/// The tutorial's blocks, in order, are the example.
fn tutorial() -> Vec<&'static str> {
    let blocks = include_str!("../../docs/retargeting.md").split("```burg\n").skip(1);
    blocks.map(|rest| rest.split_once("```").unwrap().0).collect()
}

#[test]
fn the_tutorial_builds_the_example() {
    let code = |text: &str| {
        let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with("//"));
        lines.map(String::from).collect::<Vec<_>>()
    };
    assert_eq!(code(&tutorial().concat()), code(include_str!("../../examples/mips64.burg")));
}

#[test]
fn check_says_what_to_write_next() {
    let advice = |name: &str, text: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_burg"));
        let output = command.arg("check").arg(scratch(name, text)).output().unwrap();
        String::from_utf8(output.stderr).unwrap()
    };
    let (blocks, whole) = (tutorial(), tutorial().concat());
    let without = |line: &str| {
        assert!(whole.contains(line));
        whole.lines().filter(|other| !other.contains(line)).collect::<Vec<_>>().join("\n")
    };
    let cases = [
        (String::new(), "`use ir;`"),
        ("use ir;".into(), "`registers"),
        (blocks[0].into(), "`class gpr"),
        (blocks[..2].concat(), "`convention {"),
        (blocks[..3].concat(), "add `stm: Jump \"..\";`"),
        (without("gpr: Mul.T"), "gpr: Mul.i64(a: gpr, b: gpr)"),
        (without("gpr: Extern(s)"), "add `gpr: Extern(x) \"..\";`"),
        (without("scratch ="), "convention { scratch ="),
        (without("stm: FarJump"), "add `stm: FarJump"),
        (format!("{whole} convention {{ variadic = named; }}"), "`vaarg` does not"),
        (format!("{whole} convention {{ always_saved = r16; }}"), "`r16` is always saved"),
        (format!("{whole} convention {{ saved = r24 r30; }}"), "`r24` is scratch"),
    ];
    for (at, (text, wanted)) in cases.iter().enumerate() {
        let said = advice(&format!("step{at}.burg"), text);
        assert!(said.contains(wanted), "no {wanted} in:\n{said}");
    }
}
