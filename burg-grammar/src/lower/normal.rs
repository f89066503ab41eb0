//! Normal form: a pattern is cut into productions of one operator each, and equal subpatterns
//! share a nonterminal. Tiling rules, rewrite rules and the declared trees all come to this.

use rustc_hash::FxHashMap;

use super::Symbols;
use crate::check::{Declared, Schema, SortId, pair_up};
use crate::diagnostic::Result;
use crate::limits;
use crate::source::Span;
use crate::tables::{
    Chain, Element, Nonterminal, Normal, Operator, OperatorId, Production, RuleId, Symbol,
};

/// Where only what derives what matters, every rule is this one.
const ANY_RULE: RuleId = RuleId(0);

pub(crate) struct Normaliser<'a> {
    symbols: &'a Symbols,
    pub nonterminals: usize,
    subpatterns: FxHashMap<(Vec<Symbol>, [Nonterminal; 2]), Nonterminal>,
    /// The nonterminal of each sort that was asked for, and with `true`, of a list of them.
    sorts: FxHashMap<(SortId, bool), Nonterminal>,
    /// The sorts that have no productions yet.
    undefined: Vec<(SortId, Nonterminal)>,
    /// By symbol.
    productions: Vec<Vec<Production>>,
    size: usize,
    chains: Vec<Chain>,
}

impl<'a> Normaliser<'a> {
    pub(crate) fn new(named: usize, symbols: &'a Symbols) -> Self {
        let productions = vec![Vec::new(); symbols.arities.len()];
        let (subpatterns, sorts, undefined, size, chains) = Default::default();
        Normaliser {
            symbols,
            nonterminals: named,
            subpatterns,
            sorts,
            undefined,
            productions,
            size,
            chains,
        }
    }

    /// Adds a tiling rule.
    pub(crate) fn add(&mut self, lhs: Nonterminal, pattern: &[Element], rule: RuleId) {
        // Read backwards, prefix form has each node's children ready, the leftmost on top.
        let mut stack = Vec::new();
        for (at, element) in pattern.iter().enumerate().rev() {
            match *element {
                Element::Leaf(from) if at == 0 => self.chains.push(Chain { lhs, from, rule }),
                Element::Leaf(nonterminal) => stack.push(nonterminal),
                Element::Node(ref symbols) => {
                    let mut kids = [Nonterminal::default(); 2];
                    let arity =
                        symbols.first().map_or(0, |first| self.symbols.arities[first.index()]);
                    kids[..arity.into()].fill_with(|| stack.pop().unwrap_or_default());
                    match at {
                        0 => self.produce(symbols, Production { lhs, kids, rule: Some(rule) }),
                        _ => stack.push(self.subpattern(symbols.to_vec(), kids)),
                    }
                }
            }
        }
    }

    pub(crate) fn fresh(&mut self) -> Nonterminal {
        self.nonterminals += 1;
        Nonterminal::new(self.nonterminals - 1)
    }

    pub(crate) fn subpattern(
        &mut self,
        symbols: Vec<Symbol>,
        kids: [Nonterminal; 2],
    ) -> Nonterminal {
        let subpattern = (symbols, kids);
        self.subpatterns.get(&subpattern).copied().unwrap_or_else(|| {
            let lhs = self.fresh();
            self.produce(&subpattern.0, Production { lhs, kids, rule: None });
            *self.subpatterns.entry(subpattern).or_insert(lhs)
        })
    }

    /// Makes `lhs` derive whatever `from` does.
    pub(crate) fn include(&mut self, lhs: Nonterminal, from: Nonterminal) {
        self.chains.push(Chain { lhs, from, rule: ANY_RULE });
    }

    pub(crate) fn produce(&mut self, symbols: &[Symbol], production: Production) {
        debug_assert!(symbols.is_sorted(), "equal subpatterns must have equal keys");
        self.size += symbols.len();
        symbols.iter().for_each(|symbol| self.productions[symbol.index()].push(production));
    }

    /// The nonterminal of a declared tree, which [`Normaliser::define_sorts`] gives its meaning.
    pub(crate) fn sort(&mut self, sort: SortId) -> Nonterminal {
        self.sorts.get(&(sort, false)).copied().unwrap_or_else(|| {
            let lhs = self.fresh();
            self.undefined.push((sort, lhs));
            *self.sorts.entry((sort, false)).or_insert(lhs)
        })
    }

    /// Adds the alternatives of each sort that was asked for, but only if their operator `arrives`.
    pub(crate) fn define_sorts(
        &mut self,
        schema: &Schema,
        arrives: impl Fn(OperatorId) -> bool,
    ) -> Result<()> {
        while let Some((SortId(sort), lhs)) = self.undefined.pop() {
            for alternative in &schema.sorts[sort].alternatives {
                if let &Declared::Operator(id, ref kids) = alternative {
                    let (symbols, kids) = self.declared_node(schema, id, kids);
                    let symbols = if arrives(id) { &symbols[..] } else { &[] };
                    self.produce(symbols, Production { lhs, kids, rule: Some(ANY_RULE) });
                } else {
                    let from = self.declared(schema, alternative);
                    self.include(lhs, from);
                }
                self.within_limits(schema.sorts[sort].span)?;
            }
        }
        Ok(())
    }

    fn declared(&mut self, schema: &Schema, trees: &Declared) -> Nonterminal {
        let (sort, is_list) = match *trees {
            Declared::Sort(sort) => return self.sort(sort),
            Declared::Operator(id, ref kids) => {
                let (symbols, kids) = self.declared_node(schema, id, kids);
                return self.subpattern(symbols, kids);
            }
            Declared::List(sort) if let Some(&list) = self.sorts.get(&(sort, true)) => return list,
            Declared::List(sort) => (sort, true),
            Declared::Optional(sort) => (sort, false),
        };
        let (lhs, head, nil) = (self.fresh(), self.sort(sort), self.hidden(Operator::NIL, &[]));
        let cell = self.hidden(Operator::CONS, &[head, if is_list { lhs } else { nil }]);
        [nil, cell].into_iter().for_each(|from| self.include(lhs, from));
        self.sorts.extend(is_list.then_some(((sort, true), lhs)));
        lhs
    }

    fn declared_node(
        &mut self,
        schema: &Schema,
        id: OperatorId,
        kids: &[Declared],
    ) -> (Vec<Symbol>, [Nonterminal; 2]) {
        let kids = kids.iter().map(|kid| self.declared(schema, kid)).collect();
        let kids = pair_up(kids, |last| self.hidden(Operator::REST, &last));
        (
            self.symbols.matching(&[id], Some(&vec![schema.operator(id).values().into()])),
            pair(&kids),
        )
    }

    fn hidden(&mut self, operator: OperatorId, kids: &[Nonterminal]) -> Nonterminal {
        self.subpattern(self.symbols.matching(&[operator], None), pair(kids))
    }

    pub(crate) fn within_limits(&self, span: Span) -> Result<()> {
        limits::NONTERMINALS.at(span, self.nonterminals)?;
        limits::PRODUCTIONS.at(span, self.size)
    }

    /// A state reports only on the first nonterminals, so a copy of each of `reported` goes first.
    pub(crate) fn finish(self, reported: &[Nonterminal]) -> Normal {
        debug_assert!(self.undefined.is_empty());
        let moved = |old: Nonterminal| Nonterminal::new(reported.len() + old.index());
        let copy =
            |(at, &from)| Chain { lhs: Nonterminal::new(at), from: moved(from), rule: ANY_RULE };
        let chain = |old: &Chain| Chain { lhs: moved(old.lhs), from: moved(old.from), ..*old };
        let production = |old: &Production| Production {
            lhs: moved(old.lhs),
            kids: old.kids.map(moved),
            ..*old
        };
        Normal {
            nonterminals: (reported.len() + self.nonterminals) as u16,
            productions: self
                .productions
                .iter()
                .map(|list| list.iter().map(production).collect())
                .collect(),
            chains: reported
                .iter()
                .enumerate()
                .map(copy)
                .chain(self.chains.iter().map(chain))
                .collect(),
        }
    }
}

fn pair(kids: &[Nonterminal]) -> [Nonterminal; 2] {
    [0, 1].map(|at| kids.get(at).copied().unwrap_or_default())
}
