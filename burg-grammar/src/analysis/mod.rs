//! What can be proved of a grammar before any program meets it.

mod complete;
mod diverge;
mod useless;

pub(crate) use complete::prove_complete;
pub(crate) use diverge::explain_overflow;
pub(crate) use useless::{Choices, chain_cycles, unreachable};

use crate::tables::{Shown, State, Symbol, Tables};

/// The tree that reaches `state`, given the root and children of each state's.
fn example(tables: &Tables, state: State, origin: impl Fn(State) -> (Symbol, [State; 2])) -> String {
    tables.show(state, 60, |state| {
        let (symbol, kids) = origin(state);
        let operator = tables.operator(symbol);
        Shown { symbol, kids, value: (!operator.cuts.is_empty()).then(|| operator.example(symbol)) }
    })
}
