//! `#[derive(Tree)]`, `#[derive(Tiler)]` and `grammar!`, as a compiler writer uses them.

mod arena;
mod axioms;
mod large;
mod paths;
mod rules;
mod shapes;
mod study;
mod values;

use burg_core::Tree;

#[derive(Clone, Debug, Tree)]
enum Exp {
    Const(i64),
    Var(char),
    Name(String),
    Mem(Box<Exp>),
    Plus(Box<Exp>, Box<Exp>),
    Minus(Box<Exp>, Box<Exp>),
    Move(Box<Exp>, Box<Exp>),
}

fn mem(address: Exp) -> Exp {
    Exp::Mem(address.into())
}

fn plus(a: Exp, b: Exp) -> Exp {
    Exp::Plus(a.into(), b.into())
}

fn minus(a: Exp, b: Exp) -> Exp {
    Exp::Minus(a.into(), b.into())
}

fn assign(to: Exp, from: Exp) -> Exp {
    Exp::Move(to.into(), from.into())
}

fn name(text: &str) -> Exp {
    Exp::Name(text.into())
}
