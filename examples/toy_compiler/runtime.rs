//! The functions that every program has, built an instruction at a time on top of the C library.
//!
//! An array is the address of its first word. Its length is in the word before.

use burg_core::ir::Type::{I32, I64};
use burg_core::ir::build::{DataBuilder, FunctionBuilder, ModuleBuilder, Value};
use burg_core::ir::tree::Exp;
use burg_core::ir::{Error, Linkage, Op, Signature};

pub const WORD: i64 = 8;
pub const OUT_OF_BOUNDS: &str = "runtime.out_of_bounds";

type Body = fn(&mut FunctionBuilder, Value) -> Value;

/// The functions that a program may call. Each takes one argument.
pub const BUILT_IN: [(&str, Body); 3] =
    [("print", print), ("array", array), ("length", |f, array| f.expression(length(array.into())))];

/// The symbol for a function of the program. The prefix keeps it apart from the C library's.
pub fn symbol(name: &str) -> String {
    format!("toy.{name}")
}

pub fn signature(arity: usize) -> Signature {
    Signature::new(&vec![I64; arity]).returning(I64)
}

pub fn length(array: Exp) -> Exp {
    Exp::mem(Exp::binop(Op::Sub, array, WORD))
}

pub fn define(module: &mut ModuleBuilder) -> Result<(), Error> {
    for (name, text) in [
        ("runtime.number", "%ld\n"),
        ("runtime.bad_index", "the index %ld is out of bounds\n"),
        ("runtime.bad_length", "there is no room for an array of length %ld\n"),
    ] {
        module.data(name, Linkage::LOCAL.in_section(".rodata", None), DataBuilder::string(text))?;
    }
    let built_in = BUILT_IN.map(|(name, body)| (symbol(name), body));
    for (name, body) in built_in.into_iter().chain([(OUT_OF_BOUNDS.into(), out_of_bounds as Body)])
    {
        let mut f = FunctionBuilder::new(signature(1));
        let argument = f.param(0);
        let result = body(&mut f, argument);
        f.ret(result);
        module.function(&name, Linkage::LOCAL, f)?;
    }

    let mut main = FunctionBuilder::new(Signature::new(&[]).returning(I32));
    let result = main.call(symbol("main"), &signature(0), &[]);
    let status = main.unary(Op::Trunc, I32, result);
    main.ret(status);
    module.function("main", Linkage::EXPORT, main)
}

fn print(f: &mut FunctionBuilder, number: Value) -> Value {
    let format = f.address("runtime.number");
    f.call("printf", &Signature::new(&[I64]).variadic(), &[format, number]);
    number
}

fn array(f: &mut FunctionBuilder, length: Value) -> Value {
    let [allocate, refuse, done] = [f.label(), f.label(), f.label()];
    let negative = f.binary(Op::Lt, length, 0);
    f.branch(negative, refuse, allocate);

    f.place(allocate);
    let args = [f.binary(Op::Add, length, 1), f.get(WORD)];
    let memory = f.call("calloc", &signature(2), &args);
    f.branch(memory, done, refuse);

    f.place(refuse);
    fail(f, "runtime.bad_length", length);

    f.place(done);
    f.store(I64, memory, length);
    f.binary(Op::Add, memory, WORD)
}

fn out_of_bounds(f: &mut FunctionBuilder, index: Value) -> Value {
    fail(f, "runtime.bad_index", index);
    index
}

/// Writes a message to standard error, and ends the program.
fn fail(f: &mut FunctionBuilder, format: &str, number: Value) {
    let [standard_error, format, status] = [f.get(2), f.address(format), f.get(1)];
    f.call("dprintf", &Signature::new(&[I32, I64]).variadic(), &[standard_error, format, number]);
    f.call("exit", &Signature::new(&[I32]), &[status]);
    f.trap();
}
