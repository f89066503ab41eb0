//! `burg compile` and `burg run`: their flags, their exit status, and what they leave on disk.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

const COLLATZ: &str = include_str!("../examples/collatz.ssa");
const FAULTY: &str = "function w $f() {\n@start\n\tret %missing\n}\n";

/// A folder to run the command in.
struct Desk(TempDir);

impl Desk {
    fn with(files: &[(&str, &str)]) -> Desk {
        let desk = Desk(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| fs::write(desk.path(name), text).unwrap());
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_burg"));
        command.current_dir(self.0.path()).args(line.split_whitespace());
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
        command
    }

    /// The status, standard output and standard error.
    fn burg(&self, line: &str) -> (i32, String, String) {
        parts(self.command(line).output().unwrap())
    }

    fn piped(&self, line: &str, input: &str) -> (i32, String, String) {
        let mut command = self.command(line);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        parts(child.wait_with_output().unwrap())
    }
}

fn parts(output: Output) -> (i32, String, String) {
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn the_readmes_example_runs() {
    let printed = Desk::with(&[("a.ssa", COLLATZ)]).burg("run a.ssa");
    assert_eq!(printed, (0, "77031 takes 350 steps\n".into(), String::new()));
}

#[test]
fn qbes_command_lines_give_what_compile_does() {
    let desk = Desk::with(&[("a.ssa", COLLATZ)]);
    for (ours, qbes) in [("x86_64", "amd64_sysv"), ("aarch64", "arm64"), ("riscv64", "rv64")] {
        let expected = desk.burg(&format!("compile -t {ours} a.ssa"));
        assert!(expected.1.contains("main:"));
        assert_eq!(desk.piped(&format!("-t {qbes}"), COLLATZ), expected);
        assert_eq!(desk.piped(&format!("-t {qbes} -o - -"), COLLATZ), expected);
        assert_eq!(desk.burg(&format!("-t {qbes} -o a.s a.ssa")).0, 0);
        assert_eq!(desk.read("a.s"), expected.1);
    }
}

#[test]
fn each_file_has_its_own_local_symbols() {
    let unit = |value, rest| format!("data $n = {{ w {value} }}\nexport function w {rest}\n}}\n");
    let first = unit(
        4,
        "$main(w %argc) {\n@s\n%a =w loadw $n\n%b =w call $other()\n%c =w add %a, %b\n%d =w call $twice(w %c)\n%e =w add %d, %argc\nret %e",
    );
    let second = unit(16, "$other() {\n@s\n%a =w loadw $n\nret %a");
    let twice = "int twice(int n) { return 2 * n; }";
    let desk = Desk::with(&[("a.ssa", &first), ("b.ssa", &second), ("-c.c", twice)]);
    assert_eq!(desk.burg("run a.ssa b.ssa ./-c.c -- -x y").0, 43);
}

#[test]
fn the_output_is_the_same_for_any_number_of_threads() {
    let copy = |at| {
        COLLATZ
            .replace("$steps", &format!("$steps{at}"))
            .replace("$main", &format!("$main{at}"))
            .replace("$format", &format!("$format{at}"))
    };
    let desk = Desk::with(&[("a.ssa", &(0..40).map(copy).collect::<String>())]);
    let alone = desk.burg("compile -j1 a.ssa");
    assert!(alone.1.contains("main39:"));
    assert_eq!(
        [desk.burg("compile -j2 a.ssa"), desk.burg("compile -j7 a.ssa")],
        [alone.clone(), alone]
    );
}

#[test]
fn faulty_input_gets_its_place_and_leaves_the_output_alone() {
    let desk = Desk::with(&[
        ("a.ssa", FAULTY),
        ("b.ssa", COLLATZ),
        ("g.burg", "use ir;\nclass"),
        ("a.s", "old"),
    ]);
    let message = "error: the temporary `%missing` is never defined\n --> a.ssa:3:6\n  |\n3 |  ret %missing\n  |      ^^^^^^^^\n";
    assert_eq!(desk.burg("compile -o a.s b.ssa a.ssa"), (1, String::new(), message.into()));
    let (status, _, message) = desk.burg("compile --grammar g.burg -o a.s b.ssa");
    assert!(status == 1 && message.contains("g.burg:2:"), "{message}");
    assert_eq!(desk.burg("compile -o a.s none.ssa").0, 1);
    assert_eq!(desk.read("a.s"), "old");
    assert_eq!(fs::read_dir(desk.path(".")).unwrap().count(), 4);
}

#[test]
fn wrong_usage_has_status_two() {
    let desk = Desk::with(&[("a.ssa", COLLATZ)]);
    for line in [
        "-t vax a.ssa",
        "-O9 a.ssa",
        "-j0 a.ssa",
        "compil a.ssa",
        "run",
        "--dump none a.ssa",
        "-o ./a.ssa a.ssa",
    ] {
        assert_eq!(desk.burg(line).0, 2, "{line}");
    }
    assert_eq!(desk.read("a.ssa"), COLLATZ);
}

#[test]
fn a_full_disk_and_a_closed_pipe_end_cleanly() {
    let desk = Desk::with(&[("a.ssa", COLLATZ)]);
    let full = "error: cannot write `/dev/full`: No space left on device (os error 28)\n";
    assert_eq!(desk.burg("-o /dev/full a.ssa"), (1, String::new(), full.into()));
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(
        parts(desk.command("a.ssa").stdout(writer).output().unwrap()),
        (0, String::new(), String::new())
    );
}

#[test]
fn a_link_to_the_output_stays_a_link() {
    let desk = Desk::with(&[("a.ssa", COLLATZ), ("real.s", "old")]);
    std::os::unix::fs::symlink("real.s", desk.path("link.s")).unwrap();
    assert_eq!(desk.burg("-o link.s a.ssa").0, 0);
    assert_eq!(fs::read_link(desk.path("link.s")).unwrap(), Path::new("real.s"));
    assert!(desk.read("real.s").contains("main:"));
}

#[test]
fn colour_follows_the_environment() {
    let desk = Desk::with(&[("a.ssa", FAULTY)]);
    let is_coloured = |variables: &[&str]| {
        let set = variables.iter().map(|name| (name, "1"));
        parts(desk.command("a.ssa").envs(set).output().unwrap()).2.contains('\x1b')
    };
    let cases = [&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]];
    assert_eq!(cases.map(is_coloured), [false, true, false]);
}

#[test]
fn every_pass_can_be_dumped_and_timed() {
    let desk = Desk::with(&[("a.ssa", COLLATZ)]);
    let times = desk.burg("compile -O2 --time -o a.s a.ssa").2;
    for pass in ["read", "promote", "number", "lower", "select", "allocate", "peephole", "emit"] {
        assert_eq!(times.lines().filter(|line| line.starts_with(pass)).count(), 1, "{times}");
        let (status, _, dump) = desk.burg(&format!("compile --dump {pass} -o a.s a.ssa"));
        assert!(status == 0 && dump.contains("main"), "{pass}: {dump}");
    }
}

#[test]
fn a_missing_tool_gets_its_package() {
    let desk = Desk::with(&[("a.ssa", COLLATZ)]);
    let (status, _, message) =
        parts(desk.command("run -t riscv64 a.ssa").env("PATH", "").output().unwrap());
    assert!(status == 1 && message.contains("apt install gcc-riscv64-linux-gnu"), "{message}");
}

#[test]
fn completions_know_the_subcommands() {
    assert!(Desk::with(&[]).burg("completions bash").1.contains("explain"));
}
