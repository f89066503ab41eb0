//! What the search must know of the declared trees: which operators make each sort, and which
//! nonterminal holds a value of it.

use super::term::{Term, TermId, Terms, Variable};
use crate::check::{Declared, Grammar, SortId};
use crate::set::IdSet;
use crate::tables::{Nonterminal, OperatorId};

pub(crate) struct Sorts {
    /// By sort.
    roots: Vec<IdSet<OperatorId>>,
    /// By sort: a sort that has it as an alternative, as `i32` has `condition`.
    outer: Vec<Option<SortId>>,
    /// By sort: see [`Sorts::home`].
    homes: Vec<Option<Nonterminal>>,
    /// By operator: the sort that it makes, and the sort of each child.
    signatures: Vec<(Option<SortId>, Vec<Option<SortId>>)>,
}

impl Sorts {
    pub(crate) fn new(grammar: &Grammar) -> Sorts {
        let schema = &grammar.schema;
        let ids = || (0..schema.sorts.len()).map(SortId);
        let mut sorts = Sorts {
            roots: ids().map(|sort| schema.roots(&[sort])).collect(),
            outer: vec![None; schema.sorts.len()],
            homes: Vec::new(),
            signatures: schema
                .operators
                .values()
                .map(|info| (None, vec![None; info.children()]))
                .collect(),
        };
        for (id, sort) in ids().zip(schema.sorts.values()) {
            for alternative in &sort.alternatives {
                match *alternative {
                    Declared::Sort(inner) => sorts.outer[inner.0] = Some(id),
                    Declared::Operator(operator, _) => {
                        _ = sorts.signatures[operator.index()].0.get_or_insert(id)
                    }
                    Declared::List(_) | Declared::Optional(_) => {}
                }
                sorts.note_children(alternative);
            }
        }
        sorts.homes = ids().map(|sort| sorts.find_home(sort, grammar)).collect();
        sorts
    }

    /// Notes the sorts of the children of an operator, and of those nested in it.
    fn note_children(&mut self, declared: &Declared) {
        let Declared::Operator(operator, kids) = declared else { return };
        for (at, kid) in kids.iter().enumerate() {
            if let Declared::Sort(sort) = *kid {
                self.signatures[operator.index()].1[at].get_or_insert(sort);
            }
            self.note_children(kid);
        }
    }

    /// The goal that covers a sort, or else the nonterminal with rules for most of its operators.
    fn find_home(&self, sort: SortId, grammar: &Grammar) -> Option<Nonterminal> {
        let goal = |sort| grammar.goals.iter().find(|goal| goal.sorts.contains(&sort));
        if let Some(goal) = self.around(sort).find_map(goal) {
            return Some(goal.nonterminal);
        }
        let roots = &self.roots[self.around(sort).last()?.0];
        let mut found: Vec<_> = grammar.nonterminals.iter().map(|_| IdSet::default()).collect();
        for rule in &grammar.rules {
            found[rule.lhs.index()]
                .extend(rule.pattern.operators().iter().copied().filter(|&id| roots[id]));
        }
        let counts = found.iter().map(IdSet::len).enumerate().filter(|&(_, count)| count > 0);
        counts.rev().max_by_key(|&(_, count)| count).map(|(at, _)| Nonterminal::new(at))
    }

    /// A sort, and then each that includes the last. They may form a cycle.
    fn around(&self, sort: SortId) -> impl Iterator<Item = SortId> {
        std::iter::successors(Some(sort), |sort| self.outer[sort.0]).take(self.outer.len())
    }

    /// The nonterminal that every tree of a sort should derive.
    pub(crate) fn home(&self, sort: Option<SortId>) -> Option<Nonterminal> {
        self.homes[sort?.0]
    }

    pub(super) fn is_home(&self, nonterminal: Nonterminal) -> bool {
        self.homes.contains(&Some(nonterminal))
    }

    pub(super) fn is_inner(&self, sort: SortId) -> bool {
        self.outer[sort.0].is_some()
    }

    /// The widest sort that an operator makes.
    pub(crate) fn result(&self, operator: OperatorId) -> Option<SortId> {
        self.around(self.signatures[operator.index()].0?).last()
    }

    pub(crate) fn child(&self, operator: OperatorId, at: usize) -> Option<SortId> {
        self.signatures[operator.index()].1[at]
    }

    pub(super) fn makes(&self, operator: OperatorId, sort: SortId) -> bool {
        self.roots[sort.0].contains(operator)
    }

    /// Whether a variable can stand for a term.
    pub(super) fn fits(&self, variable: Variable, term: TermId, terms: &Terms) -> bool {
        match (&terms[term], variable.sort) {
            (Term::Node(node), None) => !node.operator.is_hidden(),
            (Term::Node(node), Some(sort)) => self.makes(node.operator, sort),
            (Term::Variable(found), Some(sort)) => {
                found.sort.is_some_and(|found| self.around(found).any(|outer| outer == sort))
            }
            (Term::Variable(_), None) => true,
        }
    }
}
