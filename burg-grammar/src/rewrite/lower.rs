//! Puts patterns in normal form for the automaton, and plans how to take a match apart.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::pattern::Pattern;
use super::sections::Rules;
use crate::check::{Declared, Schema, SortId};
use crate::diagnostic::Result;
use crate::limits;
use crate::lower::Symbols;
use crate::source::Span;
use crate::tables::rewrite::{Branch, Part, PartId, Slot};
use crate::tables::{Chain, Nonterminal, Normal, Operator, Production, RuleId, Symbol};

/// A nonterminal, counted from the first that the automaton does not report on.
pub(super) type Inner = usize;

const ANY: Inner = 0;
const SKIP: PartId = PartId(0);

/// A pattern, lowered.
#[derive(Clone, Copy)]
pub(super) struct Matcher {
    pub derives: Inner,
    pub part: PartId,
}

pub(super) struct Lowering<'a> {
    schema: &'a Schema,
    symbols: &'a Symbols,
    rules: &'a Rules,
    count: usize,
    /// Equal subpatterns share a nonterminal.
    nodes: FxHashMap<(Vec<Symbol>, [Inner; 2]), Inner>,
    productions: Vec<(Symbol, Inner, [Inner; 2])>,
    /// Left sides and right sides.
    chains: Vec<(Inner, Inner)>,
    /// The sorts and then the pattern types, once each is needed.
    types: Vec<Option<Inner>>,
    /// The types that are named but not yet defined.
    undefined: Vec<(usize, Inner)>,
    /// The nonterminals that taking a match apart asks about.
    pub asked: IndexSet<Inner, FxBuildHasher>,
    pub parts: Vec<Part>,
}

impl<'a> Lowering<'a> {
    pub(super) fn new(schema: &'a Schema, symbols: &'a Symbols, rules: &'a Rules) -> Self {
        let anything =
            (0..symbols.arities.len()).map(|symbol| (Symbol::new(symbol), ANY, [ANY; 2]));
        Lowering {
            schema,
            symbols,
            rules,
            count: 1,
            nodes: FxHashMap::default(),
            productions: anything.collect(),
            chains: Vec::new(),
            types: vec![None; schema.sorts.len() + rules.types.len()],
            undefined: Vec::new(),
            asked: IndexSet::default(),
            parts: vec![Part::Skip],
        }
    }

    /// Its part is planned only if it is to be `taken_apart` by the tables.
    pub(super) fn add(
        &mut self,
        pattern: &Pattern,
        taken_apart: bool,
        span: Span,
    ) -> Result<Matcher> {
        let matcher = self.lower(pattern, taken_apart, None);
        while let Some((index, lhs)) = self.undefined.pop() {
            let alternatives = match index.checked_sub(self.schema.sorts.len()) {
                Some(index) => self.rules.types[index].clone(),
                None => self.schema.sorts[index].alternatives.iter().map(declared).collect(),
            };
            for alternative in &alternatives {
                let from = self.lower(alternative, false, None).derives;
                self.chains.push((lhs, from));
                limits::PRODUCTIONS.at(span, self.productions.len())?;
            }
        }
        limits::NONTERMINALS.at(span, self.count + self.asked.len())?;
        limits::NONTERMINALS.at(span, self.parts.len())?;
        limits::PRODUCTIONS.at(span, self.productions.len()).map(|()| matcher)
    }

    /// `again` is the iterator whose body this is in.
    fn lower(&mut self, pattern: &Pattern, plan: bool, again: Option<Matcher>) -> Matcher {
        let whole = |derives| Matcher { derives, part: SKIP };
        match pattern {
            Pattern::Any => whole(ANY),
            Pattern::Again => again.unwrap_or(whole(ANY)),
            &Pattern::Sort(SortId(index)) => whole(self.typed(index)),
            &Pattern::Type(index) => whole(self.typed(self.schema.sorts.len() + index)),
            Pattern::Node { operators, ranges, kids } => {
                let [left, right] =
                    [0, 1].map(|at| self.lower(kids.get(at).unwrap_or(&Pattern::Any), plan, again));
                let symbols = self.symbols.matching(operators, ranges.as_ref());
                // A repetition is finished before the next begins.
                let last = u8::from(!kids.first().is_some_and(goes_on));
                let needed = left.part != SKIP || right.part != SKIP;
                let part = if needed {
                    self.part(Part::Children(left.part, right.part, last))
                } else {
                    SKIP
                };
                Matcher { derives: self.node(symbols, [left.derives, right.derives]), part }
            }
            Pattern::Bind(slot, inner) => {
                let inner = self.lower(inner, plan, again);
                if plan { self.bind(*slot, inner) } else { inner }
            }
            Pattern::Either(orders) => {
                let branches = [0, 1].map(|at| self.lower(&orders[at], plan, again));
                let needed = branches.iter().any(|branch| branch.part != SKIP);
                let either = self.open(needed);
                self.close(either, branches)
            }
            Pattern::Repeat(slot, parts) => {
                let exit = self.lower(&parts[1], plan, again);
                let binds = plan && parts[0].has(|part| matches!(part, Pattern::Bind(..)));
                let iterator = self.open(binds || exit.part != SKIP);
                let body = self.lower(&parts[0], plan, Some(iterator));
                let body = if binds { self.bind(*slot, body) } else { body };
                self.close(iterator, [body, exit])
            }
        }
    }

    fn fresh(&mut self) -> Inner {
        self.count += 1;
        self.count - 1
    }

    fn typed(&mut self, index: usize) -> Inner {
        self.types[index].unwrap_or_else(|| {
            let fresh = self.fresh();
            self.undefined.push((index, fresh));
            *self.types[index].insert(fresh)
        })
    }

    fn node(&mut self, symbols: Vec<Symbol>, kids: [Inner; 2]) -> Inner {
        *self.nodes.entry((symbols, kids)).or_insert_with_key(|(symbols, _)| {
            self.productions.extend(symbols.iter().map(|&symbol| (symbol, self.count, kids)));
            self.count += 1;
            self.count - 1
        })
    }

    fn part(&mut self, part: Part) -> PartId {
        self.parts.push(part);
        PartId::new(self.parts.len() - 1)
    }

    fn bind(&mut self, slot: Slot, inner: Matcher) -> Matcher {
        Matcher { part: self.part(Part::Bind(slot, inner.part)), ..inner }
    }

    /// A choice, which its own branches can refer to before it is closed.
    fn open(&mut self, needed: bool) -> Matcher {
        Matcher { derives: self.fresh(), part: if needed { self.part(Part::Skip) } else { SKIP } }
    }

    fn close(&mut self, choice: Matcher, branches: [Matcher; 2]) -> Matcher {
        self.chains.extend(branches.map(|branch| (choice.derives, branch.derives)));
        if choice.part != SKIP {
            let [first, second] = branches.map(|Matcher { derives, part }| Branch {
                derives: Nonterminal::new(self.asked.insert_full(derives).0),
                part,
            });
            self.parts[choice.part.index()] = Part::Either(first, second);
        }
        choice
    }

    /// The normal form, whose named nonterminals are those asked about, and then `roots`.
    pub(super) fn normal(&self, roots: &[Inner]) -> Normal {
        let named = self.asked.len() + roots.len();
        let inner = |index| Nonterminal::new(named + index);
        let mut productions = vec![Vec::new(); self.symbols.arities.len()];
        for &(symbol, lhs, kids) in &self.productions {
            productions[symbol.index()].push(Production {
                lhs: inner(lhs),
                kids: kids.map(inner),
                rule: None,
            });
        }
        let reported = self
            .asked
            .iter()
            .chain(roots)
            .enumerate()
            .map(|(at, &from)| (Nonterminal::new(at), from));
        let chains = reported.chain(self.chains.iter().map(|&(lhs, from)| (inner(lhs), from)));
        Normal {
            nonterminals: (named + self.count) as u16,
            productions: productions.into_iter().map(Into::into).collect(),
            chains: chains
                .map(|(lhs, from)| Chain { lhs, from: inner(from), rule: RuleId(0) })
                .collect(),
        }
    }
}

/// Whether the next repetition of the enclosing iterator is in here.
fn goes_on(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Again => true,
        Pattern::Repeat(_, parts) => goes_on(&parts[1]),
        _ => pattern.parts().iter().any(goes_on),
    }
}

/// An alternative of a `tree`, as a pattern.
fn declared(tree: &Declared) -> Pattern {
    match tree {
        &Declared::Sort(sort) => Pattern::Sort(sort),
        Declared::Operator(id, kids) => {
            Pattern::hidden(*id, Pattern::pair_up(kids.iter().map(declared).collect()))
        }
        &(Declared::List(sort) | Declared::Optional(sort)) => {
            let cell = Pattern::hidden(Operator::CONS, vec![Pattern::Sort(sort), Pattern::Again]);
            Pattern::Repeat(Slot(0), vec![cell, Pattern::hidden(Operator::NIL, Vec::new())])
        }
    }
}

/// Each order of the operands of a pattern that has no iterator, the written one first.
pub(super) fn orders(pattern: &Pattern) -> Vec<Pattern> {
    match pattern {
        Pattern::Either(either) => either.iter().flat_map(orders).collect(),
        Pattern::Bind(slot, inner) => {
            orders(inner).into_iter().map(|own| Pattern::Bind(*slot, own.into())).collect()
        }
        Pattern::Node { operators, ranges, kids } => {
            let extend = |starts: Vec<Vec<Pattern>>, kid| {
                let ends = orders(kid);
                let longer = |start: &Vec<Pattern>, end: &Pattern| {
                    [start, std::slice::from_ref(end)].concat()
                };
                starts
                    .iter()
                    .flat_map(|start| ends.iter().map(move |end| longer(start, end)))
                    .collect()
            };
            let node =
                |kids| Pattern::Node { operators: operators.clone(), ranges: ranges.clone(), kids };
            kids.iter().fold(vec![Vec::new()], extend).into_iter().map(node).collect()
        }
        _ => vec![pattern.clone()],
    }
}
