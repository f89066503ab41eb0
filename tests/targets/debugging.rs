//! Unwind tables and line tables, in assembly and in objects.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::toolchain::{TARGETS, missing};
use crate::{burg, ours, printed, scratch};

const HOST: &str = std::env::consts::ARCH;

/// Compiles `il` with `flags`, and links it with `other` by `compiler`.
fn build(target: &str, flags: &str, il: &Path, (compiler, other): (&str, &str)) -> PathBuf {
    let name = format!(
        "{}-{compiler}-{target}{}",
        il.file_stem().unwrap().display(),
        flags.replace(' ', "")
    );
    let output = scratch(&format!("{name}.{}", if flags.contains("obj") { "o" } else { "s" }), "");
    let mut command = Command::new(env!("CARGO_BIN_EXE_burg"));
    printed(
        command
            .args(["compile", "-t", target])
            .args(flags.split(' '))
            .arg("-o")
            .args([&output, il]),
    );
    let (mut link, program) =
        (Command::new(format!("{target}-linux-gnu-{compiler}")), output.with_extension("out"));
    link.args(["-O1", "-fexceptions", "-pthread", "-o"]).args([&program, &output]);
    printed(link.args((!other.is_empty()).then(|| ours(other))));
    program
}

fn run(target: &str, program: &Path) -> String {
    if target == HOST {
        return printed(&mut Command::new(program));
    }
    printed(
        Command::new(format!("qemu-{target}"))
            .args(["-L", &format!("/usr/{target}-linux-gnu")])
            .arg(program),
    )
}

const WAYS: [&str; 4] =
    ["-O1", "-O0 --omit-frame-pointer", "-Os --emit obj", "-O1 --emit obj --omit-frame-pointer"];

#[test]
fn a_backtrace_and_a_cancellation_pass_through_our_frames() {
    let il = ours("tests/targets/walker.ssa");
    for (target, flags) in TARGETS.iter().flat_map(|target| WAYS.map(|flags| (target, flags))) {
        let program = build(target, flags, &il, ("gcc", "tests/targets/unwinder.c"));
        assert_eq!(run(target, &program), "0\n1\n2\n3\ncleaned up 42\n", "{target} {flags}");
    }
}

#[test]
fn an_exception_passes_through_our_frames() {
    for flags in WAYS {
        let program = build(
            HOST,
            flags,
            &ours("tests/targets/walker.ssa"),
            ("g++", "tests/targets/thrower.cc"),
        );
        assert_eq!(run(HOST, &program), "7 3 5 11 13 17\n", "{flags}");
    }
}

/// `cube` is from another file, and is inlined unless the level is 0.
const LOCATED: &str = r#"export data $cell = { l 3 }
dbgfile "cube.src"
function l $cube(l %n) {
@start
    dbgloc 20
    %square =l mul %n, %n
    storel %square, $cell
    dbgloc 21
    %cube =l mul %square, %n
    call $srand(l %cube)
    dbgloc 22
    ret %cube
}
dbgfile "main.src"
export function w $main() {
@start
    dbgloc 5
    %n =l loadl $cell
    dbgloc 6
    %n =l call $cube(l %n)
    dbgloc 7
    storel %n, $cell
    dbgloc 8
    ret 0
}
"#;

#[test]
fn gdb_breaks_at_a_line_steps_and_unwinds() {
    if Command::new("gdb").arg("--version").output().is_err() {
        return missing::skip("debugging, which needs gdb");
    }
    let file = scratch("located.ssa", LOCATED);
    let debug = |flags| {
        let mut gdb = Command::new("gdb");
        gdb.args(["-batch", "-nx"]).arg(build(HOST, flags, &file, ("gcc", "")));
        let script = ["break cube.src:21", "run", "bt", "next", "bt", "next", "bt"];
        let output = gdb.args(script.iter().flat_map(|line| ["-ex", line])).output().unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        let frames = text.lines().filter(|line| line.starts_with('#'));
        frames.map(|line| line.rsplit(' ').next().unwrap()).collect::<Vec<_>>().join(" ")
    };
    for flags in ["-O0", "-O0 --emit obj", "-O0 --emit obj --omit-frame-pointer"] {
        assert_eq!(
            debug(flags),
            "cube.src:21 main.src:6 cube.src:22 main.src:6 main.src:7",
            "{flags}"
        );
    }
    assert_eq!(debug("-O1 --emit obj"), "cube.src:21 main.src:7 main.src:8");
}

#[test]
fn lines_do_not_change_the_code() {
    let plain = std::fs::read_to_string(ours("benches/tilers/sample.ssa")).unwrap();
    let mut located = String::from("dbgfile \"sample.c\"\n");
    for (line, number) in plain.lines().zip(1..) {
        if line.starts_with('\t') && !line.contains(" phi ") {
            located += &format!("\tdbgloc {number}\n");
        }
        located += &format!("{line}\n");
    }
    let files = [scratch("plain.ssa", &plain), scratch("lines.ssa", &located)];
    for (target, level) in
        [("x86_64", "-O0"), ("x86_64", "-O2"), ("aarch64", "-O1"), ("riscv64", "-Os")]
    {
        let [plain, located] = files.each_ref().map(|file| burg(&[&"-t", &target, &level, file]));
        let is_code = |line: &&str| !line.starts_with("\t.loc ") && !line.starts_with("\t.file ");
        assert!(located.matches("\t.loc ").count() > 100);
        assert!(located.lines().filter(is_code).eq(plain.lines()), "{target} {level}");
    }
}
