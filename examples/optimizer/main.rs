//! An optimiser made of attributes and rewrite rules, after Farnum's prototype of Chow's UOPT:
//! liveness, dead stores, copy propagation and partial redundancy elimination.
//!
//! `cargo run --example optimizer` prints a program before and after.

mod ir;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet as Set;

use burg_core::rewrite::{Graph, Node, RewriteError};

use ir::{Exp, Op, Stm};

#[derive(burg_core::Rewriter)]
#[burg(tree = Stm, grammar = "examples/optimizer/optimize.burg")]
struct Optimizer;

fn optimize(program: &Stm) -> Result<Stm, RewriteError> {
    let mut graph = Graph::new(program)?;
    Optimizer.split_edges(&mut graph)?;
    Optimizer.move_code(&mut graph)?;
    Optimizer.propagate_copies(&mut graph)?;
    Optimizer.remove_dead_stores(&mut graph)?;
    Optimizer.tidy(&mut graph)?;
    graph.tree()
}

fn union<T: Ord>(nodes: Vec<Node>, each: impl Fn(Node) -> Set<T>) -> Set<T> {
    nodes.into_iter().flat_map(each).collect()
}

type Copies = Set<(String, Option<Exp>)>;

/// What variables may hold once `variable` is assigned.
fn assign(copies: Copies, variable: String, source: Option<Exp>) -> Copies {
    let others = copies.into_iter().filter(|(own, _)| *own != variable);
    let all = others.chain([(variable.clone(), source)]);
    all.map(|(own, source)| (own, source.filter(|source| !source.reads(&variable)))).collect()
}

/// What `variable` is a copy of on every path.
fn only_source(copies: Copies, variable: &str) -> Option<Exp> {
    let mut sources = copies.into_iter().filter(|(own, _)| own == variable);
    sources.next().filter(|_| sources.next().is_none())?.1
}

/// Statements that compute each expression into its temporary.
fn temporaries(graph: &mut Graph<Optimizer>, expressions: Set<Exp>) -> Vec<Node> {
    expressions.into_iter().flat_map(|exp| graph.add(&Stm::Assign(exp.temporary(), exp))).collect()
}

/// `a * b` is computed twice on one path, `c` is a copy, and nothing reads `unused`.
fn sample() -> Stm {
    let var = |name: &str| Exp::Var(name.into());
    let product = || Exp::binary(Op::Mul, var("a"), var("b"));
    let then = Stm::Block(vec![Stm::Assign("x".into(), product()), Stm::Print(var("x"))]);
    Stm::Block(vec![
        Stm::Assign("c".into(), var("a")),
        Stm::Assign("unused".into(), Exp::binary(Op::Add, var("c"), var("b"))),
        Stm::If(var("c"), then.into(), Stm::Block(vec![Stm::Print(var("b"))]).into()),
        Stm::Assign("y".into(), product()),
        Stm::Print(var("y")),
    ])
}

fn main() -> Result<(), RewriteError> {
    let program = sample();
    println!("{program}\n\nbecomes\n\n{}", optimize(&program)?);
    Ok(())
}
