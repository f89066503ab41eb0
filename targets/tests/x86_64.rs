//! The code for x86-64 uses its addressing modes, its operands in memory, and tail calls.

use burg_core::Options;

/// A function of `%p`, `%i` and `%w`, compiled. A semicolon stands for a newline.
fn assembly(body: &str) -> String {
    let text = format!(
        "export function l $f(l %p, l %i, w %w) {{\n@start\n{}\n}}\n",
        body.replace("; ", "\n")
    );
    let module = burg_core::qbe::read("f.ssa", text.as_bytes()).unwrap();
    burg_targets::x86_64().compile(module, &Options::new().omit_frame_pointer(true)).unwrap()
}

/// Only its instructions after the landing pad, joined by semicolons.
fn code(body: &str) -> String {
    let assembly = assembly(body);
    let lines = assembly.lines().filter_map(|line| line.strip_prefix('\t'));
    lines.filter(|line| !line.starts_with('.')).skip(1).collect::<Vec<_>>().join("; ")
}

#[test]
fn an_address_takes_a_base_an_index_a_scale_and_a_displacement() {
    let address = "%s =l mul %i, 8; %a =l add %p, %s; %b =l add %a, 24";
    assert_eq!(
        code(&format!("{address}; %v =l loadl %b; ret %v")),
        "movq 24(%rdi,%rsi,8), %rax; ret"
    );
    assert_eq!(code(&format!("{address}; ret %b")), "lea 24(%rdi,%rsi,8), %rax; ret");
}

#[test]
fn memory_is_modified_in_place() {
    assert_eq!(
        code("%v =w loadw %p; %s =w add %v, %w; storew %s, %p; ret"),
        "addl %edx, (%rdi); ret"
    );
}

#[test]
fn a_test_of_bits_in_memory_goes_straight_to_a_branch() {
    let found =
        code("%v =w loadub %p; %b =w and %v, 4; jnz %b, @yes, @no; @yes; storel %i, %p; @no; ret");
    assert!(found.starts_with("testb $4, (%rdi); j"), "{found}");
}

#[test]
fn a_call_whose_result_is_returned_is_a_jump() {
    assert_eq!(code("%r =l call $g(l %p); ret %r"), "jmp g@PLT");
}

#[test]
fn a_call_that_can_see_the_frame_is_not() {
    assert!(code("%s =l alloc8 8; %r =l call $g(l %s); ret %r").contains("call g@PLT"));
    assert!(
        code(&format!("%r =l call $g({}l 7); ret %r", "l 1, ".repeat(6))).contains("call g@PLT")
    );
    assert!(code("%r =l call $g(); ret %p").contains("call g@PLT"));
}

#[test]
fn a_value_that_no_tile_absorbs_stays_outside_its_loop() {
    let found = assembly(
        "%d =d sltof %i; %e =d sub %d, d_1.5; @loop; %x =d phi @start d_0, @loop %y; \
         %y =d add %x, %e; %more =w cltd %y, %d; call $g(d %y); jnz %more, @loop, @done; @done; ret",
    );
    let (before_any_label, rest) = found.split_once("\n.L").expect("the loop has a label");
    assert!(before_any_label.contains("subsd") && !rest.contains("subsd"), "{found}");
}

#[test]
fn a_long_chain_into_an_argument_needs_little_stack() {
    let step = |at| format!("%v{} =l add %v{at}, %i; %v{0} =l xor %v{0}, %p; ", at + 1);
    let body = format!("%v0 =l copy %p; {}ret %v5000", (0..5000).map(step).collect::<String>());
    assert_eq!(code(&body).matches("xorq").count(), 5000);
}
