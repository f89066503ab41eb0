//! Ill-formed IL gets its place and its cause, and no text makes the reader panic.
#![cfg(feature = "backend")]

use burg_core::qbe;

/// Asserts that `text` is refused for `cause` at its `^`. A semicolon stands for a newline.
#[track_caller]
fn refused(text: &str, cause: &str) {
    let text = text.replace(';', "\n");
    let before = &text[..text.find('^').unwrap()];
    let place = (before.split('\n').count(), before.split('\n').next_back().unwrap().len() + 1);
    let error = qbe::read("test.ssa", text.replace('^', "").as_bytes()).unwrap_err();
    assert!(error.cause().contains(cause), "{error}");
    assert_eq!((error.line(), error.column()), place, "{error}");
}

#[track_caller]
fn refused_body(body: &str, cause: &str) {
    refused(&format!("function w $f(w %w, d %d) {{;@start;{body};}}"), cause);
}

#[test]
fn undefined_names() {
    refused_body("%x =w add 1, ^%y; ret %y", "the temporary `%y` is never defined");
    refused_body("@a; %x =w phi @start ^%y; ret", "the temporary `%y` is never defined");
    refused_body("jmp ^@nowhere", "the label `@nowhere` is never defined");
    refused_body("call $g(^:t 0); ret", "the type `:t` is not defined");
    refused("function $f(^:late %p) {;@start;ret;};type :late = { w }", "`:late` is not defined");
    refused("type :t = { ^:t }", "the type `:t` is not defined");
    refused_body("%x =w ^frob 1; ret", "expected an instruction, found `frob`");
}

#[test]
fn duplicate_definitions() {
    refused_body("@a; ret; ^@a; ret", "the label `@a` is defined twice");
    refused_body("^@start; ret", "the label `@start` is defined twice");
    refused("data $a = { b 0 };function ^$\"a\"() {;@start;ret;}", "`$a` is defined twice");
    refused_body("@a; %x =w phi @start 1; ^%x =w phi @start 2; ret", "has a phi in this block");
}

#[test]
fn a_symbol_is_used_as_it_is_defined() {
    let using = |address| format!("function $f() {{;@start;storew 0, {address};ret;}};");
    refused(&(using("thread ^$t") + "data $t = { w 0 }"), "`$t` is not defined as `thread` data");
    refused(&(using("^$t") + "thread data $t = { w 0 }"), "`$t` needs `thread` before it");
}

#[test]
fn a_file_name_holds_no_nul() {
    refused("dbgfile ^\"a\\0b\"", "cannot hold a NUL");
}

#[test]
fn type_mismatches() {
    refused_body("%x =l add 1, ^%w; ret", "`%w` has type `w`, but `l` is needed");
    refused_body("ret ^%d", "`%d` has type `d`, but `w` is needed");
    refused_body("jmp @b; @a; ret ^%x; @b; %x =s copy 0; jmp @a", "has type `s`, but `w`");
    refused_body("@a; %x =s phi @start ^%d; ret", "has type `d`, but `s`");
    refused_body("^%w =d copy %d; ret", "is assigned both `w` and `d`");
    refused_body("%x =d ^and %d, %d; ret", "`and` has no result of type `d`");
    refused_body("%x =w ^alloc4 4; ret", "`alloc4` has no result of type `w`");
    refused_body("%x =^sb add 1, 2; ret", "only be the result of a call");
    refused_body("%x =w ^storew 1, 2; ret", "has no result to assign");
    refused_body("^add 1, 2; ret", "must assign a temporary");
    refused_body("^vastart 0; ret", "end in `...`");
    refused("function $f() {;@start;ret ^1;}", "no return type");
}

#[test]
fn faulty_phis() {
    let diamond = |phis: &str| format!("jnz %w, @a, @b; @a; @b; {phis}; ret");
    refused_body(&diamond("%x =w ^phi @a 1"), "no value for the predecessor `@start`");
    refused_body(&diamond("%x =w ^phi @start 1; %y =w phi @a 1, @start 2"), "predecessor `@a`");
    refused_body(&diamond("%x =w phi @a 1, @start 2, ^@b 3"), "is not a predecessor");
    refused_body(&diamond("%x =w phi @a 1, ^@a 2"), "is named twice");
    refused_body(&diamond("%x =w copy 1; %y =w ^phi @a 1, @start 2"), "must come first");
    refused_body("%x =w ^phi @start 1; ret", "not in the first block");
}

#[test]
fn faulty_blocks() {
    refused_body("@a; jmp ^@start", "no jump may name it");
    refused_body("ret; ^%x =w copy 1", "expected a `@label`, found `%x`");
    refused_body("%x =w add 1^; ret", "expected `,`, found the end of the line");
    refused_body("%x =w neg 1^, 2; ret", "expected the end of the line, found `,`");
    refused("function $f() {;@start;^}", "must end in a jump");
    refused("function $f() {;@start;ret^;", "found the end of the file");
    refused("function $f() {;@start;ret;^function $g() {;@start;ret;}", "found `function`");
}

#[test]
fn numbers_out_of_range() {
    refused_body("ret ^18446744073709551616", "must fit in 64 bits");
    refused_body("ret ^-9223372036854775809", "must fit in 64 bits");
    refused_body("ret ^d_1.2.3", "a floating-point number");
    refused_body("blit 0, 0, ^-1; ret", "cannot be negative");
    refused_body("dbgloc ^2147483648; ret", "the limit is 2147483647");
    refused("data $a = align ^3 { b 0 }", "power of two");
}

#[test]
fn limits_give_the_amount() {
    let twice = "%p =l alloc8 1500000000; %q =l alloc8 ^1500000000; ret";
    refused_body(twice, "the frame takes 3000000000 bytes, and the limit is 2000000000");
    refused(
        "type :t = { b 1500000000 };function $f(:t %a, ^:t %b) {;@start;ret;}",
        "takes 3000000000",
    );
    refused(
        "type :t = { l 18446744073709551615 };type :u = { :t };function ^:u $f() {;@start;ret;}",
        "takes 147573952589676412920 bytes",
    );
    refused("data ^$a = { z 2000000000, b 1 }", "the data takes 2000000001 bytes");
    refused("data $a = align ^4294967296 { b 0 }", "the limit is 268435456");
    refused(
        "type :t = { b 1500000000 };function $f() {;@start;call ^$g(:t 0, :t 0);ret;}",
        "the frame takes 3000000000 bytes",
    );
}

#[test]
fn faulty_definitions() {
    refused("data $a = { b ^\"open }", "no closing quote");
    refused("data $a = { w ^\"text\" }", "must have the type `b`");
    refused("data $^\"a\\nb\" = { b 0 }", "newline");
    refused("common data ^$a = { b 1 }", "all zeros");
    refused("^thread function $f() {;@start;ret;}", "only data");
    refused("export ^type :t = { w }", "expected `function` or `data`");
    refused("type :t = { ^8 }", "needs an `align`");
}

#[test]
fn the_first_fault_in_the_file_is_reported() {
    refused("function $f() {;@start;^oops;};function $g() {;@start;also;};nonsense", "`oops`");
}

#[test]
fn an_error_shows_its_line_safely() {
    let shown = |text: &str| qbe::read("a b.ssa", text.as_bytes()).unwrap_err().to_string();
    assert_eq!(
        shown("function $f() {\r\n@start\r\n\tjmp @gone # \x1b[2J\r\n}"),
        "error: the label `@gone` is never defined\n --> a b.ssa:3:6\n  |\n\
         3 |  jmp @gone # \u{fffd}[2J\n  |      ^^^^^"
    );
    let numbers = "1 ".repeat(100_000);
    let long = shown(&format!("data $a = {{ b {numbers} ? {numbers} }}"));
    assert!(long.contains(":1:200016") && long.len() < 400, "{long}");
}

/// Splices pieces of a program into itself. What is still accepted must be valid.
#[test]
fn mutated_programs_are_refused_or_valid() {
    let program = "type :t = { { w 2 } { d } }\ndata $d = { b \"a\\1\", l $d+1 }\ndbgfile \"f\"\n\
        function :t $f(env %e, w %a, :t %p, ...) {\n@s\n %m =l alloc8 32\n vastart %m\n\
        %x =l copy %e\n@l\n %i =w phi @s %a, @b %j\n dbgloc 1, 2\n %j =w sub %i, %x\n\
        jnz %j, @b, @e\n@b\n %x =l extsw %j\n %y =d swtof %j\n %n =l alloc4 4\n jmp @l\n@e\n\
        blit %p, %m, 8\n %r =:t call $f(env 0, w %x, :t %p, ..., d %y)\n ret %r\n}\n";
    let pieces: Vec<&str> = program.split_inclusive([' ', '\n', ',', '(']).collect();
    let mut random = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..5000 {
        let mut mutant = pieces.clone();
        for _ in 0..random.usize(1..3) {
            let piece = pieces[random.usize(..pieces.len())];
            let length = if random.bool() { piece.len() } else { random.usize(..=piece.len()) };
            mutant[random.usize(..pieces.len())] = &piece[..length];
        }
        let text = mutant.concat();
        if let Ok(module) = qbe::read("mutant.ssa", text.as_bytes()) {
            assert_eq!(module.validate(), Ok(()), "{text}");
            accepted += 1;
        }
    }
    assert!(accepted > 100, "only {accepted} mutants reached the validator");
}
