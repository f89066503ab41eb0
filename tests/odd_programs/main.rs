//! Programs that are odd but valid, and one for each feature of the IL, compiled and run.
//!
//! A file in `programs` gives its output in comments that start with `#>`. It may call `$show`,
//! which prints a long, and `$show.d`, which prints a double.

#[path = "../toolchain/mod.rs"]
mod toolchain;

use std::path::Path;
use std::process::Command;

const SHOW: &str = include_str!("show.ssa");

fn check(name: &str, program: &str) {
    let marked = program.lines().filter_map(|line| line.split_once("#> "));
    let expected: String = marked.map(|(_, line)| format!("{line}\n")).collect();
    assert!(!expected.is_empty(), "{name} expects no output");
    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.ssa"));
    std::fs::write(&file, [program, SHOW].concat()).unwrap();
    toolchain::assert_prints(&file, &expected);
}

macro_rules! programs {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            check(stringify!($name), include_str!(concat!("programs/", stringify!($name), ".ssa")));
        }
    )*};
}

programs! {
    aggregates allocation blit constants control_flow data debug_lines environment
    hostile_names hostile_strings lenient never_run not_ssa over_aligned second_return sections threads variadic
}

#[test]
fn a_thousand_arguments() {
    let ty = |at: u64| ["l", "d"][at as usize % 2];
    let params: Vec<_> = (0..1000).map(|at| format!("{} %p{at}", ty(at))).collect();
    let args: Vec<_> =
        (0..1000).map(|at| format!("{} {}{at}", ty(at), ["", "d_"][at as usize % 2])).collect();
    let step = |at| {
        let convert = if ty(at) == "d" { "dtosi" } else { "copy" };
        format!("%x =l {convert} %p{at}\n%x =l mul %x, {at}\n%sum =l add %sum, %x\n")
    };
    let program = format!(
        "export function l $weigh({}) {{\n@start\n%sum =l copy 0\n{}ret %sum\n}}
        export function w $main() {{\n@start\n%sum =l call $weigh({})\ncall $show(l %sum) #> {}\nret 0\n}}\n",
        params.join(", "),
        (0..1000).map(step).collect::<String>(),
        args.join(", "),
        (0..1000u64).map(|at| at * at).sum::<u64>(),
    );
    check("a_thousand_arguments", &program);
}

/// The assembly for a file of these bytes, which has an awkward path.
fn assembly(bytes: &[u8]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let (input, output) =
        (folder.path().join("a \u{444}\u{5b57}.ssa"), folder.path().join("\u{e9} b.s"));
    std::fs::write(&input, bytes).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_burg"));
    assert!(command.args(["compile", "-o"]).args([&output, &input]).status().unwrap().success());
    std::fs::read(output).unwrap()
}

#[test]
fn encodings_do_not_change_the_output() {
    let clean = assembly(SHOW.as_bytes());
    let windows = format!("\u{feff}{}", SHOW.trim_end().replace('\n', "\r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for variant in [utf16, windows.into(), [b"# \xe9\xff\n", SHOW.as_bytes()].concat()] {
        assert_eq!(assembly(&variant), clean);
    }
}

#[test]
fn an_empty_file_is_a_unit_with_nothing_in_it() {
    assert_eq!(assembly(b""), assembly(b"# only a comment\ntype :unused = { w }\n"));
}
