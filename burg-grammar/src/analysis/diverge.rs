//! Says why a grammar has no tables, with a tree that shows it if its costs diverge.

use super::example;
use crate::automaton::{Builder, Overflow, Spread};
use crate::check::Grammar;
use crate::diagnostic::Diagnostic;
use crate::tables::{Nonterminal, Symbol, Tables};

/// A warning. `dearest` is the cost of the dearest rule.
pub(crate) fn explain_overflow(
    grammar: &Grammar,
    tables: &Tables,
    builder: &Builder,
    overflow: Overflow,
    dearest: u64,
) -> Diagnostic {
    let spreads = || builder.projections.iter().flat_map(|projection| projection.spreads());
    let widest = spreads().max_by_key(|spread| spread.by);
    // A gap of many rules' worth was on its way to the bound when the tables filled up.
    let growing = widest.filter(|widest| widest.by > 16 * dearest);
    let Some(widest) = growing else {
        let cause = if let Overflow::Limit(limit) = overflow { limit } else { "costs diverge".into() };
        return Diagnostic::warning(grammar.goals[0].span, format!("the tables cannot be built: {cause}"));
    };
    let pair = |spread: &Spread| (spread.cheap, spread.dear);
    let alike = spreads().filter(|spread| pair(spread) == pair(&widest) && spread.by > 2 * dearest);
    let Spread { cheap, dear, by, state } = alike.min_by_key(|spread| spread.state).unwrap_or(widest);
    let tree = example(tables, state, |state| builder.states[state.index()]);
    let named = [dear, cheap].into_iter().find_map(|at| grammar.nonterminals.get_index(at.index()));
    let span = named.map_or(grammar.goals[0].span, |(_, info)| info.span);
    let [cheap, dear] = [cheap, dear].map(|nonterminal| describe(tables, nonterminal));
    Diagnostic::warning(span, format!("the costs of `{cheap}` and `{dear}` diverge"))
        .note(format!("`{tree}` costs {by} more as `{dear}` than as `{cheap}`, and the gap grows with the tree"))
        .note("no finite table can choose between them, unless a chain rule bounds the gap")
}

/// A nonterminal's name, or the subpattern that it stands for.
fn describe(tables: &Tables, nonterminal: Nonterminal) -> String {
    if let Some(name) = tables.nonterminals.get(nonterminal.index()) {
        return name.to_string();
    }
    let mut productions = tables.normal.productions.iter().enumerate();
    let found = productions.find_map(|(symbol, productions)| {
        let production = productions.iter().find(|production| production.lhs == nonterminal)?;
        let operator = tables.operator(Symbol::new(symbol));
        let kids = production.kids[..operator.arity.into()].iter().map(|&kid| describe(tables, kid));
        Some(format!("{}({})", operator.name, kids.collect::<Vec<_>>().join(", ")))
    });
    found.unwrap_or_default()
}
