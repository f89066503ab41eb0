//! In a grammar that is written in place, each fault is at its own token.

#[derive(burg_core::Tree)]
enum Exp {
    Const(i64),
    Neg(Box<Exp>),
    Plus(Box<Exp>, Box<Exp>),
}

struct Misspelt;

burg_core::grammar! {
    #[burg(tree = Exp)]
    impl Misspelt {
        tree value = Const(i64) | Neg(value) | Plus(value, value);
        reg: Const(_);
        reg: Plus(reg, a: rge);
    }
}

struct Mistyped;

burg_core::grammar! {
    #[burg(tree = Exp)]
    impl Mistyped {
        reg -> i64;
        reg: Const(c) if { c } { c }
        reg: Neg(a: reg) { a == 0 }
        reg: Plus(reg, reg);
    }
}

fn main() {
    let _ = Mistyped.tile(Exp::Const(1));
}
