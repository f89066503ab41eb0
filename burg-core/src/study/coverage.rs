//! How often each rule is used.

use std::cmp::Reverse;
use std::fmt;

use burg_grammar::tables::{RuleId, Tables};

use crate::explain::{Rule, Tiling};
use crate::tile::Grammar;

/// Counts the uses of a grammar's rules. It displays as a line for each, or with `{:#}` for each
/// that is unused. The members of a family count apart.
#[derive(Clone, Debug)]
pub struct Coverage<'a> {
    tables: &'a Tables,
    /// By origin.
    uses: Vec<u64>,
}

impl<'a> Coverage<'a> {
    /// No rule is used yet.
    pub fn new(grammar: Grammar<'a>) -> Self {
        Coverage { tables: grammar.tables, uses: vec![0; grammar.tables.origins.len()] }
    }

    /// Counts each tile of a tiling, which must be by the same grammar.
    pub fn add(&mut self, tiling: &Tiling) {
        tiling.tiles.iter().for_each(|tile| self.count(tile.id));
    }

    /// Counts one [`Step`](crate::tile::Step)'s rule. A derived rule counts for those that it runs.
    pub fn count(&mut self, rule: RuleId) {
        let stages = self.tables.derivation(rule).into_iter().flat_map(|found| found.stages.iter());
        for rule in stages.map(|stage| stage.rule).chain([rule]) {
            self.uses[self.tables.rules[rule.index()].origin as usize] += 1;
        }
    }

    /// Each rule that was written, with its uses, the most used first.
    pub fn rules(&self) -> Vec<(Rule, u64)> {
        let uses = |id: RuleId| self.uses[self.tables.rules[id.index()].origin as usize];
        let mut rules: Vec<_> =
            self.tables.as_written().map(|id| (Rule::new(self.tables, id), uses(id))).collect();
        rules.sort_by_key(|&(_, uses)| Reverse(uses));
        rules
    }

    /// The rules with no use, in the order that they were written.
    pub fn unused(&self) -> Vec<Rule> {
        self.rules().into_iter().filter(|&(_, uses)| uses == 0).map(|(rule, _)| rule).collect()
    }
}

impl fmt::Display for Coverage<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let rules = self.rules();
        let used = rules.partition_point(|&(_, uses)| uses > 0);
        let shown = &rules[if f.alternate() { used } else { 0 }..];
        let place = |rule: &Rule| format!("{}:{}", rule.file, rule.line);
        let width = shown.iter().map(|(rule, _)| place(rule).len()).max().unwrap_or(0).min(60);
        for (rule, uses) in shown {
            writeln!(f, "{uses:>8}  {:width$}  {}", place(rule), rule.text)?;
        }
        writeln!(f, "{used} of {} rules were used", rules.len())
    }
}
