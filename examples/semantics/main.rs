//! Code generation by graph reduction, after Appel's "Semantics-Directed Code Generation".
//!
//! ```text
//! cargo run --example semantics -- 'b := c + (a := 5)'
//! cargo run --example semantics -- --trace 'while n do (s := s + n; n := n + -1)'
//! ```

mod denotation;
mod reducer;
mod syntax;
#[cfg(test)]
mod tests;

use std::error::Error;
use std::process::ExitCode;

use burg_core::rewrite::{Graph, Step};

use reducer::{Reducer, Transfer};

/// The code for a program, and the steps that led to it if they are `traced`.
fn compile(text: &str, traced: bool) -> Result<(Vec<Transfer>, Vec<Step>), Box<dyn Error>> {
    let (term, names) = denotation::program(&syntax::parse(text)?);
    let (mut graph, mut reducer) = (Graph::new(&term)?, Reducer::new(names));
    if traced {
        graph.start_trace();
    }
    reducer.reduce(&mut graph)?;
    Ok((reducer.code, graph.trace().to_vec()))
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let compiled = match &arguments[..] {
        [program] => compile(program, false),
        [flag, program] if flag == "--trace" => compile(program, true),
        _ => {
            eprintln!("usage: semantics [--trace] PROGRAM");
            return ExitCode::from(2);
        }
    };
    let Ok((code, steps)) = compiled.inspect_err(|error| eprintln!("error: {error}")) else {
        return ExitCode::FAILURE;
    };
    steps.iter().for_each(|step| eprintln!("{step}"));
    code.iter().for_each(|transfer| println!("{transfer}"));
    ExitCode::SUCCESS
}
