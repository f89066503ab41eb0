//! Proves that the unguarded rules cover every declared tree, or finds the smallest that they miss.
//!
//! The declared trees are a grammar too. One automaton for both, with no costs, has a state that
//! derives a sort but not its goal exactly when some tree is uncovered.

use rustc_hash::FxHashSet;

use super::smallest::{Smallest, Tree};
use crate::automaton::{Builder, Overflow, Problem, Root};
use crate::check::{Declared, Goal, Grammar, SortId};
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::lower::{Lowered, Normaliser};
use crate::tables::{Element, Nonterminal, Normal, Operator, OperatorId, RuleId, State};

pub(crate) fn prove_complete(grammar: &Grammar, lowered: &Lowered, report: &mut Diagnostics) {
    let Some(first) = grammar.goals.iter().find(|goal| !goal.sorts.is_empty()) else { return };
    let combined = Combined { grammar, lowered };
    let Some(normal) = report.keep(combined.normal_form()) else { return };
    let problem = Problem::without_costs(&normal, combined.named(), &lowered.symbols.arities);
    let mut builder = Builder::new(&problem);
    if let Err(Overflow::Limit(limit)) = builder.build() {
        return report
            .push(Diagnostic::error(first.span, format!("cannot prove completeness: {limit}")));
    }
    let smallest = Smallest::find(&builder);
    for (index, (name, sort)) in grammar.schema.sorts.iter().enumerate() {
        let has = |tree: &Tree| builder.rule(tree.state, combined.sort(SortId(index))).is_some();
        if !smallest.trees.iter().any(has) {
            let warning = Diagnostic::warning(sort.span, format!("no finite tree is a `{name}`"));
            report.push(warning.note("it needs a leaf, or there is nothing to prove of it"));
        }
    }
    if let Some((first, others)) = combined.gaps(&builder, &smallest).split_first() {
        report.push(combined.uncovered(first, others, &builder, &smallest));
    }
}

/// A tree that does not derive a goal that it should.
pub(super) struct Gap<'a> {
    pub root: Root,
    pub goal: &'a Goal,
}

/// The rules and the declared trees as one grammar: the rules' nonterminals, then one for each
/// sort, then one for a list of each sort, and one for an option of each.
pub(super) struct Combined<'a> {
    pub grammar: &'a Grammar,
    pub lowered: &'a Lowered,
}

impl Combined<'_> {
    fn sort(&self, sort: SortId) -> Nonterminal {
        Nonterminal::new(self.grammar.nonterminals.len() + sort.0)
    }

    fn list(&self, sort: SortId) -> Nonterminal {
        self.sort(SortId(self.grammar.schema.sorts.len() + sort.0))
    }

    fn option(&self, sort: SortId) -> Nonterminal {
        self.list(SortId(self.grammar.schema.sorts.len() + sort.0))
    }

    fn named(&self) -> usize {
        self.grammar.nonterminals.len() + 3 * self.grammar.schema.sorts.len()
    }

    fn node(&self, operator: OperatorId) -> Element {
        let values = vec![self.grammar.schema.operator(operator).values().into()];
        Element::Node(self.lowered.symbols.matching(&[operator], Some(&values)).into())
    }

    /// Which rule derives a nonterminal does not matter here, so all are rule 0.
    fn normal_form(&self) -> Result<Normal> {
        let (tables, arities) = (&self.lowered.tables, &self.lowered.symbols.arities);
        let mut normaliser = Normaliser::new(self.named(), arities.len());
        for rule in tables.rules.iter().filter(|rule| rule.guard.is_none()) {
            normaliser.add(rule.lhs, &rule.pattern, RuleId(0), arities);
        }
        for (index, sort) in self.grammar.schema.sorts.values().enumerate() {
            let one = self.sort(SortId(index));
            let (list, option) = (self.list(SortId(index)), self.option(SortId(index)));
            for (lhs, tail) in [(list, Element::Leaf(list)), (option, self.node(Operator::NIL))] {
                let cell = [self.node(Operator::CONS), Element::Leaf(one), tail];
                normaliser.add(lhs, &cell, RuleId(0), arities);
                normaliser.add(lhs, &[self.node(Operator::NIL)], RuleId(0), arities);
            }
            for alternative in sort.alternatives.iter().filter(|declared| self.arrives(declared)) {
                let mut pattern = Vec::new();
                self.prefix_form(alternative, &mut pattern);
                normaliser.add(one, &pattern, RuleId(0), arities);
                normaliser.within_limits(sort.span)?;
            }
        }
        Ok(normaliser.finish())
    }

    fn arrives(&self, declared: &Declared) -> bool {
        let &Declared::Operator(id, _) = declared else { return true };
        !self.grammar.schema.operator(id).marks.optional || self.lowered.tables.mentions(id)
    }

    fn prefix_form(&self, declared: &Declared, pattern: &mut Vec<Element>) {
        match declared {
            Declared::Sort(sort) => pattern.push(Element::Leaf(self.sort(*sort))),
            Declared::List(sort) => pattern.push(Element::Leaf(self.list(*sort))),
            Declared::Optional(sort) => pattern.push(Element::Leaf(self.option(*sort))),
            Declared::Operator(id, kids) => {
                pattern.push(self.node(*id));
                for (at, kid) in kids.iter().enumerate() {
                    if at > 0 && at + 1 < kids.len() {
                        pattern.push(self.node(Operator::REST));
                    }
                    self.prefix_form(kid, pattern);
                }
            }
        }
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
