//! The register transfers, and what the rules of `reduce.burg` call to emit them.

use std::collections::{BTreeSet, HashMap};
use std::fmt;

use burg_core::rewrite::{Graph, Node};

use crate::denotation::Term;

#[derive(Debug, PartialEq)]
pub enum Source {
    Constant(i64),
    Register(u32),
    Memory(String),
    Sum(u32, u32),
}

#[derive(Debug, PartialEq)]
pub enum Transfer {
    Set(u32, Source),
    Store(String, u32),
    Label(u32),
    Goto(u32),
    IfZero(u32, u32),
}

impl fmt::Display for Transfer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Transfer::Set(r, Source::Constant(n)) => write!(out, "r{r} := {n}"),
            Transfer::Set(r, Source::Register(a)) => write!(out, "r{r} := r{a}"),
            Transfer::Set(r, Source::Memory(name)) => write!(out, "r{r} := mem[{name}]"),
            Transfer::Set(r, Source::Sum(a, b)) => write!(out, "r{r} := r{a} + r{b}"),
            Transfer::Store(name, r) => write!(out, "mem[{name}] := r{r}"),
            Transfer::Label(label) => write!(out, "L{label}:"),
            Transfer::Goto(label) => write!(out, "goto L{label}"),
            Transfer::IfZero(r, label) => write!(out, "if r{r} = 0 goto L{label}"),
        }
    }
}

#[derive(burg_core::Rewriter, Default)]
#[burg(tree = Term, grammar = "examples/semantics/reduce.burg")]
pub struct Reducer {
    pub code: Vec<Transfer>,
    registers: u32,
    labels: u32,
    /// The register for the value of each `if`.
    joins: HashMap<u32, u32>,
}

impl Reducer {
    /// Any of the term's `names` may become a label.
    pub fn new(names: u32) -> Reducer {
        Reducer { labels: names, ..Reducer::default() }
    }

    fn compute(&mut self, source: Source) -> u32 {
        self.code.push(Transfer::Set(self.registers, source));
        self.registers += 1;
        self.registers - 1
    }

    fn register_of(&mut self, join: u32) -> u32 {
        *self.joins.entry(join).or_insert_with(|| {
            self.registers += 1;
            self.registers - 1
        })
    }

    fn write(&mut self, join: u32, value: u32) {
        let register = self.register_of(join);
        self.code.push(Transfer::Set(register, Source::Register(value)));
    }

    fn branch_if_zero(&mut self, test: u32) -> u32 {
        self.code.push(Transfer::IfZero(test, self.labels));
        self.labels += 1;
        self.labels - 1
    }

    fn place(&mut self, label: u32) {
        self.code.pop_if(|last| *last == Transfer::Goto(label));
        self.code.push(Transfer::Label(label));
    }

    fn substitute(&self, graph: &mut Graph<Self>, body: Node, name: u32, value: Node) -> Node {
        Substitution { reducer: self, name, value, copies: HashMap::new() }.copy(graph, body)
    }
}

/// Beta-reduction copies only the nodes in which the variable is free, and each of them once.
struct Substitution<'a> {
    reducer: &'a Reducer,
    name: u32,
    value: Node,
    copies: HashMap<Node, Node>,
}

impl Substitution<'_> {
    fn copy(&mut self, graph: &mut Graph<Reducer>, node: Node) -> Node {
        if !self.reducer.free(graph, node).is_ok_and(|free| free.contains(&self.name)) {
            return node;
        }
        let copy = match self.copies.get(&node) {
            Some(&copy) => copy,
            None if graph.operator(node) == "Var" => self.value,
            None => graph.map(node, |graph, child| self.copy(graph, child)),
        };
        self.copies.insert(node, copy);
        copy
    }
}
