//! Appel's expression trees, as far as the two Jouette machines need them.

#[derive(Clone, Debug, burg_core::Tree)]
pub enum Exp {
    Const(i64),
    Temp(String),
    Mem(Box<Exp>),
    Plus(Box<Exp>, Box<Exp>),
    Minus(Box<Exp>, Box<Exp>),
    Times(Box<Exp>, Box<Exp>),
    Divide(Box<Exp>, Box<Exp>),
    Move(Box<Exp>, Box<Exp>),
}

pub fn temp(name: &str) -> Exp {
    Exp::Temp(name.into())
}

pub fn mem(address: Exp) -> Exp {
    Exp::Mem(address.into())
}

pub fn binary(operator: fn(Box<Exp>, Box<Exp>) -> Exp, a: Exp, b: Exp) -> Exp {
    operator(a.into(), b.into())
}

/// Statements to select instructions for, each with its source. `a` and `x` are in the frame.
pub fn statements() -> [(&'static str, Exp); 2] {
    let local = |offset| mem(binary(Exp::Plus, temp("fp"), Exp::Const(offset)));
    let element = binary(Exp::Plus, local(8), binary(Exp::Times, temp("i"), Exp::Const(4)));
    let half = binary(Exp::Divide, binary(Exp::Minus, temp("i"), Exp::Const(1)), Exp::Const(2));
    [
        ("a[i] := x", binary(Exp::Move, mem(element), local(12))),
        ("x := (i - 1) / 2", binary(Exp::Move, local(12), half)),
    ]
}
