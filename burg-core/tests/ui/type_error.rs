//! An error in an action names its rule's line.

#[derive(burg_core::Tree)]
enum Exp {
    Const(i64),
    Neg(Box<Exp>),
    Plus(Box<Exp>, Box<Exp>),
}

#[derive(burg_core::Tiler)]
#[burg(tree = Exp, grammar = "type_error.burg")]
struct Selector;

fn main() {
    let _ = Selector.tile(&Exp::Plus(Exp::Neg(Exp::Const(1).into()).into(), Exp::Const(2).into()));
}
