//! Stacks that can be walked and cannot be overrun, and the places where control may land.

use crate::toolchain::TARGETS;
use crate::{burg, ours, scratch};

fn walker(target: &str, flag: &str, way: Option<&str>) -> String {
    let [il, c] = ["ssa", "c"].map(|end| ours(&format!("tests/targets/walker.{end}")));
    match way {
        None => burg(&[&"run", &"-t", &target, &flag, &il, &c]),
        Some(way) => burg(&[&"run", &"-t", &target, &flag, &il, &c, &"--", &way]),
    }
}

#[test]
fn every_kind_of_frame_is_in_the_chain() {
    for target in TARGETS.iter() {
        for level in ["-O0", "-O1", "-Os"] {
            assert_eq!(walker(target, level, None), "0\n1\n2\n3\n", "{target} {level}");
        }
    }
}

#[test]
fn an_overflow_stops_at_the_guard_page() {
    for target in TARGETS.iter() {
        for (way, flag) in [("0", "-O0"), ("1", "-O1"), ("2", "--omit-frame-pointer"), ("3", "-O1")]
        {
            assert_eq!(walker(target, flag, Some(way)), "guard\n", "{target}, way {way}");
        }
    }
}

#[test]
fn the_frame_pointer_can_be_omitted() {
    let file =
        scratch("calls_twice.ssa", "export function $f() {\n@s\ncall $g()\ncall $g()\nret\n}\n");
    for (target, pointer) in [("x86_64", "%rbp"), ("aarch64", "x29"), ("riscv64", "s0")] {
        assert!(burg(&[&"-t", &target, &file]).contains(pointer));
        assert!(!burg(&[&"-t", &target, &"--omit-frame-pointer", &file]).contains(pointer));
    }
}

#[test]
fn only_what_a_pointer_can_reach_has_a_landing_pad() {
    let function = |head: &str, body: &str| format!("{head}() {{\n@s\n{body}\nret\n}}\n");
    let program = [
        function("export function $exported", "call $direct()\ncall $use(l $passed)"),
        function("function $direct", ""),
        function("function $passed", ""),
        function("function $listed", ""),
        "export data $list = { l $listed }".into(),
    ];
    let file = scratch("pads.ssa", &program.concat());
    for (target, pad) in [("x86_64", "endbr64"), ("aarch64", "hint 34")] {
        let assembly = burg(&[&"-O0", &"-t", &target, &file]);
        let has_pad = |name| assembly.contains(&format!("\n{name}:\n\t.cfi_startproc\n\t{pad}\n"));
        assert_eq!(
            ["exported", "direct", "passed", "listed"].map(has_pad),
            [true, false, true, true]
        );
    }
}

#[test]
fn a_jump_table_suits_a_processor_that_checks_its_branches() {
    let file = scratch("table.ssa", &crate::linking::switch("f", "", "g"));
    assert!(burg(&[&"-t", &"x86_64", &file]).contains("\tnotrack jmp *"));
    assert!(burg(&[&"-t", &"aarch64", &file]).matches(":\n\thint 36\n").count() >= 8);
}

#[test]
fn aarch64_leaves_the_platforms_register_alone() {
    let each = |line: &dyn Fn(u32) -> String| (0..40).map(line).collect::<String>();
    let loads = each(&|n| format!("%a =l add %p, {}\n%v{n} =l loadl %a\n", 8 * n));
    let stores = each(&|n| format!("%a =l add %q, {}\nstorel %v{n}, %a\n", 8 * n));
    let text = format!("export function $f(l %p, l %q) {{\n@s\n{loads}{stores}ret\n}}\n");
    let assembly = burg(&[&"-t", &"aarch64", &scratch("crowded.ssa", &text)]);
    assert!(assembly.contains("x17") && assembly.contains("x19") && !assembly.contains("x18"));
}
