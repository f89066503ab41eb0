//! C and Rust by way of LLVM IR, on each machine and against gcc.

mod command;
mod signatures;
#[path = "../toolchain/mod.rs"]
#[allow(dead_code, reason = "these tests take turns among the levels")]
mod toolchain;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use toolchain::{TARGETS, missing};

/// The clang to test with, which `BURG_CLANG` can name.
fn clang() -> Option<String> {
    let name = std::env::var("BURG_CLANG").unwrap_or("clang-19".into());
    let is_installed = Command::new(&name).arg("--version").output().is_ok();
    if !is_installed {
        missing::skip(&format!("C, which needs {name}"));
    }
    is_installed.then_some(name)
}

fn ours(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A place for a file that outlives the test, so that a failure can be looked into.
fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("llvm-{name}"))
}

/// What a program prints. It must succeed.
fn printed(program: impl AsRef<OsStr>, arguments: &[&dyn AsRef<OsStr>]) -> String {
    let mut command = Command::new("timeout");
    let output = command.arg("120").arg(program).args(arguments).output().unwrap();
    let [out, errors] = [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(output.status.success(), "{command:?}: {}\n{errors}", output.status);
    out.into()
}

fn burg(arguments: &[&dyn AsRef<OsStr>]) -> String {
    printed(env!("CARGO_BIN_EXE_burg"), arguments)
}

/// The file of IR that clang makes of `source`.
fn translate(clang: &str, source: &Path, triple: &str, level: &str) -> PathBuf {
    let stem = source.file_stem().unwrap().display();
    let ir = scratch(&format!("{stem}-{triple}{level}.ll"));
    let flags =
        ["-w", "-S", "-emit-llvm", "-fno-vectorize", "-fno-slp-vectorize", "-ffp-contract=off"];
    let (target, mut arguments) = (format!("--target={triple}"), Vec::<&dyn AsRef<OsStr>>::new());
    arguments.extend([&target as &dyn AsRef<OsStr>, &level, &source, &"-o", &ir]);
    arguments.extend(flags.iter().map(|flag| flag as &dyn AsRef<OsStr>));
    printed(clang, &arguments);
    ir
}

/// What this machine's own compiler makes `sources` print.
fn expected(sources: &[PathBuf]) -> String {
    let program = scratch(&format!("{}-by-cc", sources[0].file_stem().unwrap().display()));
    let mut command = Command::new("cc");
    command.args(["-w", "-ffp-contract=off", "-o"]).arg(&program).args(sources);
    assert!(command.args(["-lm", "-pthread"]).status().unwrap().success());
    printed(program, &[])
}

/// Asserts that the program `name`, with `others` compiled by gcc, prints what gcc's does.
fn agrees_with_gcc(name: &str, others: &[&str]) {
    let Some(clang) = clang() else { return };
    let source = |name: &&str| ours(&format!("tests/llvm/programs/{name}.c"));
    let sources: Vec<_> = [name].iter().chain(others).map(source).collect();
    let expected = expected(&sources);
    for target in TARGETS.iter() {
        for (theirs, level) in [("-O0", "-O1"), ("-O2", "-O0"), ("-O2", "-O2")] {
            let ir = translate(&clang, &sources[0], &format!("{target}-linux-gnu"), theirs);
            let mut arguments: Vec<&dyn AsRef<OsStr>> = vec![&"run", &"-t", target, &level, &ir];
            arguments.extend(sources[1..].iter().map(|other| other as &dyn AsRef<OsStr>));
            // One of the three goes through an object of burg's own.
            let object = ir.with_extension("o");
            if level == "-O2" {
                burg(&[&"compile", &"-t", target, &level, &"--emit=obj", &"-o", &object, &ir]);
                arguments[4] = &object;
            }
            assert_eq!(burg(&arguments), expected, "{} at {level}", ir.display());
        }
    }
}

#[test]
fn builtins_and_wide_integers() {
    agrees_with_gcc("builtins", &[]);
}

#[test]
fn control_and_the_stack() {
    agrees_with_gcc("control", &[]);
}

#[test]
fn symbols_link_as_they_do_from_gcc() {
    agrees_with_gcc("symbols", &["overrides"]);
}

#[test]
fn threads_share_counters_through_atomics() {
    agrees_with_gcc("threads", &[]);
}

/// It was written before any of the operators that the builtins need, and has no rule for one.
#[test]
fn a_machine_with_no_rules_for_the_builtins_runs_them() {
    let (Some(clang), triple) = (clang(), "mips64el-linux-gnuabi64") else { return };
    if Command::new(format!("{triple}-gcc")).arg("--version").output().is_err() {
        return missing::skip(&format!("mips64, which needs gcc-{triple}"));
    }
    let source = ours("tests/llvm/programs/builtins.c");
    let copy = scratch("builtins-mips.c");
    std::fs::copy(source, &copy).unwrap();
    let ir = translate(&clang, &copy, triple, "-O2");
    assert_eq!(
        burg(&[&"run", &"--grammar", &ours("examples/mips64.burg"), &ir]),
        expected(&[copy])
    );
}
