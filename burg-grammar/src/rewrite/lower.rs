//! Puts patterns in normal form for the automaton, and plans how to take a match apart.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::check::{Grammar, Pattern, Shape};
use crate::diagnostic::Result;
use crate::limits;
use crate::lower::{Normaliser, Symbols};
use crate::tables::rewrite::{Branch, Slot, Visit, VisitId};
use crate::tables::{Nonterminal, Production, Symbol};

const SKIP: VisitId = VisitId(0);

/// What matches any tree, and needs nothing of it.
const ANY: Matcher = Matcher { derives: Nonterminal(0), part: SKIP };

/// A pattern, lowered.
#[derive(Clone, Copy)]
pub(super) struct Matcher {
    pub derives: Nonterminal,
    pub part: VisitId,
}

pub(super) struct Lowering<'a> {
    grammar: &'a Grammar,
    symbols: &'a Symbols,
    pub normaliser: Normaliser<'a>,
    /// The nonterminal of each pattern type, once it is needed.
    types: Vec<Option<Nonterminal>>,
    /// The types that have no productions yet.
    undefined: Vec<(usize, Nonterminal)>,
    /// The nonterminals that taking a match apart asks about.
    pub asked: IndexSet<Nonterminal, FxBuildHasher>,
    pub parts: Vec<Visit>,
}

impl<'a> Lowering<'a> {
    pub(super) fn new(grammar: &'a Grammar, symbols: &'a Symbols) -> Self {
        let mut normaliser = Normaliser::new(1, symbols);
        let all: Vec<_> = (0..symbols.arities.len()).map(Symbol::new).collect();
        normaliser
            .produce(&all, Production { lhs: ANY.derives, kids: [ANY.derives; 2], rule: None });
        let (types, (undefined, asked)) = (vec![None; grammar.types.len()], Default::default());
        Lowering { grammar, symbols, normaliser, types, undefined, asked, parts: vec![Visit::Skip] }
    }

    /// Its part is planned only if it is to be `taken_apart` by the tables.
    pub(super) fn add(&mut self, pattern: &Pattern, taken_apart: bool) -> Result<Matcher> {
        let matcher = self.lower(pattern, taken_apart, ANY);
        while let Some((index, lhs)) = self.undefined.pop() {
            for alternative in &self.grammar.types[index] {
                let from = self.lower(alternative, false, ANY).derives;
                self.normaliser.include(lhs, from);
                self.normaliser.within_limits(alternative.span)?;
            }
        }
        self.normaliser.define_sorts(&self.grammar.schema, |_| true)?;
        limits::NONTERMINALS.at(pattern.span, self.normaliser.nonterminals + self.asked.len())?;
        limits::NONTERMINALS.at(pattern.span, self.parts.len())?;
        self.normaliser.within_limits(pattern.span).map(|()| matcher)
    }

    /// `again` is the iterator whose body this is in.
    fn lower(&mut self, pattern: &Pattern, plan: bool, again: Matcher) -> Matcher {
        let whole = |derives| Matcher { derives, part: SKIP };
        let matcher = match pattern.shape {
            Shape::Any => ANY,
            Shape::Again => again,
            Shape::Sort(sort) => whole(self.normaliser.sort(sort)),
            Shape::Type(index) => whole(*self.types[index].get_or_insert_with(|| {
                self.undefined.push_mut((index, self.normaliser.fresh())).1
            })),
            Shape::Node { .. } => self.node(pattern, plan, again),
            Shape::Repeat(slot) => {
                let exit = self.lower(&pattern.kids[1], plan, again);
                let binds = plan && pattern.kids[0].nodes().any(|node| node.slot.is_some());
                let iterator = self.open(binds || exit.part != SKIP);
                let body = self.lower(&pattern.kids[0], plan, iterator);
                let body = self.bind(binds.then_some(slot), body);
                self.close(iterator, [body, exit])
            }
            Shape::Leaf(..) | Shape::Same(_) => unreachable!("only a tiling rule has these"),
        };
        self.bind(pattern.slot.filter(|_| plan), matcher)
    }

    fn node(&mut self, node: &Pattern, plan: bool, again: Matcher) -> Matcher {
        let kids =
            [0, 1].map(|at| node.kids.get(at).map_or(ANY, |kid| self.lower(kid, plan, again)));
        let needed = kids.iter().any(|kid| kid.part != SKIP);
        let mut order = |first: usize| {
            let (left, right) = (kids[first], kids[1 - first]);
            // A repetition is finished before the next begins.
            let last = u8::from(!node.kids.get(first).is_some_and(goes_on));
            let part =
                if needed { self.part(Visit::Children(left.part, right.part, last)) } else { SKIP };
            let symbols = self.symbols.matching(node.operators(), node.ranges());
            Matcher {
                derives: self.normaliser.subpattern(symbols, [left.derives, right.derives]),
                part,
            }
        };
        if !node.swaps() {
            return order(0);
        }
        let (orders, either) = ([0, 1].map(order), self.open(needed));
        self.close(either, orders)
    }

    fn part(&mut self, part: Visit) -> VisitId {
        self.parts.push(part);
        VisitId::new(self.parts.len() - 1)
    }

    fn bind(&mut self, slot: Option<Slot>, inner: Matcher) -> Matcher {
        slot.map_or(inner, |slot| Matcher {
            part: self.part(Visit::Bind(slot, inner.part)),
            ..inner
        })
    }

    /// A choice, which its own branches can refer to before it is closed.
    fn open(&mut self, needed: bool) -> Matcher {
        let part = if needed { self.part(Visit::Skip) } else { SKIP };
        Matcher { derives: self.normaliser.fresh(), part }
    }

    fn close(&mut self, choice: Matcher, branches: [Matcher; 2]) -> Matcher {
        branches.iter().for_each(|branch| self.normaliser.include(choice.derives, branch.derives));
        if choice.part != SKIP {
            let [first, second] = branches.map(|Matcher { derives, part }| Branch {
                derives: Nonterminal::new(self.asked.insert_full(derives).0),
                part,
            });
            self.parts[choice.part.index()] = Visit::Either(first, second);
        }
        choice
    }
}

/// Whether the next repetition of the enclosing iterator is in here.
fn goes_on(pattern: &Pattern) -> bool {
    match pattern.shape {
        Shape::Again => true,
        Shape::Repeat(_) => goes_on(&pattern.kids[1]),
        _ => pattern.kids.iter().any(goes_on),
    }
}
