//! Rewrite rules, list patterns and attributes, as a user writes them.

mod attributes;
mod integers;
mod names;
mod orders;
mod patterns;
mod shapes;

use Exp::*;

#[derive(burg_core::Tree, Clone, Debug, PartialEq)]
#[burg(rewrite)]
enum Exp {
    Int(i64),
    Var(String),
    Neg(Box<Exp>),
    Add(Box<Exp>, Box<Exp>),
    Mul(Box<Exp>, Box<Exp>),
    If(Box<Exp>, Box<Exp>, Box<Exp>),
    List(Vec<Exp>),
}

fn var(name: &str) -> Exp {
    Var(name.into())
}

fn neg(a: Exp) -> Exp {
    Neg(a.into())
}

fn add(a: Exp, b: Exp) -> Exp {
    Add(a.into(), b.into())
}

fn mul(a: Exp, b: Exp) -> Exp {
    Mul(a.into(), b.into())
}

/// A list of the numbers and the names in `words`.
fn list(words: &str) -> Exp {
    List(
        words.split_whitespace().map(|word| word.parse().map_or_else(|_| var(word), Int)).collect(),
    )
}
