//! What can be proved of a grammar before any program meets it.

mod complete;
mod diverge;
mod mistyped;
mod smallest;
mod uncovered;
mod useless;

pub(crate) use complete::prove_complete;
pub(crate) use diverge::explain_overflow;
pub(crate) use mistyped::{misfits, mistyped};
pub(crate) use useless::{Choices, chain_cycles, unreachable};

use crate::automaton::Root;
use crate::set::IdSet;
use crate::tables::{Nonterminal, Shown, State, Tables};

/// Which nonterminals can be reached from `starts` by `edges`.
fn reached(edges: &[Vec<Nonterminal>], starts: &[Nonterminal]) -> IdSet<Nonterminal> {
    IdSet::reachable(starts.to_vec(), |from| edges[from.index()].iter().copied())
}

/// A tree as text, given the root of the tree for each state below.
fn example(tables: &Tables, root: Root, origin: impl Fn(State) -> Root) -> String {
    tables.show(root, 60, |(symbol, kids)| {
        let operator = tables.operator(symbol);
        let value = (!operator.cuts.is_empty()).then(|| operator.example(symbol));
        Shown { symbol, kids: kids.map(&origin), value }
    })
}
