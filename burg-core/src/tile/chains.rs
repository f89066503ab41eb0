//! Chain rules, found by the nonterminal that they derive from.

use burg_grammar::tables::{Chain, Nonterminal, Tables};

#[derive(Debug)]
pub(super) struct Chains(Vec<Vec<Chain>>);

impl Chains {
    pub(super) fn new(tables: &Tables) -> Chains {
        let mut chains = vec![Vec::new(); tables.nonterminals.len()];
        tables.normal.chains.iter().for_each(|&chain| chains[chain.from.index()].push(chain));
        Chains(chains)
    }

    /// The rules whose right side is `from`.
    #[inline]
    pub(super) fn above(&self, from: Nonterminal) -> &[Chain] {
        self.0.get(from.index()).map_or(&[], Vec::as_slice)
    }
}
