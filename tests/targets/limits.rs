//! Frames and distances past what any instruction has a field for.

use std::fmt::Write;

use crate::toolchain::{TARGETS, assert_prints};
use crate::{burg, ours, scratch};

const SHOW: &str = include_str!("../odd_programs/show.ssa");

/// Keeps more values across a call than there are registers, beyond 2 MiB of slots, and takes some
/// of them on the stack. `more` is a further allocation.
fn large_frame(more: &str) -> String {
    let each = |line: &dyn Fn(u32) -> String| (0..40).map(line).collect::<String>();
    format!(
        "export function $fill(l %at) {{\n@start\nstorel 1000, %at\nret\n}}
        export function l $large({}l %size) {{\n@start
            %low =l alloc16 1048576\n%high =l alloc16 1048576\n{more}
            %last =l add %high, 1048568\ncall $fill(l %low)\ncall $fill(l %last)
            call $show(l %size)\n%sum =l loadl %low\n%v =l loadl %last\n%sum =l add %sum, %v
            {}ret %sum\n}}
        export function w $main() {{\n@start
            %sum =l call $large({}l 4096)\ncall $show(l %sum)\nret 0\n}}\n{SHOW}",
        each(&|n| format!("l %i{n}, d %f{n}, ")),
        each(&|n| format!("%v =l dtosi %f{n}\n%v =l mul %v, %i{n}\n%sum =l add %sum, %v\n")),
        each(&|n| format!("l {n}, d d_{}, ", n + 1)),
    )
}

#[test]
fn frames_of_two_mebibytes() {
    let expected = format!("4096\n{}\n", 2000 + (0..40).map(|n| n * (n + 1)).sum::<i32>());
    let grows = "%more =l alloc16 %size\ncall $fill(l %more)";
    for (name, more) in [("fixed_frame.ssa", ""), ("growing_frame.ssa", grows)] {
        assert_prints(&scratch(name, &large_frame(more)), &expected);
    }
}

/// A loop round `steps` operations, which a test of a bit, a test for zero and a comparison each
/// skip on some turns. Gives the program and what it prints: a result, and that it is `bytes` long.
fn long_loop(steps: u64, bytes: u64) -> (String, String) {
    // Each takes several instructions to make, and none is used twice.
    let constant = |step: u64| (0x4000_1001 + 2 * step) << 21 | 0x4000_0000_0000_0000 >> 11;
    let mut body = String::new();
    for step in 0..steps {
        let op = ["xor", "mul"][step as usize % 2];
        writeln!(body, "%x =l {op} %x, {}", constant(step) + step % 2).unwrap();
    }
    let turn = |x: u64| {
        let step = |x: u64, step: u64| match step % 2 {
            0 => x ^ constant(step),
            _ => x.wrapping_mul(constant(step) + 1),
        };
        (0..steps).fold(x, step)
    };
    let result = (0..12).filter(|n| n & 2 == 0 && *n != 0 && *n <= 8).fold(7, |x, _| turn(x));
    let program = format!(
        "export function l $long(l %x, w %turns) {{\n@start\n%n =w copy 0
        @loop\n%bit =w and %n, 2\njnz %bit, @next, @even
        @even\njnz %n, @some, @next
        @some\n%late =w csgtw %n, 8\njnz %late, @next, @body
        @body\n{body}
        @next\n%n =w add %n, 1\n%again =w csltw %n, %turns\njnz %again, @loop, @end
        @end\nret %x\n}}
        export function w $main() {{\n@start
            %x =l call $long(l 7, w 12)\ncall $show(l %x)
            %size =l sub $main, $long\n%enough =l csgtl %size, {bytes}\ncall $show(l %enough)
            ret 0\n}}\n{SHOW}"
    );
    (program, format!("{}\n1\n", result as i64))
}

#[test]
fn branches_over_more_than_32_kibibytes() {
    let (program, expected) = long_loop(3_000, 1 << 15);
    assert_prints(&scratch("long_loop.ssa", &program), &expected);
}

#[test]
fn branches_over_more_than_a_mebibyte() {
    let (program, expected) = long_loop(90_000, 1 << 20);
    let file = scratch("longer_loop.ssa", &program);
    for target in TARGETS.iter() {
        assert_eq!(burg(&[&"run", &"-t", target, &file]), expected, "on {target}");
    }
}

/// With the reach cut short, a small program has far jumps and branches in every direction.
#[test]
fn every_jump_can_be_far() {
    let (program, expected) = long_loop(100, 256);
    let file = scratch("short_loop.ssa", &program);
    for target in TARGETS.iter().filter(|&&target| target != "x86_64") {
        let base = ours(&format!("targets/{target}.burg"));
        let text =
            format!("include {base:?};\nassembler {{ branch_reach = 256; jump_reach = 256; }}");
        let grammar = scratch(&format!("short_{target}.burg"), &text);
        let assembly = burg(&[&"compile", &"--grammar", &grammar, &file]);
        assert!(assembly.contains("\tbr x16") || assembly.contains("\tjump "), "{assembly}");
        for level in ["-O0", "-O1", "-Os"] {
            assert_eq!(burg(&[&"run", &"--grammar", &grammar, &level, &file]), expected);
        }
    }
}
