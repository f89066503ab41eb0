//! The reader of LLVM IR, judged by the interpreter.
#![cfg(feature = "backend")]

mod errors;
mod integers;

use burg_core::ir::{Constant, DataLayout, Interpreter, Module};
use burg_core::llvm;

const SAMPLE: &str = include_str!("sample.ll");

fn read(text: impl AsRef<[u8]>) -> Result<Module, llvm::Error> {
    llvm::read("test.ll", text.as_ref(), &DataLayout::default())
}

#[track_caller]
fn call(text: impl AsRef<[u8]>, name: &str, args: &[Constant]) -> Constant {
    let module = read(text).unwrap_or_else(|error| panic!("{error}"));
    Interpreter::new(&module).unwrap().call(name, args).unwrap().unwrap()
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let utf16: Vec<u8> =
        format!("\u{feff}{SAMPLE}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        SAMPLE.into(),
        format!("\u{feff}{SAMPLE}"),
        SAMPLE.replace('\n', "\r\n"),
        SAMPLE.replace('\n', "\r"),
        SAMPLE.replace('\n', " \t\n\n\t"),
        SAMPLE.trim_end().into(),
    ];
    for text in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        assert_eq!(call(text, "main", &[]), Constant::I32(1234));
    }
}

#[test]
fn values_and_blocks_with_no_name_are_numbered() {
    let text = "define i32 @f(i32, i32) { sub i32 %0, %1 br label %4 ret i32 %3 }";
    assert_eq!(call(text, "f", &[9.into(), 2.into()]), Constant::I32(7));
}

#[test]
fn a_conversion_that_saturates_takes_any_float() {
    let saturated = |kind: &str, value: f64| {
        let body =
            format!("%n = call i16 @llvm.{kind}.sat.i16.f64(double %x)\n %r = zext i16 %n to i32");
        call(format!("define i32 @f(double %x) {{\n {body}\n ret i32 %r\n}}"), "f", &[value.into()])
    };
    for value in
        [f64::NAN, f64::NEG_INFINITY, -32768.5, -1.5, -0.5, 32767.9, 32768.0, 65535.5, 1e300]
    {
        assert_eq!(saturated("fptosi", value), i32::from(value as i16 as u16).into(), "{value}");
        assert_eq!(saturated("fptoui", value), i32::from(value as u16).into(), "{value}");
    }
}

#[test]
fn each_float_is_in_its_own_class_alone() {
    let [signalling, tiny] = [0xfff0_0000_0000_0001, 1].map(f64::from_bits);
    let members = [
        signalling,
        f64::NAN,
        f64::NEG_INFINITY,
        -1.0,
        -tiny,
        -0.0,
        0.0,
        tiny,
        f64::MAX,
        f64::INFINITY,
    ];
    for class in 0..members.len() {
        let body = format!("%is = call i1 @llvm.is.fpclass.f64(double %x, i32 {})", 1 << class);
        let text = format!("define i1 @f(double %x) {{\n {body}\n ret i1 %is\n}}");
        for (at, member) in members.into_iter().enumerate() {
            assert_eq!(
                call(&text, "f", &[member.into()]),
                i32::from(at == class).into(),
                "{class}, {at}"
            );
        }
    }
}

/// Each arm has a slot of its own, and `%kept` is live through both unless `ends_early`.
#[test]
fn slots_share_memory_only_if_their_lives_are_apart() {
    let shared = |ends_early: bool| {
        let life = |edge, slot| format!("call void @llvm.lifetime.{edge}.p0(ptr %{slot})\n");
        let (start, end) = (|slot| life("start", slot), |slot| life("end", slot));
        let [early, late] =
            [ends_early, !ends_early].map(|here| if here { end("kept") } else { String::new() });
        let text = format!(
            "define i32 @f(i1 %c) {{\n %kept = alloca i32\n %a = alloca i32\n %b = alloca i32\n{}{early}\
             br i1 %c, label %left, label %right\nexit:\n{late} %ab = icmp eq ptr %a, %b\n \
             %ak = icmp eq ptr %a, %kept\n %n = zext i1 %ab to i32\n %r = select i1 %ak, i32 2, i32 %n\n ret i32 %r\n\
             left:\n{}{} br label %exit\nright:\n{}{} br label %exit\n}}",
            start("kept"),
            start("a"),
            end("a"),
            start("b"),
            end("b"),
        );
        call(text, "f", &[1.into()])
    };
    assert_eq!([shared(false), shared(true)], [1.into(), 2.into()]);
}
