//! The builder and the tree IR, judged by what the interpreter makes of their output.
#![cfg(feature = "backend")]

use burg_core::ir::Type::{F32, F64, I32, I64};
use burg_core::ir::build::{DataBuilder, FunctionBuilder, ModuleBuilder};
use burg_core::ir::tree::{Exp, Stm};
use burg_core::ir::{Constant, Error, Interpreter, Linkage, Member, Module, Op, Signature};

fn word_function() -> FunctionBuilder {
    FunctionBuilder::new(Signature::new(&[I64]).returning(I64))
}

fn finish(mut module: ModuleBuilder, f: FunctionBuilder) -> Result<Module, Error> {
    module.function("f", Linkage::EXPORT, f)?;
    let module = module.finish();
    assert_eq!(module.validate(), Ok(()));
    Ok(module)
}

fn build(body: impl FnOnce(&mut FunctionBuilder)) -> Result<Module, Error> {
    let mut f = word_function();
    body(&mut f);
    finish(ModuleBuilder::new(), f)
}

fn run(module: &Module, argument: i64) -> i64 {
    Interpreter::new(module).unwrap().call("f", &[argument.into()]).unwrap().unwrap().bits()
}

#[test]
fn variables_carry_values_round_a_loop() {
    let module = build(|f| {
        let (n, product) = (f.variable(I64), f.variable(I64));
        let [test, body, done] = [f.label(), f.label(), f.label()];
        let argument = f.param(0);
        f.set(n, argument);
        f.set(product, 1);
        f.place(test);
        f.branch(n, body, done);
        f.place(body);
        let (next, less) = (f.binary(Op::Mul, product, n), f.binary(Op::Sub, n, 1));
        f.set(product, next);
        f.set(n, less);
        f.jump(test);
        f.place(done);
        f.ret(product);
    });
    assert_eq!(run(&module.unwrap(), 20), 2_432_902_008_176_640_000);
}

#[test]
fn a_switch_finds_each_case_and_the_default() {
    let cases = [7, -3, 0, 1 << 40, 2, 1, i64::MIN];
    let module = build(|f| {
        let (argument, default) = (f.param(0), f.label());
        let labelled = cases.map(|case| (case, f.label()));
        f.switch(argument, &labelled, default);
        for (position, (_, label)) in (0..).zip(labelled) {
            f.place(label);
            f.ret(position);
        }
        f.place(default);
        f.ret(-1);
    })
    .unwrap();
    assert_eq!(cases.map(|case| run(&module, case)), [0, 1, 2, 3, 4, 5, 6]);
    assert_eq!([3, -1, i64::MAX].map(|other| run(&module, other)), [-1; 3]);
}

#[test]
fn data_aggregates_and_calls_meet_by_name() {
    let mut module = ModuleBuilder::new();
    let pair = module.structure(&[(Member::I8, 1), (F64.into(), 1)]).unwrap();
    let signature = Signature::new(&[]).taking(pair).returning(F64);

    let mut f = word_function();
    let address = f.load(I64, "pointer");
    let double = f.call("second", &signature, &[address]);
    let result = f.unary(Op::F64ToInt, I64, double);
    f.ret(result);

    let mut second = FunctionBuilder::new(signature);
    let argument = second.param(0);
    let address = second.binary(Op::Add, argument, 8);
    let double = second.load(F64, address);
    second.ret(double);
    module.function("second", Linkage::LOCAL, second).unwrap();
    module.data("pointer", Linkage::LOCAL, DataBuilder::aligned(8).address("pairs", 16)).unwrap();
    module.data("pairs", Linkage::LOCAL, DataBuilder::aligned(8).zeros(24).number(42.5)).unwrap();
    assert_eq!(run(&finish(module, f).unwrap(), 0), 42);
}

#[test]
fn blocks_are_laid_out_in_traces_and_dead_code_is_dropped() {
    let module = build(|f| {
        let [first, last] = [f.label(), f.label()];
        f.jump(first);
        f.store8("never", 1);
        f.place(last);
        f.ret(2);
        f.place(first);
        f.location("main.toy", 3, 7);
        f.store16("cell", 1);
        f.jump(last);
    });
    let expected = "export function $f(i64) -> i64 {\nb0(v0: i64):\n    jump b1\n\
        b1:\n    Location 3:7\n    Store16.i32 $cell, 1\n    jump b2\nb2:\n    return 2\n}\n";
    assert_eq!(module.unwrap().to_string(), expected);
}

/// Asserts that the one-line `body` is refused for `cause`, and that its line is blamed.
#[track_caller]
fn refused<T>(cause: &str, body: impl FnOnce(&mut FunctionBuilder) -> T) {
    let error = build(|f| {
        body(f);
        f.ret(0);
    })
    .unwrap_err();
    assert!(error.cause().contains(cause), "{error}");
    let (blamed, here) = (error.caller().unwrap(), std::panic::Location::caller());
    assert_eq!((blamed.file(), blamed.line()), (here.file(), here.line()), "{error}");
}

#[test]
fn mistakes_are_returned_with_their_place() {
    refused("there is no parameter 1", |f| f.param(1));
    refused("type i64, but f32 is needed", |f| f.store(F32, 0, "name"));
    refused("is not an i32", |f| f.store(I32, 0, 1i64 << 32));
    refused("is not an i64", |f| f.ret(1.5));
    refused("`Rem` cannot give f64", |f| f.binary(Op::Rem, 1.0, 2.0));
    refused("`MulHi` is not a binary operator", |f| f.binary(Op::MulHi, 1, 2));
    refused("`Param` is not a unary operator", |f| f.unary(Op::Param, I32, 1));
    refused("takes 1 arguments, but is given 0", |f| f.call("g", &Signature::new(&[I32]), &[]));
    refused("must return a value", |f| f.ret_void());
    refused("only a variadic function", |f| f.va_start(0));
    refused("power of two", |f| f.slot(8, 3));
    refused("the limit is 2000000000", |f| f.slot(u64::MAX, 8));
    refused("newline", |f| f.address("a\nb"));
    refused("out of range", |f| f.location("a", u32::MAX, 0));
    refused("only a temporary or memory", |f| f.statement(Stm::mov(1, 2)));
    refused("is not an f64", |f| f.statement(Stm::mov(Exp::mem_of(F64, 8), 2)));
}

#[test]
fn handles_of_another_function_are_refused() {
    let mut other = word_function();
    let (value, variable, label) = (other.param(0), other.variable(I64), other.label());
    refused("another function", |f| f.ret(value));
    refused("another function", |f| f.ret(variable));
    refused("another function", |f| f.set(variable, 1));
    refused("another function", |f| f.place(label));
    refused("another function", |f| f.branch(1, label, label));
}

#[test]
fn faulty_control_flow_is_refused() {
    let cause = |body: fn(&mut FunctionBuilder)| build(body).unwrap_err().cause().to_owned();
    assert!(cause(|_| {}).contains("no result returned"));
    let unplaced = cause(|f| {
        let label = f.label();
        f.jump(label);
    });
    assert!(unplaced.contains("never placed"));
    let twice = cause(|f| {
        let label = f.label();
        f.statement(Stm::seq([Stm::label(label), Stm::label(label)]));
    });
    assert!(twice.contains("placed twice"));
    let void = cause(|f| {
        let nothing = f.call("g", &Signature::new(&[]), &[]);
        f.ret(nothing);
    });
    assert!(void.contains("no result to use"));
    let bypassed = cause(|f| {
        let [sometimes, always] = [f.label(), f.label()];
        f.branch(1, sometimes, always);
        f.place(sometimes);
        let value = f.load(I64, "cell");
        f.place(always);
        f.ret(value);
    });
    assert!(bypassed.contains("without computing its value"));
}

#[test]
fn a_refused_definition_leaves_the_module_as_it_was() {
    let foreign = ModuleBuilder::new().opaque(8, 8).unwrap();
    let mut module = ModuleBuilder::new();
    let byte = || DataBuilder::string("x");
    module.data("taken", Linkage::LOCAL, byte()).unwrap();
    let takes_foreign = FunctionBuilder::new(Signature::new(&[]).taking(foreign));
    let errors = [
        (module.data("taken", Linkage::LOCAL, byte()), "defined twice"),
        (module.data("", Linkage::LOCAL, byte()), "cannot be empty"),
        (module.data("a", Linkage::LOCAL.common(), byte()), "all zeros"),
        (module.data("b", Linkage::LOCAL, byte().zeros(u64::MAX)), "the limit is"),
        (module.function("c", Linkage::LOCAL, takes_foreign), "another module"),
        (module.union(&[(foreign.into(), 1)]).map(drop), "another module"),
    ];
    for (result, cause) in errors {
        assert!(result.unwrap_err().cause().contains(cause), "{cause}");
    }
    assert_eq!(module.finish().to_string(), "data $taken align 1 = {\"x\\x00\"}\n");
}

#[test]
fn nested_calls_run_from_left_to_right() {
    let note = |number: i64| Exp::call("note", [number.into()]);
    let module = build(|f| {
        let inner = Exp::call("note", [Exp::binop(Op::Add, note(2), note(3))]);
        f.statement(Stm::ret(Exp::binop(Op::Sub, note(1), inner)));
    })
    .unwrap();
    let mut notes = Vec::new();
    let mut interpreter = Interpreter::new(&module).unwrap();
    interpreter.supply("note", |_, args| {
        notes.push(args[0].bits());
        Ok(Some(args[0]))
    });
    assert_eq!(interpreter.call("f", &[0i64.into()]), Ok(Some(Constant::I64(-4))));
    drop(interpreter);
    assert_eq!(notes, [1, 2, 3, 5]);
}

#[test]
fn a_move_fixes_its_address_before_its_value_runs() {
    let module = build(|f| {
        let (cells, p) = (f.slot(16, 8), f.variable(I64));
        let advance = Stm::mov(p, Exp::binop(Op::Add, p, 8));
        let target = Exp::eseq(Stm::mov(p, cells), Exp::mem(p));
        f.statement(Stm::seq([Stm::mov(target, Exp::eseq(advance, 7)), Stm::ret(Exp::mem(cells))]));
    });
    assert_eq!(run(&module.unwrap(), 0), 7);
}

#[test]
fn jumps_may_enter_and_leave_an_expression() {
    // The jump into the sum is never taken, but the sum's left operand does not dominate its use.
    let module = build(|f| {
        let (n, [before, inside, rest, out]) = (f.param(0), [(); 4].map(|()| f.label()));
        let middle =
            Stm::seq([Stm::label(inside), Stm::cjump(Op::Gt, n, 9, out, rest), Stm::label(rest)]);
        f.statement(Stm::seq([
            Stm::cjump(Op::Lt, n, 0, inside, before),
            Stm::label(before),
            Stm::ret(Exp::binop(Op::Add, Exp::binop(Op::Mul, n, n), Exp::eseq(middle, 1))),
            Stm::label(out),
            Stm::ret(Exp::binop(Op::Eq, n, 10)),
        ]));
    })
    .unwrap();
    assert_eq!([run(&module, 3), run(&module, 10), run(&module, 11)], [10, 1, 0]);
}

#[test]
fn deep_trees_need_no_deep_stack() {
    const DEPTH: i64 = 50_000;
    let deep = (0..DEPTH).fold(Exp::from(0), |tree, level| match level % 2 {
        0 => Exp::binop(Op::Add, tree, 1),
        _ => Exp::binop(Op::Add, 1, Exp::eseq(Stm::default(), tree)),
    });
    drop(deep.clone());
    let module = build(|f| {
        let value = f.expression(deep);
        f.ret(value);
    });
    assert_eq!(run(&module.unwrap(), 0), DEPTH);
}
