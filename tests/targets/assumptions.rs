//! Programs that work only if the optimiser assumes no more than it may.

use std::process::Command;

use crate::toolchain::{LEVELS, TARGETS, assert_prints, assert_prints_with};
use crate::{burg, printed, scratch};

const PRINT: &str = "data $format = { b \"%ld\\n\", b 0 }\n";

/// IL in which `;` also ends a line.
fn il(name: &str, text: &str) -> std::path::PathBuf {
    scratch(name, &format!("{PRINT}{}\n", text.replace(';', "\n")))
}

fn repeat(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

/// The assembly of `file` for each target and level, with the two.
fn assemblies(file: &std::path::Path, flags: &[&str]) -> Vec<(String, String)> {
    let each = ["x86_64", "aarch64", "riscv64"].map(|target| LEVELS.map(|level| (target, level)));
    let compile = |&(target, level): &(&str, &str)| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_burg"));
        command.args(["compile", "-t", target, level]).args(flags).arg(file);
        (format!("{target} {level}"), printed(&mut command))
    };
    each.as_flattened().iter().map(compile).collect()
}

#[test]
fn a_function_of_any_name_may_return_twice() {
    let runtime = r#"#include <setjmp.h>
        #if __x86_64__
        asm(".globl save\nsave: jmp _setjmp@PLT");
        #elif __aarch64__
        asm(".globl save\nsave: b _setjmp");
        #else
        asm(".globl save\nsave: tail _setjmp@plt");
        #endif
        long same(long n) { return n; }
        long resume(void *context, long ignored) { _longjmp(context, 1); }"#;
    // More values than there are registers die at the first return, and others take their place.
    let values =
        |name: char, first| repeat(20, |i| format!("%{name}{i} =l call $same(l {});", first + i));
    let sum = |name: char| repeat(20, |i| format!("%sum =l add %sum, %{name}{i};"));
    let (old, new, old_sum, new_sum) = (values('a', 1), values('b', 500), sum('a'), sum('b'));
    let program = format!(
        "data $context = align 16 {{ z 1024 }}
         function $bump(l %at) {{; @s; %n =l loadl %at; %n =l add %n, 1; storel %n, %at; ret; }}
         export function l $spills() {{; @s; {old} %sum =l copy 0
            %again =w call $save(l $context); jnz %again, @catch, @try
            @try; {new} {new_sum} %r =l call $resume(l $context, l %sum); ret %r
            @catch; {old_sum} ret %sum; }}
         export function l $merges() {{; @s; {old} %sum =l copy 0
            %again =w call $save(l $context); jnz %again, @catch, @try
            @try; {copies} @turn; {steps} %more =w csltl %b0, 9; jnz %more, @turn, @done
            @done; {new_sum} call $resume(l $context, l %sum); hlt
            @catch; {old_sum} ret %sum; }}
         export function l $lends() {{; @s; %n =l alloc8 8; storel 0, %n
            %again =w call $save(l $context); jnz %again, @catch, @try
            @try; call $bump(l %n); call $resume(l $context, l 0)
            @catch; %r =l loadl %n; ret %r; }}
         export function w $main() {{; @s; {calls} ret 0; }}",
        copies = repeat(20, |i| format!("%b{i} =l copy %a{i};")),
        steps = repeat(20, |i| format!("%b{i} =l add %b{i}, 1; call $same(l %b{i});")),
        calls = ["spills", "merges", "lends"]
            .map(|name| format!("%r =l call ${name}(); call $printf(l $format, ..., l %r);"))
            .concat(),
    );
    let runtime = scratch("twice.c", runtime);
    assert_prints_with(&il("twice.ssa", &program), &[runtime.to_str().unwrap()], "210\n210\n1\n");
}

#[test]
fn a_loop_sees_what_a_signal_handler_stores() {
    let program = "data $rung = { l 0 }
        function $handler(w %signal) {; @s; storel 7, $rung; ret; }
        export function w $main() {; @s; call $signal(w 14, l $handler); call $ualarm(w 20000, w 0)
            @wait; %n =l loadl $rung; jnz %n, @done, @wait
            @done; call $printf(l $format, ..., l %n); ret 0; }";
    assert_prints(&il("signal.ssa", program), "7\n");
}

#[test]
fn two_symbols_from_elsewhere_may_be_one_object() {
    let names =
        scratch("names.c", "long first; extern long second __attribute__((alias(\"first\")));");
    let program = "export function w $main() {; @s; storel 1, $first; storel 2, $second
        %n =l loadl $first; call $printf(l $format, ..., l %n); ret 0; }";
    assert_prints_with(&il("names.ssa", program), &[names.to_str().unwrap()], "2\n");
}

#[test]
fn a_program_may_have_its_own_library() {
    let library = "long labs(long n) { return n - 1; }
        void __assert_fail(void) {}";
    let library = scratch("library.c", library);
    let program = "export function w $main() {; @s; %n =l call $labs(l -3); call $__assert_fail()
        call $printf(l $format, ..., l %n); ret 0; }";
    let arguments = ["--freestanding", library.to_str().unwrap()];
    assert_prints_with(&il("library.ssa", program), &arguments, "-4\n");
}

#[test]
fn an_access_past_the_end_of_a_slot_gets_a_warning_and_room() {
    let program = "export data $ones = { l -1 -1 -1 }
        export function w $main() {; @s; %small =l alloc8 8; %next =l alloc8 8; storel 5, %next
            call $rand(l %small, l %next); blit $ones, %small, 24
            %n =l loadl %next; call $printf(l $format, ..., l %n); ret 0; }";
    let file = il("overrun.ssa", program);
    assert_prints(&file, "5\n");
    let output = Command::new(env!("CARGO_BIN_EXE_burg")).arg(&file).output().unwrap();
    let warning = "overrun.ssa:9: this access ends at byte 24 of a slot of 8, which is made larger";
    assert!(String::from_utf8_lossy(&output.stderr).contains(warning), "{output:?}");
}

#[test]
fn recursion_through_many_inlined_buffers_fits_the_stack() {
    let callees = repeat(80, |i| {
        format!(
            "function $g{i}() {{; @s; %b =l alloc8 240; call $strcpy(l %b, l $format); ret; }};"
        )
    });
    let calls = repeat(80, |i| format!("call $g{i}();"));
    let program = format!(
        "{callees} function l $down(l %n) {{; @s; jnz %n, @more, @done; @more; {calls}
            %m =l sub %n, 1; %r =l call $down(l %m); %n =l xor %n, %r; @done; ret %n; }}
         export function w $main() {{; @s; %n =l call $down(l 4000)
            call $printf(l $format, ..., l %n); ret 0; }}"
    );
    assert_prints(&il("buffers.ssa", &program), "4000\n");
}

#[test]
fn volatile_accesses_keep_their_number_order_and_width() {
    let program = "export function w $f(l %p) {; @s; %q =l add %p, 4; %r =l add %p, 8
        %unused =w loadw %p; %a =w loadw %p; %b =w loadw %q; storew %a, %p; storew %b, %q
        storeb 1, %r; storeb 2, %r; %c =w loadw %r; %bit =w and %c, 1; jnz %bit, @y, @n
        @y; call $g(); @n; ret 0; }";
    for (how, assembly) in assemblies(&il("device.ssa", program), &["--volatile"]) {
        let frame = ["sp", "bp", "x29", "(s0)"];
        let is_access = |line: &&str| {
            line.contains(['(', '['])
                && !frame.iter().any(|it| line.contains(it))
                && !line.contains("lea")
        };
        let kind = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["movl", _, to] if to.starts_with("%e") || to.ends_with('d') => 'r',
            ["lw", ..] => 'r',
            ["ldr", to, ..] if to.starts_with('w') => 'r',
            ["str", from, ..] if from.starts_with('w') => 'w',
            ["movl" | "sw", ..] => 'w',
            ["movb" | "strb" | "sb", ..] => 'b',
            _ => '?',
        };
        let accesses: String = assembly.lines().filter(is_access).map(kind).collect();
        assert_eq!(accesses, "rrrwwbbr", "{how}\n{assembly}");
    }
}

#[test]
fn a_local_function_that_only_assembly_names_stays_without_optimisation() {
    let file = il("helper.ssa", "function w $helper() {; @s; ret 0; }");
    for (how, assembly) in assemblies(&file, &[]) {
        assert_eq!(assembly.contains("helper:"), how.ends_with("-O0"), "{how}");
    }
}

#[test]
fn an_extern_call_can_be_interposed() {
    let library = "export function w $value() {; @s; ret 1; }
        export function w $get() {; @s; %n =w call extern $value(); %n =w add %n, 1; ret %n; }";
    let main =
        "int get(void); int value(void) { return 40; } int main(void) { return get() != 41; }";
    let (library, main) = (il("interposed.ssa", library), scratch("interposer.c", main));
    for (target, level) in TARGETS.iter().flat_map(|target| LEVELS.map(|level| (target, level))) {
        let assembly = burg(&[&"compile", &"-t", target, &level, &library]);
        let assembly = scratch(&format!("interposed-{target}{level}.s"), &assembly);
        let shared = assembly.with_extension("so");
        let compiler = match *target {
            std::env::consts::ARCH => "cc".into(),
            _ => format!("{target}-linux-gnu-gcc"),
        };
        printed(Command::new(compiler).args(["-shared", "-o"]).args([&shared, &assembly]));
        burg(&[&"run", &"-t", target, &main, &shared]);
    }
}
