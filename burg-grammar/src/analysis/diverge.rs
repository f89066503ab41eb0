//! Says why a grammar has no tables, with a tree that shows it if its costs diverge.

use std::collections::BTreeMap;

use super::{example, reached};
use crate::automaton::{Builder, Overflow, Spread};
use crate::check::Grammar;
use crate::diagnostic::Diagnostic;
use crate::tables::{Nonterminal, State, Symbol, Tables};

/// A gap with this many sizes when the tables filled up is taken to have no end of them.
/// It is a guess, which decides only how the warning is worded.
const SIZES: usize = 12;

/// The warning for a `builder` that stopped with `overflow`.
pub(crate) fn explain_overflow(
    grammar: &Grammar,
    tables: &Tables,
    builder: &Builder,
    overflow: Overflow,
) -> Diagnostic {
    let growing = growing(tables, builder);
    let example_at = match overflow {
        Overflow::Limit(limit) if growing.len() < SIZES => {
            return Diagnostic::warning(
                grammar.goals[0].span,
                format!("the tables cannot be built: {limit}"),
            );
        }
        // Three steps show the pattern.
        _ => growing.get(2).or(growing.last()),
    };
    let Some(&Spread { cheap, dear, by, state }) = example_at else {
        return Diagnostic::warning(grammar.goals[0].span, "the costs of this grammar diverge");
    };
    let origin = |state: State| builder.states[state.index()];
    let tree = example(tables, origin(state), origin);
    let named = [dear, cheap].into_iter().find_map(|at| grammar.nonterminals.get_index(at.index()));
    let span = named.map_or(grammar.goals[0].span, |(_, info)| info.span);
    let [cheap, dear] = [cheap, dear].map(|nonterminal| describe(tables, nonterminal));
    Diagnostic::warning(span, format!("the costs of `{cheap}` and `{dear}` diverge"))
        .note(format!("`{tree}` costs {by} more as `{dear}` than as `{cheap}`, and the gap grows with the tree"))
        .note("no finite table can choose between them, unless a chain rule bounds the gap")
}

/// Of the gaps between two nonterminals that no chain rule bounds, takes the one that was seen at
/// the most sizes, and gives those in rising order.
fn growing(tables: &Tables, builder: &Builder) -> Vec<Spread> {
    let mut gaps = BTreeMap::<_, Vec<Spread>>::new();
    for spread in builder.projections.iter().flat_map(|projection| projection.spreads()) {
        if spread.by > 0 {
            gaps.entry((spread.cheap, spread.dear)).or_default().push(spread);
        }
    }
    let mut gaps: Vec<_> = gaps.into_values().collect();
    for sizes in &mut gaps {
        sizes.sort_by_key(|spread| (spread.by, spread.state));
        sizes.dedup_by_key(|spread| spread.by);
    }
    gaps.sort_by_key(|sizes| std::cmp::Reverse(sizes.len()));
    let mut chains = vec![Vec::new(); tables.normal.nonterminals.into()];
    for chain in
        tables.normal.chains.iter().filter(|chain| tables.rules[chain.rule.index()].guard.is_none())
    {
        chains[chain.from.index()].push(chain.lhs);
    }
    let unbounded = |sizes: &Vec<Spread>| !reached(&chains, &[sizes[0].cheap])[sizes[0].dear];
    gaps.into_iter().find(unbounded).unwrap_or_default()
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
        let kids =
            production.kids[..operator.arity.into()].iter().map(|&kid| describe(tables, kid));
        Some(format!("{}({})", operator.name, kids.collect::<Vec<_>>().join(", ")))
    });
    found.unwrap_or_default()
}
