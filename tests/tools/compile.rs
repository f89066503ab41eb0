//! `burg compile` and `burg run`: their flags, their exit status, and what they leave on disk.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::Stdio;

use crate::support::{Folder, Ran};

const COLLATZ: &str = include_str!("../../examples/collatz.ssa");
const FAULTY: &str = "function w $f() {\n@start\n\tret %missing\n}\n";

fn ran(status: i32, out: &str, err: &str) -> Ran {
    Ran { status: Some(status), out: out.into(), err: err.into() }
}

fn piped(folder: &Folder, line: &str, input: &str) -> Ran {
    let mut command = folder.command(line);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    child.wait_with_output().unwrap().into()
}

#[test]
fn the_readmes_example_runs() {
    let printed = Folder::with(&[("a.ssa", COLLATZ)]).run("run a.ssa");
    assert_eq!(printed, ran(0, "77031 takes 350 steps\n", ""));
}

#[test]
fn qbes_command_lines_give_what_compile_does() {
    let folder = Folder::with(&[("a.ssa", COLLATZ)]);
    for (ours, qbes) in [("x86_64", "amd64_sysv"), ("aarch64", "arm64"), ("riscv64", "rv64")] {
        let expected = folder.run(&format!("compile -t {ours} a.ssa"));
        assert!(expected.out.contains("main:"));
        assert_eq!(piped(&folder, &format!("-t {qbes}"), COLLATZ), expected);
        assert_eq!(piped(&folder, &format!("-t {qbes} -o - -"), COLLATZ), expected);
        assert_eq!(folder.run(&format!("-t {qbes} -o a.s a.ssa")).status, Some(0));
        assert_eq!(folder.read("a.s"), expected.out);
    }
}

#[test]
fn the_default_target_is_given_by_qbes_name() {
    let folder = Folder::with(&[("a.ssa", COLLATZ)]);
    let name = folder.out("-t?");
    assert!(["amd64_sysv\n", "arm64\n", "rv64\n"].contains(&&*name), "{name}");
    assert_eq!(folder.out("-t ?"), name);
    assert_eq!(folder.out(&format!("-t {name} a.ssa")), folder.out("a.ssa"));
}

#[test]
fn the_output_is_the_same_for_any_number_of_threads() {
    let copy = |at| {
        COLLATZ
            .replace("$steps", &format!("$steps{at}"))
            .replace("$main", &format!("$main{at}"))
            .replace("$format", &format!("$format{at}"))
    };
    let folder = Folder::with(&[("a.ssa", &(0..40).map(copy).collect::<String>())]);
    let alone = folder.run("compile -j1 a.ssa");
    assert!(alone.out.contains("main39:"));
    assert_eq!(
        [folder.run("compile -j2 a.ssa"), folder.run("compile -j7 a.ssa")],
        [alone.clone(), alone]
    );
}

#[test]
fn faulty_input_gets_its_place_and_leaves_the_output_alone() {
    let folder = Folder::with(&[
        ("a.ssa", FAULTY),
        ("b.ssa", COLLATZ),
        ("g.burg", "use ir;\nclass"),
        ("a.s", "old"),
    ]);
    let message = "error: the temporary `%missing` is never defined\n --> a.ssa:3:6\n  |\n3 |  ret %missing\n  |      ^^^^^^^^\n";
    assert_eq!(folder.run("compile -o a.s b.ssa a.ssa"), ran(1, "", message));
    folder.fails("compile --grammar g.burg -o a.s b.ssa", 1, &["g.burg:2:"]);
    folder.fails("compile -o a.s none.ssa", 1, &["cannot read `none.ssa`"]);
    assert_eq!(folder.read("a.s"), "old");
    assert_eq!(fs::read_dir(folder.path(".")).unwrap().count(), 4);
}

#[test]
fn wrong_usage_has_status_two() {
    let folder = Folder::with(&[("a.ssa", COLLATZ)]);
    for (line, complaint) in [
        ("-t vax a.ssa", "the targets are x86_64, "),
        ("-O9 a.ssa", "invalid value '9'"),
        ("-j0 a.ssa", "0 is not in 1..=1024"),
        ("--weights 1,2 a.ssa", "give three numbers"),
        ("compil a.ssa", "`compil` is neither a subcommand nor a file"),
        ("-O0 run a.ssa", "`run` must come before the options"),
        ("run", "<FILE.ssa>"),
        ("--dump none a.ssa", "invalid value 'none'"),
        ("-o ./a.ssa a.ssa", "`./a.ssa` is both an input and the output"),
    ] {
        folder.fails(line, 2, &[complaint]);
    }
    assert_eq!(folder.read("a.ssa"), COLLATZ);
}

#[test]
fn a_full_disk_and_a_closed_pipe_end_cleanly() {
    let folder = Folder::with(&[("a.ssa", COLLATZ)]);
    let full = "error: cannot write `/dev/full`: No space left on device (os error 28)\n";
    assert_eq!(folder.run("-o /dev/full a.ssa"), ran(1, "", full));
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(Ran::from(folder.command("a.ssa").stdout(writer).output().unwrap()), ran(0, "", ""));
}

#[test]
fn a_link_to_the_output_stays_a_link() {
    let folder = Folder::with(&[("a.ssa", COLLATZ), ("real.s", "old")]);
    std::os::unix::fs::symlink("real.s", folder.path("link.s")).unwrap();
    assert_eq!(folder.run("-o link.s a.ssa").status, Some(0));
    assert_eq!(fs::read_link(folder.path("link.s")).unwrap(), Path::new("real.s"));
    assert!(folder.read("real.s").contains("main:"));
}

#[test]
fn links_that_lead_in_a_circle_are_refused() {
    let folder = Folder::with(&[("a.ssa", COLLATZ)]);
    std::os::unix::fs::symlink("loop.s", folder.path("loop.s")).unwrap();
    folder.fails("-o loop.s a.ssa", 1, &["cannot write `loop.s`: Too many levels"]);
    assert!(folder.path("loop.s").is_symlink());
}

#[test]
fn a_file_behind_a_descriptor_is_added_to() {
    for name in ["/dev/stdout", "/dev/stderr", "/dev/fd/2", "/proc/self/fd/1"] {
        let folder = Folder::with(&[("a.ssa", COLLATZ), ("log", "old\n")]);
        let log = || fs::File::options().append(true).open(folder.path("log")).unwrap();
        let mut command = folder.command(&format!("-o {name} a.ssa"));
        assert!(command.stdout(log()).stderr(log()).status().unwrap().success());
        assert_eq!(folder.read("log"), format!("old\n{}", folder.out("a.ssa")), "{name}");
    }
}

#[test]
fn colour_follows_the_environment() {
    let folder = Folder::with(&[("a.ssa", FAULTY)]);
    let is_coloured = |variables: &[&str]| {
        let set = variables.iter().map(|name| (name, "1"));
        Ran::from(folder.command("a.ssa").env_remove("NO_COLOR").envs(set).output().unwrap())
            .err
            .contains('\x1b')
    };
    let cases = [&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]];
    assert_eq!(cases.map(is_coloured), [false, true, false]);
}

#[test]
fn the_main_passes_can_be_dumped_and_timed() {
    let folder = Folder::with(&[("a.ssa", COLLATZ)]);
    let times = folder.run("compile -O2 --time -o a.s a.ssa").err;
    for pass in ["read", "promote", "number", "lower", "select", "allocate", "peephole", "emit"] {
        assert_eq!(times.lines().filter(|line| line.starts_with(pass)).count(), 1, "{times}");
        let Ran { status, err: dump, .. } =
            folder.run(&format!("compile --dump {pass} -o a.s a.ssa"));
        assert!(status == Some(0) && dump.contains("main"), "{pass}: {dump}");
    }
}

#[test]
fn a_missing_tool_gets_its_package() {
    let folder = Folder::with(&[("a.ssa", COLLATZ)]);
    let Ran { status, err: message, .. } =
        Ran::from(folder.command("run -t riscv64 a.ssa").env("PATH", "").output().unwrap());
    assert!(
        status == Some(1) && message.contains("apt install gcc-riscv64-linux-gnu"),
        "{message}"
    );
}

#[test]
fn a_tool_that_the_user_names_is_not_blamed_on_a_package() {
    let folder = Folder::with(&[("a.ssa", COLLATZ)]);
    let missing = "error: cannot run `./absent`: No such file or directory (os error 2)\n";
    assert_eq!(folder.run("run --cc ./absent a.ssa"), ran(1, "", missing));
    assert_eq!(folder.run("run --runner ./absent a.ssa"), ran(1, "", missing));
    assert_eq!(folder.run("run --cc= a.ssa"), ran(2, "", "error: `--cc` names no program\n"));
}

#[test]
fn completions_know_the_subcommands() {
    assert!(Folder::with(&[]).run("completions bash").out.contains("explain"));
}

#[test]
fn one_file_reaches_the_symbols_of_another_directly() {
    let user = "export function w $main() {\n@s\n%a =w loadw $x1\nret %a\n}\n";
    let data = "export data $x0 = { w 1 }\nexport data $x1 = { w 42 }\n";
    let folder = Folder::with(&[("a.ssa", user), ("b.ssa", data)]);
    assert!(folder.out("compile -t aarch64 a.ssa").contains(":got:"));
    assert!(!folder.out("compile -t aarch64 a.ssa b.ssa").contains(":got:"));
    assert_eq!(folder.run("run a.ssa b.ssa"), ran(42, "", ""));
    let twice = "`$x0` is exported by an earlier file too\n --> b.ssa:1:13";
    folder.fails("compile b.ssa a.ssa b.ssa", 1, &[twice]);
}

#[test]
fn an_environment_does_not_take_the_place_of_the_count_of_floats() {
    let il = "function $e() {\n@s\nret\n}\nexport function $f() {\n@s\ncall $g(env 0, ..., d d_1)\nret\n}\n";
    let folder = Folder::with(&[("a.ssa", il)]);
    folder.fails("compile -t x86_64 a.ssa", 1, &["a.ssa:5: in `$f`", "cannot also have an `env`"]);
    assert_eq!(folder.run("compile -t aarch64 a.ssa").status, Some(0));
}

#[test]
fn an_included_grammar_is_not_overwritten() {
    let (top, inner) = ("include \"inner.burg\";", "use riscv64;");
    let folder = Folder::with(&[("a.ssa", COLLATZ), ("top.burg", top), ("inner.burg", inner)]);
    folder.fails("--grammar top.burg -o inner.burg a.ssa", 2, &["both an input and the output"]);
    assert_eq!(folder.read("inner.burg"), inner);
}

#[test]
fn the_last_target_and_output_win_as_in_qbe() {
    let folder = Folder::with(&[("a.ssa", "export function $f() {\n@s\nhlt\n}\n")]);
    folder.out("-t amd64_sysv -o first.s -t rv64 -o last.s a.ssa");
    assert!(folder.read("last.s").contains("ebreak") && !folder.path("first.s").exists());
}
