//! What the interpreter makes of memory, calls and traps.
#![cfg(feature = "backend")]

use burg_core::ir::{Constant, Interpreter, Module, Trap};

fn read(text: &str) -> Module {
    burg_core::qbe::read("test.ssa", text.as_bytes()).unwrap_or_else(|error| panic!("{error}"))
}

/// Runs `body` as a function that returns a word, beside `others`.
fn run(body: &str, others: &str) -> Result<i64, Trap> {
    let module =
        read(&format!("{others}\nfunction w $f() {{\n@start\n{}\n}}", body.replace(';', "\n")));
    let mut interpreter = Interpreter::new(&module)?;
    interpreter.set_steps(1_000_000);
    Ok(interpreter.call("f", &[])?.map_or(0, Constant::bits))
}

#[test]
fn data_holds_numbers_and_addresses() {
    let data = "data $a = { h 1 -2 }  data $p = { z 8, l $a + 2 }";
    assert_eq!(run("%q =l add $p, 8; %r =l loadl %q; %v =w loadsh %r; ret %v", data), Ok(-2));
}

#[test]
fn phis_are_assigned_in_parallel() {
    let swap = "@loop; %a =w phi @start 1, @loop %b; %b =w phi @start 0, @loop %a;\
                jnz %a, @loop, @end; @end; ret %b";
    assert_eq!(run(swap, ""), Ok(1));
}

#[test]
fn aggregates_are_copied_both_ways() {
    let bump = "type :box = { w }  data $one = { w 1 }
        function :box $bump(:box %p) {\n@start\n storew 20, %p\n ret %p\n}";
    let body = "%r =:box call $bump(:box $one); %a =w loadw %r; %b =w loadw $one;\
                %sum =w add %a, %b; ret %sum";
    assert_eq!(run(body, bump), Ok(21));
}

#[test]
fn variadic_arguments_and_the_environment_arrive() {
    let callees = "function w $second(w %n, ...) {\n@start\n %ap =l alloc8 32\n vastart %ap
            %a =d vaarg %ap\n %b =w vaarg %ap\n ret %b\n}
        function w $closure(env %e, w %n) {\n@start\n %r =w sub %e, %n\n ret %r\n}";
    let body = "%a =w call $second(w 0, ..., d d_1, w 5); %b =w call $closure(env 8, w %a); ret %b";
    assert_eq!(run(body, callees), Ok(3));
}

#[test]
fn deep_recursion_needs_no_deep_stack() {
    let depth = "function w $depth(w %n) {\n@start\n jnz %n, @more, @end\n@more\n %m =w sub %n, 1
        %d =w call $depth(w %m)\n %n =w add %d, 1\n@end\n ret %n\n}";
    assert_eq!(run("%r =w call $depth(w 50000); ret %r", depth), Ok(50_000));
}

#[test]
fn each_fault_has_its_trap() {
    assert_eq!(run("%r =w div 1, 0; ret %r", ""), Err(Trap::Arithmetic));
    assert_eq!(run("hlt", ""), Err(Trap::Halted));
    assert_eq!(run("@again; jmp @again", ""), Err(Trap::OutOfSteps));
    assert_eq!(run("%r =w loadw 0; ret %r", ""), Err(Trap::BadAddress(0)));
    assert_eq!(run("call 8(); ret", ""), Err(Trap::BadAddress(8)));
    assert_eq!(run("call $absent(); ret", ""), Err(Trap::Undefined("absent".into())));
    assert_eq!(run("ret", "data $huge = { z 1000000000 }"), Err(Trap::OutOfMemory));
    assert_eq!(run("@next; %p =l alloc8 -1; ret", ""), Err(Trap::OutOfMemory));
    let takes_one = "function $g(w %n) {\n@start\n ret\n}";
    assert_eq!(run("call $g(); ret", takes_one), Err(Trap::Arguments("g".into())));
    let past_the_end =
        run("%p =l alloc4 4; %q =l alloc8 8; storel %p, %q; %r =l loadl %q; storel 0, %r; ret", "");
    assert!(matches!(past_the_end, Err(Trap::BadAddress(_))));
}

#[test]
fn the_host_reads_and_allocates_memory() {
    let module = read(
        "data $s = { b \"hi\", b 0 }
        function l $f() {\n@start\n %p =l call $strdup(l $s)\n storeb 72, %p\n ret %p\n}",
    );
    let mut interpreter = Interpreter::new(&module).unwrap();
    interpreter.supply("strdup", |memory, args| {
        let text = memory.read_string(args[0].bits())?.to_vec();
        let copy = memory.allocate(text.len() as u64 + 1)?;
        memory.write(copy, &text)?;
        Ok(Some(copy.into()))
    });
    let copy = interpreter.call("f", &[]).unwrap().unwrap().bits();
    assert_eq!(interpreter.memory().read(copy, 3), Ok(&b"Hi\0"[..]));
}
