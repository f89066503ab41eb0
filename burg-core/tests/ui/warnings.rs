//! Each warning is the use of a deprecated constant.
#![deny(deprecated)]

#[derive(burg_core::Tree)]
enum Exp {
    Const(i64),
    Neg(Box<Exp>),
    Plus(Box<Exp>, Box<Exp>),
}

#[derive(burg_core::Tiler)]
#[burg(tree = Exp, grammar = "warnings.burg")]
struct Selector;

fn main() {
    let _ = Selector.tile(&Exp::Plus(Exp::Neg(Exp::Const(1).into()).into(), Exp::Const(2).into()));
}
