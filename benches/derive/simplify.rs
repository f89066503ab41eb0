//! Algebraic identities on a boxed tree, as rewrite rules and as a hand-written `match`.

use fastrand::Rng;

use Exp::*;

#[derive(burg_core::Tree, Debug, PartialEq)]
#[burg(rewrite)]
pub enum Exp {
    Const(i64),
    Var(u32),
    Neg(Box<Exp>),
    Add(Box<Exp>, Box<Exp>),
    Mul(Box<Exp>, Box<Exp>),
}

pub struct Rules;

burg_core::grammar! {
    #[burg(tree = Exp)]
    impl Rules {
        tree exp = Const(i64) | Var(u32) | Neg(exp) | Add(exp, exp) | Mul(exp, exp);

        rewrite simplify {
            Neg(Const(k))           => -k;
            Neg(Neg(x))             => x;
            Add(Const(j), Const(k)) => j + k;
            Add(x, 0)               => x;
            Mul(Const(j), Const(k)) => j * k;
            Mul(x, 1)               => x;
            Mul(_, 0)               => 0;
        }
    }
}

impl Exp {
    pub fn random(rng: &mut Rng, levels: u32, nodes: &mut usize) -> Exp {
        *nodes += 1;
        let choice = if levels == 1 { rng.u8(..2) } else { rng.u8(..8) };
        let mut below = || Box::new(Exp::random(rng, levels - 1, nodes));
        match choice {
            0 => Const(rng.i64(-2..6)),
            1 => Var(rng.u32(..8)),
            2 => Neg(below()),
            3..=5 => Add(below(), below()),
            _ => Mul(below(), below()),
        }
    }

    pub fn by_hand(&self) -> Exp {
        match self {
            Const(k) => Const(*k),
            Var(v) => Var(*v),
            Neg(a) => match a.by_hand() {
                Const(k) => Const(k.wrapping_neg()),
                Neg(x) => *x,
                a => Neg(a.into()),
            },
            Add(a, b) => match (a.by_hand(), b.by_hand()) {
                (Const(j), Const(k)) => Const(j.wrapping_add(k)),
                (x, Const(0)) => x,
                (a, b) => Add(a.into(), b.into()),
            },
            Mul(a, b) => match (a.by_hand(), b.by_hand()) {
                (Const(j), Const(k)) => Const(j.wrapping_mul(k)),
                (x, Const(1)) => x,
                (_, Const(0)) => Const(0),
                (a, b) => Mul(a.into(), b.into()),
            },
        }
    }
}
