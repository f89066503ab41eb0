//! Proves that the unguarded rules cover every declared tree, or finds the smallest that they miss.
//!
//! The declared trees are a grammar too. One automaton for both, with no costs, has a state that
//! derives a sort but not its goal exactly when some tree is uncovered.

use rustc_hash::FxHashSet;

use super::smallest::{Smallest, Tree};
use crate::automaton::{Builder, Overflow, Problem, Root};
use crate::check::{Goal, Grammar, Pattern, SortId};
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::lower::{Lowered, Normaliser};
use crate::tables::{Nonterminal, Normal, Rule, RuleId, State};

pub(crate) fn prove_complete(grammar: &Grammar, lowered: &Lowered, report: &mut Diagnostics) {
    let Some(first) = grammar.goals.iter().find(|goal| !goal.sorts.is_empty()) else { return };
    let combined = Combined { grammar, lowered };
    let rules = || lowered.tables.rules.iter().filter(|rule| rule.guard.is_none());
    let general: Vec<_> = rules().filter(|rule| combined.is_general(rule)).collect();
    // Each special case multiplies the states, and most grammars are complete without them.
    let mut findings = combined.prove(first, &general);
    if findings.is_err() && general.len() < rules().count() {
        findings = combined.prove(first, &rules().collect::<Vec<_>>());
    }
    report.extend(findings.unwrap_or_else(|faults| faults));
}

/// A tree that does not derive a goal that it should.
pub(super) struct Gap<'a> {
    pub root: Root,
    pub goal: &'a Goal,
}

/// The rules and the declared trees as one grammar: the rules' nonterminals, and then one for
/// each sort.
pub(super) struct Combined<'a> {
    pub grammar: &'a Grammar,
    pub lowered: &'a Lowered,
}

impl Combined<'_> {
    fn sort(&self, sort: SortId) -> Nonterminal {
        Nonterminal::new(self.grammar.nonterminals.len() + sort.0)
    }

    fn named(&self) -> usize {
        self.grammar.nonterminals.len() + self.grammar.schema.sorts.len()
    }

    /// Whether it is no special case: it tests no constant below its root, and has at most one
    /// operand that is a pattern of its own.
    fn is_general(&self, rule: &Rule) -> bool {
        self.grammar.rules.get(rule.origin as usize).is_none_or(|written| {
            let inner = || written.pattern.nodes().skip(1);
            let is_visible = |node: &&Pattern| node.operators().iter().any(|id| !id.is_hidden());
            inner().all(|node| node.ranges().is_none()) && inner().filter(is_visible).count() <= 1
        })
    }

    /// The warnings if `rules` cover every tree, and otherwise the error too.
    fn prove(
        &self,
        first: &Goal,
        rules: &[&Rule],
    ) -> std::result::Result<Vec<Diagnostic>, Vec<Diagnostic>> {
        let normal = self.normal_form(rules).map_err(|limit| vec![limit])?;
        let problem = Problem::without_costs(&normal, self.named(), &self.lowered.symbols.arities);
        let mut builder = Builder::new(&problem);
        if let Err(Overflow::Limit(limit)) = builder.build() {
            return Err(vec![error!(first.span, "cannot prove completeness: {limit}")]);
        }
        let (smallest, mut found) = (Smallest::find(&builder), Vec::new());
        for (index, (name, sort)) in self.grammar.schema.sorts.iter().enumerate() {
            let has = |tree: &Tree| builder.rule(tree.state, self.sort(SortId(index))).is_some();
            if !smallest.trees.iter().any(has) {
                let warning =
                    Diagnostic::warning(sort.span, format!("no finite tree is a `{name}`"));
                found.push(warning.note("it needs a leaf, or there is nothing to prove of it"));
            }
        }
        let gaps = self.gaps(&builder, &smallest);
        let Some((gap, others)) = gaps.split_first() else { return Ok(found) };
        found.push(self.uncovered(gap, others, &builder, &smallest));
        Err(found)
    }

    /// Which rule derives a nonterminal does not matter here, so all are rule 0.
    fn normal_form(&self, rules: &[&Rule]) -> Result<Normal> {
        let (tables, schema) = (&self.lowered.tables, &self.grammar.schema);
        let mut normaliser = Normaliser::new(tables.nonterminals.len(), &self.lowered.symbols);
        for sort in (0..schema.sorts.len()).map(SortId) {
            let nonterminal = normaliser.sort(sort);
            debug_assert_eq!(nonterminal, self.sort(sort));
        }
        for rule in rules {
            normaliser.add(rule.lhs, &rule.pattern, RuleId(0));
        }
        normaliser.define_sorts(schema, |id| tables.arrives(id))?;
        Ok(normaliser.finish(&[]))
    }

    /// Whether the trees of a state are among those that `goal` must cover.
    pub(super) fn must_cover(&self, goal: &Goal, builder: &Builder, state: State) -> bool {
        goal.sorts.iter().any(|&sort| builder.rule(state, self.sort(sort)).is_some())
    }

    /// The first goal that the trees of a state should derive, and do not.
    fn missed(&self, builder: &Builder, state: State) -> Option<&Goal> {
        let fails = |goal: &Goal| builder.rule(state, goal.nonterminal).is_none();
        self.grammar.goals.iter().find(|goal| self.must_cover(goal, builder, state) && fails(goal))
    }

    /// By size, a tree for each operator that misses a goal though none of its subtrees does.
    fn gaps(&self, builder: &Builder, smallest: &Smallest) -> Vec<Gap<'_>> {
        let missed: Vec<_> =
            (0..builder.states.len()).map(|at| self.missed(builder, State::new(at))).collect();
        let (mut gaps, mut tainted) = (Vec::new(), vec![None; missed.len()]);
        let (mut tables, mut operators) = (FxHashSet::default(), FxHashSet::default());
        for &Tree { table: at, kids, state, .. } in &smallest.trees {
            let (table, missed) = (&builder.tables[at], missed[state.index()]);
            let below = kids[..table.arity].iter().any(|kid| tainted[kid.index()] == Some(true));
            tainted[state.index()].get_or_insert(below || missed.is_some());
            if let Some(goal) = missed.filter(|_| !below && tables.insert(at)) {
                let operator_of = &self.lowered.tables.symbols;
                let new = table
                    .symbols
                    .iter()
                    .filter(|symbol| operators.insert(operator_of[symbol.index()]));
                gaps.extend(new.map(|&symbol| Gap { root: (symbol, kids), goal }));
            }
        }
        gaps
    }
}
