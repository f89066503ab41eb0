//! A small structured IR. Its arithmetic wraps, and a test holds unless it is 0.

use std::fmt;

#[derive(burg_core::Tree, Clone, Debug, PartialEq)]
#[burg(sorts(Stm, Exp), rewrite)]
pub enum Stm {
    Assign(String, Exp),
    Print(Exp),
    Skip,
    Block(Vec<Stm>),
    If(Exp, Box<Stm>, Box<Stm>),
    While(Exp, Box<Stm>),
}

#[derive(burg_core::Tree, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[burg(sorts(Stm, Exp), rewrite)]
pub enum Exp {
    Const(i64),
    Var(String),
    Binary(#[burg(operator)] Op, Box<Exp>, Box<Exp>),
}

#[derive(burg_core::Tree, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Op {
    Add,
    Mul,
    Less,
}

impl Default for Exp {
    fn default() -> Exp {
        Exp::Const(0)
    }
}

impl Exp {
    pub fn binary(op: Op, left: Exp, right: Exp) -> Exp {
        Exp::Binary(op, left.into(), right.into())
    }

    pub fn reads(&self, variable: &str) -> bool {
        match self {
            Exp::Const(_) => false,
            Exp::Var(name) => name == variable,
            Exp::Binary(_, left, right) => left.reads(variable) || right.reads(variable),
        }
    }

    /// The variable that keeps its value.
    pub fn temporary(&self) -> String {
        format!("`{self}`")
    }
}

impl fmt::Display for Exp {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Exp::Const(value) => write!(out, "{value}"),
            Exp::Var(name) => write!(out, "{name}"),
            Exp::Binary(op, left, right) => {
                write!(out, "({left} {} {right})", ["+", "*", "<"][*op as usize])
            }
        }
    }
}

impl fmt::Display for Stm {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Stm::Assign(name, value) => write!(out, "{name} := {value}"),
            Stm::Print(value) => write!(out, "print {value}"),
            Stm::Skip => write!(out, "skip"),
            Stm::If(test, then, otherwise) => write!(out, "if {test} {then} else {otherwise}"),
            Stm::While(test, body) => write!(out, "while {test} {body}"),
            Stm::Block(body) => {
                let lines = body.iter().map(|line| format!("\n{line}").replace('\n', "\n    "));
                write!(out, "{{{}\n}}", lines.collect::<String>())
            }
        }
    }
}
