//! What links with QBE's output links with ours.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::toolchain::{TARGETS, assert_prints, missing};
use crate::{burg, ours, printed, scratch};

const SHOW: &str = include_str!("../odd_programs/show.ssa");

/// A function with a jump table, each of whose cases calls `callee`.
pub fn switch(name: &str, linkage: &str, callee: &str) -> String {
    let case = |n: u32| {
        format!(
            "@t{n}\n%c =w ceqw %x, {n}\njnz %c, @k{n}, @t{}\n\
             @k{n}\n%r =w call ${callee}(w {n})\n%r =w mul %r, {}\nret %r\n",
            n + 1,
            n + 3
        )
    };
    let cases: String = (0..8).map(case).collect();
    format!("{linkage} export function w ${name}(w %x) {{\n@start\n{cases}@t8\nret 0\n}}\n")
}

fn assembly(target: &str, name: &str, il: &str) -> PathBuf {
    let file = scratch(&format!("{name}-{target}.ssa"), il);
    scratch(&format!("{name}-{target}.s"), &burg(&[&"-t", &target, &file]))
}

fn tool(target: &str, name: &str) -> Command {
    Command::new(format!("{target}-linux-gnu-{name}"))
}

fn link(target: &str, flags: &[&str], files: &[&Path]) -> PathBuf {
    let program = files[0].with_extension("out");
    printed(tool(target, "gcc").args(flags).args(files).arg("-o").arg(&program));
    program
}

#[test]
fn data_may_lie_above_two_gibibytes() {
    let script =
        "SECTIONS { . = 0x7000000; .text : { *(.text*) } . = ALIGN(0x10000); .got : { *(.got*) }
        . = 0x80100000; .data : { *(.data) } }";
    let script = format!("-Wl,-T,{}", scratch("high.ld", script).display());
    for target in TARGETS.iter() {
        let user = "export function w $get() {\n@s\n%n =w loadw $port\nret %n\n}\n";
        let user = assembly(target, "high_user", user);
        let owner = assembly(target, "high_owner", "export data $port = { w 1 }");
        let flags = ["-nostdlib", "-static", "-Wl,-e,get,--build-id=none,-z,norelro", &script];
        let program = link(target, &flags, &[&user, &owner]);
        assert!(printed(tool(target, "nm").arg(program)).contains("80100000 D port"));
    }
}

#[test]
fn a_dead_section_takes_its_jump_table_with_it() {
    let dead = switch("dead", "section \".text.dead\"", "undefined");
    let plain = switch("plain", "", "undefined");
    let live = switch("main", "section \".text.main\"", "putchar")
        .replace("@start\n", "@start\nblit $from, $to, 512\n");
    let data = "export data $from = { z 512 }\nexport data $to = { z 512 }\n";
    for target in TARGETS.iter() {
        let file = assembly(target, "collected", &[&*dead, &plain, &live, data].concat());
        let program = link(target, &["-Wl,--gc-sections"], &[&file]);
        assert!(!printed(tool(target, "nm").arg(program)).contains(" dead\n"));
    }
}

#[test]
fn local_symbols_keep_their_names() {
    let names = ["Vec$push", "core::fmt::write", "a0", "x1", "plain"];
    let define = |name: &str| format!("function $\"{name}\"() {{\n@s\nret\n}}\n");
    let list = names.map(|name| format!("l $\"{name}\"")).join(", ");
    let il = format!("{}export data $all = {{ {list} }}\n", names.map(define).concat());
    let other = scratch("other_unit.ssa", "data $unrelated = { w 1 }");
    for target in TARGETS.iter() {
        let both = burg(&[&"-t", target, &scratch("names.ssa", &il), &other]);
        let object = link(target, &["-c"], &[&scratch(&format!("names-{target}.s"), &both)]);
        let symbols = printed(tool(target, "nm").arg(object));
        for name in names {
            assert!(symbols.contains(&format!(" t {name}\n")), "no {name} in:\n{symbols}");
        }
    }
}

#[test]
fn zeros_that_are_spelt_out_keep_their_place_in_the_data() {
    let program = format!(
        "data $first = {{ l 0 }}\ndata $middle = {{ w 5, z 2 2 }}\ndata $last = {{ b 0 }}
        export function w $main() {{\n@s\n%n =l sub $last, $first\ncall $show(l %n)\nret 0\n}}\n{SHOW}"
    );
    assert_prints(&scratch("order.ssa", &program), "16\n");
}

#[test]
fn clangs_assembler_takes_what_we_write() {
    if Command::new("clang-19").arg("--version").output().is_err() {
        return missing::skip("clang's assembler, which needs clang-19");
    }
    let programs = ["threads", "constants", "data", "variadic", "allocation", "sections"];
    let programs = programs.map(|name| ours(&format!("tests/odd_programs/programs/{name}.ssa")));
    for target in ["x86_64", "aarch64", "riscv64"] {
        for file in programs.iter().chain([&ours("benches/tilers/sample.ssa")]) {
            // Only the GNU assembler has a directive for thread-locals that are common.
            let assembly = burg(&[&"-t", &target, file]).replace(".tls_common", ".comm");
            let assembly = scratch(&format!("clang-{target}.s"), &assembly);
            let mut clang = Command::new("clang-19");
            clang.args([&format!("--target={target}-linux-gnu"), "-c", "-o"]);
            printed(clang.arg(assembly.with_extension("o")).arg(assembly));
        }
    }
}
