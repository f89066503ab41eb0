//! A new variant, or a changed one, breaks the build.

#[derive(burg_core::Tree)]
enum Exp {
    Const(i64),
    Neg(Box<Exp>),
    Plus(Box<Exp>, Box<Exp>),
}

#[derive(burg_core::Tiler)]
#[burg(tree = Exp, grammar = "disagrees.burg")]
struct Selector;

fn main() {
    let _ = Selector.tile(&Exp::Plus(Exp::Neg(Exp::Const(1).into()).into(), Exp::Const(2).into()));
}
