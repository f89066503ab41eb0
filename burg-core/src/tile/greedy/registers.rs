//! Tells the nonterminals at which a tile ends from those that are operands inside one.

use std::cmp::Reverse;

use burg_grammar::tables::{Nonterminal, Tables};

use crate::collections::IdSet;

/// The nonterminals that are registers. Only a register can contain itself, so the rest have
/// tiles of bounded size. A cycle is broken at the nonterminal with the most rules.
pub(super) fn registers(tables: &Tables) -> IdSet<Nonterminal> {
    let named = tables.nonterminals.len();
    let (mut uses, mut rules) = (vec![Vec::new(); named], vec![0; named]);
    for rule in tables.rules.iter() {
        uses[rule.lhs.index()].extend(rule.leaves.iter().map(|leaf| leaf.nonterminal));
        rules[rule.lhs.index()] += usize::from(!rule.is_chain());
    }
    for used in &mut uses {
        used.sort_unstable();
        used.dedup();
    }
    let mut order: Vec<_> = (0..named).map(Nonterminal::new).collect();
    order.sort_by_key(|at| Reverse(rules[at.index()]));
    let mut registers = IdSet::default();
    for start in order {
        let next =
            |at: Nonterminal| uses[at.index()].iter().copied().filter(|&used| !registers[used]);
        let is_recursive = IdSet::reachable(next(start).collect(), next)[start];
        registers.set(start, is_recursive);
    }
    registers
}
