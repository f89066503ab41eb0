//! The tree for each construct of the language, as in chapter 7 of Appel's book.

use burg_core::ir::build::{FunctionBuilder, Label};
use burg_core::ir::tree::{Exp, Stm};
use burg_core::ir::{Op, Type};

use crate::runtime::{self, WORD};

pub fn if_else(f: &mut FunctionBuilder, condition: Exp, then: Stm, otherwise: Stm) -> Stm {
    let [yes, no, join] = [f.label(), f.label(), f.label()];
    Stm::seq([
        Stm::cjump(Op::Ne, condition, 0, yes, no),
        Stm::label(yes),
        then,
        Stm::jump(join),
        Stm::label(no),
        otherwise,
        Stm::label(join),
    ])
}

/// `done` is where a `break` in the body goes.
pub fn while_loop(f: &mut FunctionBuilder, condition: Exp, body: Stm, done: Label) -> Stm {
    let [test, start] = [f.label(), f.label()];
    Stm::seq([
        Stm::label(test),
        Stm::cjump(Op::Ne, condition, 0, start, done),
        Stm::label(start),
        body,
        Stm::jump(test),
        Stm::label(done),
    ])
}

/// `&&` for `Op::And`, and `||` for `Op::Or`: the right side runs only if it can matter.
pub fn short_circuit(f: &mut FunctionBuilder, op: Op, left: Exp, right: Exp) -> Exp {
    let result = f.variable(Type::I64);
    let undecided = Stm::mov(result, Exp::binop(Op::Ne, right, 0));
    let choice = match op {
        Op::And => if_else(f, left, undecided, Stm::mov(result, 0)),
        _ => if_else(f, left, Stm::mov(result, 1), undecided),
    };
    Exp::eseq(choice, result)
}

/// An element of an array, after a check of its bounds. It can be read or moved to.
pub fn subscript(f: &mut FunctionBuilder, array: Exp, index: Exp) -> Exp {
    let [base, position] = [f.variable(Type::I64), f.variable(Type::I64)];
    let [outside, inside] = [f.label(), f.label()];
    let check = Stm::seq([
        Stm::mov(base, array),
        Stm::mov(position, index),
        Stm::cjump(Op::ULt, position, runtime::length(base.into()), inside, outside),
        Stm::label(outside),
        Stm::exp(Exp::call(runtime::OUT_OF_BOUNDS, [position.into()])),
        Stm::label(inside),
    ]);
    Exp::eseq(check, Exp::mem(Exp::binop(Op::Add, base, Exp::binop(Op::Mul, position, WORD))))
}
