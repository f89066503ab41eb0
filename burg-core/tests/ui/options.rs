//! Faulty options, and shapes that the derive cannot read.

use std::cell::RefCell;
use std::rc::Rc;

use burg_core::{Tiler, Tree};

#[derive(Tree)]
enum Mutable {
    Neg(Rc<RefCell<Mutable>>),
}

#[derive(Tree)]
#[burg(id = u32)]
enum Homeless {
    Neg(u32),
}

#[derive(Tree)]
enum Misspelt {
    Name(#[burg(skipped)] String),
}

#[derive(Tree)]
enum Mixed {
    Record(Vec<(String, Mixed)>),
}

#[derive(Tiler)]
#[burg(grammar = "faults.burg")]
struct NoTree;

#[derive(Tiler)]
#[burg(tree = Mixed)]
struct NoGrammar;

#[derive(Tiler)]
#[burg(tree = Mixed, gramar = "faults.burg")]
struct Unknown;

fn main() {}
