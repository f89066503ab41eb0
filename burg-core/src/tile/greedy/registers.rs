//! Tells the nonterminals at which a tile ends from those that are operands inside one.

use std::cmp::Reverse;

use burg_grammar::tables::Tables;

/// Whether each nonterminal is a register. Only a register can contain itself, so the rest have
/// tiles of bounded size. A cycle is broken at the nonterminal with the most rules.
pub(super) fn registers(tables: &Tables) -> Vec<bool> {
    let named = tables.nonterminals.len();
    let (mut uses, mut rules) = (vec![Vec::new(); named], vec![0; named]);
    for rule in tables.rules.iter() {
        uses[rule.lhs.index()].extend(rule.leaves.iter().map(|leaf| leaf.nonterminal.index()));
        rules[rule.lhs.index()] += usize::from(!rule.is_chain());
    }
    for used in &mut uses {
        used.sort_unstable();
        used.dedup();
    }
    let mut order: Vec<usize> = (0..named).collect();
    order.sort_by_key(|&at| Reverse(rules[at]));
    let mut registers = vec![false; tables.normal.nonterminals.into()];
    for start in order {
        let (mut seen, mut pending) = (registers[..named].to_vec(), uses[start].clone());
        while let Some(next) = pending.pop() {
            if !std::mem::replace(&mut seen[next], true) {
                pending.extend(&uses[next]);
            }
        }
        registers[start] = seen[start];
    }
    registers
}
