//! Proves that the unguarded rules cover every declared tree, or finds the smallest that they miss.
//!
//! The declared trees are a grammar too. One automaton for both, with no costs, has a state that
//! derives a sort but not its goal exactly when some tree is uncovered.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::example;
use crate::automaton::{Builder, Overflow, Problem};
use crate::check::{Declared, Goal, Grammar, SortId};
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::lower::{Lowered, Normaliser};
use crate::tables::{Element, Nonterminal, Normal, Operator, OperatorId, RuleId, State, Symbol};

/// How many further uncovered trees an error lists.
const LISTED: usize = 12;

pub(crate) fn prove_complete(grammar: &Grammar, lowered: &Lowered, report: &mut Diagnostics) {
    let Some(first) = grammar.goals.iter().find(|goal| !goal.sorts.is_empty()) else { return };
    let both = Both { grammar, lowered };
    let Some(normal) = report.keep(both.normal_form()) else { return };
    let (named, arities) = (both.named(), &lowered.symbols.arities);
    let problem = Problem { normal: &normal, named, arities, costs: &[0], guards: &[None] };
    let mut builder = Builder::new(&problem);
    if let Err(Overflow::Limit(limit)) = builder.build() {
        return report.push(Diagnostic::error(first.span, format!("cannot prove completeness: {limit}")));
    }
    let smallest = Smallest::find(&builder);
    let mut gaps = both.gaps(&builder, &smallest);
    gaps.sort_by_key(|&(state, _)| smallest.sizes[state.index()]);
    let mut roots = Vec::new();
    gaps.retain(|&(state, _)| {
        let root = lowered.tables.symbols[smallest.origins[state.index()].0.index()];
        !roots.contains(&root) && (roots.push(root), true).1
    });
    let show = |state| example(&lowered.tables, state, |state| smallest.origins[state.index()]);
    let Some((&(state, goal), others)) = gaps.split_first() else { return };
    let name = grammar.name(goal.nonterminal);
    let mut error = Diagnostic::error(goal.span, format!("no rule covers `{}`", show(state)))
        .note(format!("it is the smallest declared tree that does not derive `{name}`"));
    if lowered.tables.rules.iter().any(|rule| rule.guard.is_some()) {
        error = error.note("a rule with a guard, or with a name used twice, never counts as cover");
    }
    if !others.is_empty() {
        let line = |&(state, goal): &(State, &Goal)| format!("\n  {}: {}", grammar.name(goal.nonterminal), show(state));
        let more = others.len().checked_sub(LISTED).filter(|&more| more > 0);
        let more = more.map_or(String::new(), |more| format!("\n  and {more} more"));
        let listed: String = others.iter().take(LISTED).map(line).collect();
        error = error.note(format!("these are uncovered too:{listed}{more}"));
    }
    report.push(error);
}

/// The rules and the declared trees as one grammar: the rules' nonterminals, then one for each
/// sort, then one for a list of each sort.
struct Both<'a> {
    grammar: &'a Grammar,
    lowered: &'a Lowered,
}

impl Both<'_> {
    fn sort(&self, sort: SortId) -> Nonterminal {
        Nonterminal::new(self.grammar.nonterminals.len() + sort.0)
    }

    fn list(&self, sort: SortId) -> Nonterminal {
        self.sort(SortId(self.grammar.schema.sorts.len() + sort.0))
    }

    fn named(&self) -> usize {
        self.grammar.nonterminals.len() + 2 * self.grammar.schema.sorts.len()
    }

    fn node(&self, operator: OperatorId) -> Element {
        Element::Node(self.lowered.symbols.matching(&[operator], None).into())
    }

    /// Which rule derives a nonterminal does not matter here, so all are rule 0.
    fn normal_form(&self) -> Result<Normal> {
        let (tables, arities) = (&self.lowered.tables, &self.lowered.symbols.arities);
        let mut normaliser = Normaliser::new(self.named(), arities.len());
        for rule in tables.rules.iter().filter(|rule| rule.guard.is_none()) {
            normaliser.add(rule.lhs, &rule.pattern, RuleId(0), arities);
        }
        for (index, sort) in self.grammar.schema.sorts.values().enumerate() {
            let (one, list) = (self.sort(SortId(index)), self.list(SortId(index)));
            let cell = [self.node(Operator::CONS), Element::Leaf(one), Element::Leaf(list)];
            normaliser.add(list, &cell, RuleId(0), arities);
            normaliser.add(list, &[self.node(Operator::NIL)], RuleId(0), arities);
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
        !self.grammar.schema.operator(id).optional || self.lowered.tables.mentions(id)
    }

    fn prefix_form(&self, declared: &Declared, pattern: &mut Vec<Element>) {
        match declared {
            Declared::Sort(sort) => pattern.push(Element::Leaf(self.sort(*sort))),
            Declared::List(sort) => pattern.push(Element::Leaf(self.list(*sort))),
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

    /// The states whose trees miss a goal, though none of their subtrees does.
    fn gaps(&self, builder: &Builder, smallest: &Smallest) -> Vec<(State, &Goal)> {
        let derives = |state, nonterminal| builder.rule(state, nonterminal).is_some();
        let (mut gaps, mut tainted) = (Vec::new(), vec![false; builder.states.len()]);
        for &state in &smallest.order {
            let (symbol, kids) = smallest.origins[state.index()];
            let arity = self.lowered.symbols.arities[symbol.index()].into();
            let below = kids[..arity].iter().any(|kid| tainted[kid.index()]);
            let missed = self.grammar.goals.iter().find(|goal| {
                goal.sorts.iter().any(|&sort| derives(state, self.sort(sort))) && !derives(state, goal.nonterminal)
            });
            tainted[state.index()] = below || missed.is_some();
            gaps.extend(missed.filter(|_| !below).map(|goal| (state, goal)));
        }
        gaps
    }
}

/// The smallest tree that reaches each state, by Knuth's generalisation of Dijkstra's algorithm.
struct Smallest {
    sizes: Vec<u64>,
    origins: Vec<(Symbol, [State; 2])>,
    /// By size.
    order: Vec<State>,
}

impl Smallest {
    fn find(builder: &Builder) -> Smallest {
        let count = builder.states.len();
        let mut found = Smallest { sizes: vec![u64::MAX; count], origins: vec![Default::default(); count], order: vec![] };
        // For each projection, the representers reached so far, each with its smallest tree.
        let mut reached = vec![Vec::new(); builder.projections.len()];
        reached[0].push((0, 0, State(0)));
        let mut queue = BinaryHeap::new();
        for table in builder.tables.iter().filter(|table| table.projections == [0, 0]) {
            if table.arity == 0 {
                queue.push(Reverse((1, table.symbols[0], [State(0); 2], table.cells[0][0].0)));
            }
        }
        while let Some(Reverse((size, symbol, kids, state))) = queue.pop() {
            let Some((key, _)) = builder.states.get_index(state.into()) else { continue };
            if found.sizes[usize::from(state)] != u64::MAX {
                continue;
            }
            (found.sizes[usize::from(state)], found.origins[usize::from(state)]) = (size, (symbol, kids));
            found.order.push(State(state));
            for (projection, &representer) in key.representers.iter().enumerate().skip(1) {
                let new = (usize::from(representer), size, State(state));
                if reached[projection].iter().any(|known| known.0 == new.0) {
                    continue;
                }
                reached[projection].push(new);
                for table in &builder.tables {
                    for side in (0..2).filter(|&side| table.projections[side] == projection) {
                        for &other in &reached[table.projections[1 - side]] {
                            let [left, right] = if side == 0 { [new, other] } else { [other, new] };
                            let size = left.1.saturating_add(right.1).saturating_add(1).min(u64::MAX - 1);
                            let target = table.cells[left.0][right.0].0;
                            queue.push(Reverse((size, table.symbols[0], [left.2, right.2], target)));
                        }
                    }
                }
            }
        }
        found
    }
}
