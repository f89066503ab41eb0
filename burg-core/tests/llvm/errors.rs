//! Damaged IR gets its place and its cause, and no text makes the reader panic.

use fastrand::Rng;

use crate::{SAMPLE, read};

/// Asserts that `text` is refused for `cause` at its `^`. A `|` stands for a newline.
#[track_caller]
fn refused(text: &str, cause: &str) {
    let text = text.replace('|', "\n");
    let before = &text[..text.find('^').unwrap()];
    let place = (before.split('\n').count(), before.split('\n').next_back().unwrap().len() + 1);
    let error = read(text.replace('^', "")).unwrap_err();
    assert!(error.cause().contains(cause), "{error}");
    assert_eq!((error.line(), error.column()), place, "{error}");
    assert!(error.to_string().contains(&format!("test.ll:{}:{}\n", place.0, place.1)), "{error}");
}

#[track_caller]
fn refused_body(body: &str, cause: &str) {
    refused(&format!("define i32 @f(i32 %n, ptr %p, i1 %c) {{|start:|{body}|}}"), cause);
}

#[test]
fn names_are_defined_once() {
    refused_body("ret i32 ^%gone", "the value `%gone` is never defined");
    refused_body("br label ^%gone", "the label `%gone` is never defined");
    refused_body("call void ^@gone()|ret i32 0", "the symbol `@gone` is never declared");
    refused_body("alloca ^%gone|ret i32 0", "the type `%gone` is never defined");
    refused_body("^%n = add i32 1, 2|ret i32 0", "the value `%n` is defined twice");
    refused_body("ret i32 0|^start:|ret i32 1", "the label `%start` is defined twice");
    refused("@a = global i8 0|declare void ^@a()", "the symbol `@a` is defined twice");
    refused("%t = type {}|^%t = type {}", "the type `%t` is defined twice");
    refused("@a = alias ^i8, ptr @b|@b = alias i8, ptr @a", "leads to no definition");
}

#[test]
fn definitions_dominate_their_uses() {
    refused_body("%a = add i32 ^%b, 1|%b = add i32 %n, 1|ret i32 %a", "used before it is defined");
    let diamond = "br i1 %c, label %a, label %b|a:|%x = add i32 %n, 1|br label %b|b:";
    refused_body(&format!("{diamond}|ret i32 ^%x"), "not defined on every path");
    refused_body(
        &format!("{diamond}|%y = phi i32 [%x, %a], [^%x, %start]|ret i32 %y"),
        "on every path",
    );
    refused_body(&format!("{diamond}|%y = phi i32 ^[1, %a]|ret i32 %y"), "predecessor `%start`");
    refused_body(&format!("{diamond}|%y = phi i32 [1, ^%b]|ret i32 %y"), "is not a predecessor");
    refused_body("%y = ^phi i32 [1, %start]|ret i32 %y", "not in the first block");
    refused_body("br label ^%start", "nothing may jump to the first block");
    refused_body("%x = add i32 1, 2|^next:|ret i32 0", "must end in");
}

#[test]
fn types_agree() {
    refused_body("%x = add i64 ^%n, 1|ret i32 0", "`%n` has type `i32`, but `i64` is needed");
    refused_body("ret ^ptr %p", "has type `ptr`, but `i32` is needed");
    refused_body("%x = ^add ptr %p, %p|ret i32 0", "this needs an integer, not `ptr`");
    refused_body("%x = ^zext i32 %n to i8|ret i32 0", "cannot convert `i32` to `i8`");
    refused_body(
        "%x = getelementptr {i8}, ptr %p, i32 0, ^i32 1|ret i32 0",
        "no member of `{ i8 }`",
    );
    refused_body("^%x = store i32 0, ptr %p|ret i32 0", "no result to name");
    refused_body("ret i32 ^4294967296", "expected a value of type `i32`");
    refused_body(
        "switch i32 %n, label %a [i32 1, label %a i32 1, label ^%a]|a:|ret i32 0",
        "another case",
    );
    refused("@a = global [2 x i8] ^[i8 1]", "has 2 members");
    refused("@a = global [2 x i8] ^c\"abc\"", "has type `[3 x i8]`");
    refused(
        "@a = global i64 ^mul (i64 ptrtoint (ptr @a to i64), i64 3)",
        "a linker cannot work out",
    );
}

#[test]
fn what_is_not_supported_says_how_to_avoid_it() {
    refused_body("%x = load ^<4 x i32>, ptr %p|ret i32 0", "-fno-vectorize");
    refused_body("%x = load ^x86_fp80, ptr %p|ret i32 0", "-mlong-double-64");
    refused_body("^invoke void @f() to label %a unwind label %a", "-fno-exceptions");
    refused_body("call void asm sideeffect ^\"nop\", \"\"()|ret i32 0", "inline assembly");
    refused_body("call void ^@llvm.unheard.of()|ret i32 0", "the intrinsic `@llvm.unheard.of`");
    refused("declare i8^* @old()", "from version 15");
    refused("declare ^win64cc void @other()", "`win64cc` is not supported");
    refused("target datalayout = ^\"E-m:e-i64:64\"", "its bytes are in the other order");
    refused("target datalayout = ^\"e-p:32:32\"", "its pointers have 32 bits, not 64");
    assert!(read(b"BC\xc0\xde\x35\x14").unwrap_err().cause().contains("bitcode"));
}

#[test]
fn limits_give_the_amount() {
    refused_body("%x = load ^i1025, ptr %p|ret i32 0", "1025 bits, and the limit is 1024");
    refused_body("%x = ^udiv i129 1, 2|ret i32 0", "the limit for this operation is 128");
    refused_body("%x = load ^[5000 x {}], ptr %p|ret i32 0", "5001 members, and the limit is 4096");
    refused_body(
        "alloca [1500000000 x i8]|^alloca i8, i32 1500000000|ret i32 0",
        "the frame takes 3000000000",
    );
    refused("@a = global ^[4000000000 x i8] zeroinitializer", "the limit is 2000000000");
    refused("@a = global i8 0, align ^3", "power of two");
    let cause = |text: String| read(text).unwrap_err().cause().to_string();
    let nest =
        |open: &str, inside: &str, close: &str| open.repeat(9999) + inside + &close.repeat(9999);
    assert!(
        cause(format!("%t = type {}", nest("[1 x ", "i8", "]"))).contains("more than 100 deep")
    );
    assert!(
        cause(format!("@a = global i8 {}", nest("add (i8 ", "1", ", i8 1)")))
            .contains("more than 100 deep")
    );
    assert!(cause("%t = type { %u }\n%u = type %t".into()).contains("holds itself"));
    assert!(cause("%t = type %t".into()).contains("holds itself"));
}

/// `BURG_SEEDS` says how many files to try.
#[test]
fn no_damage_causes_a_panic() {
    let words: Vec<_> = SAMPLE.split_inclusive([' ', '\n', '(', ',']).collect();
    for seed in 0..std::env::var("BURG_SEEDS").map_or(1500, |count| count.parse().unwrap()) {
        let (mut rng, mut damaged) = (Rng::with_seed(seed), words.clone());
        for _ in 0..rng.usize(1..3) {
            let (at, other) = (rng.usize(..damaged.len()), rng.choice(&words).unwrap());
            let first = damaged[at].bytes().next();
            match rng.u8(..8) {
                0 => damaged.truncate(at + 1),
                1 => damaged[at] = "",
                2 => damaged.insert(at, other),
                3 => damaged[at] = other,
                // A word like the old one gets further into the reader.
                _ => {
                    let alike: Vec<_> =
                        words.iter().filter(|word| word.bytes().next() == first).collect();
                    damaged[at] = rng.choice(alike).unwrap_or(other);
                }
            }
        }
        match read(damaged.concat()) {
            Ok(module) => assert_eq!(module.validate(), Ok(()), "seed {seed}"),
            Err(error) => assert!(error.to_string().contains("test.ll:"), "seed {seed}: {error}"),
        }
    }
}
