//! Normal form: a pattern is cut into productions of one operator each, and equal subpatterns
//! share a nonterminal.

use rustc_hash::FxHashMap;

use crate::diagnostic::Result;
use crate::limits;
use crate::source::Span;
use crate::tables::{Chain, Element, Nonterminal, Normal, Production, RuleId, Symbol};

type Subpattern = (Vec<Symbol>, [Nonterminal; 2]);

pub(crate) struct Normaliser {
    named: usize,
    subpatterns: FxHashMap<Subpattern, Nonterminal>,
    productions: Vec<Vec<Production>>,
    count: usize,
    chains: Vec<Chain>,
}

impl Normaliser {
    pub(crate) fn new(named: usize, symbols: usize) -> Normaliser {
        let productions = vec![Vec::new(); symbols];
        Normaliser {
            named,
            subpatterns: FxHashMap::default(),
            productions,
            count: 0,
            chains: Vec::new(),
        }
    }

    pub(crate) fn add(
        &mut self,
        lhs: Nonterminal,
        pattern: &[Element],
        rule: RuleId,
        arities: &[u8],
    ) {
        // Read backwards, prefix form has each node's children ready, the leftmost on top.
        let mut stack = Vec::new();
        for (at, element) in pattern.iter().enumerate().rev() {
            match *element {
                Element::Leaf(from) if at == 0 => self.chains.push(Chain { lhs, from, rule }),
                Element::Leaf(nonterminal) => stack.push(nonterminal),
                Element::Node(ref symbols) => {
                    let mut kids = [Nonterminal::default(); 2];
                    let arity = symbols.first().map_or(0, |symbol| arities[symbol.index()]);
                    kids[..arity.into()].fill_with(|| stack.pop().unwrap_or_default());
                    match at {
                        0 => self.produce(symbols, Production { lhs, kids, rule: Some(rule) }),
                        _ => stack.push(self.subpattern((symbols.to_vec(), kids))),
                    }
                }
            }
        }
    }

    fn subpattern(&mut self, subpattern: Subpattern) -> Nonterminal {
        if let Some(&known) = self.subpatterns.get(&subpattern) {
            return known;
        }
        let lhs = Nonterminal::new(self.nonterminals());
        self.produce(&subpattern.0, Production { lhs, kids: subpattern.1, rule: None });
        self.subpatterns.insert(subpattern, lhs);
        lhs
    }

    fn produce(&mut self, symbols: &[Symbol], production: Production) {
        self.count += symbols.len();
        symbols.iter().for_each(|symbol| self.productions[symbol.index()].push(production));
    }

    fn nonterminals(&self) -> usize {
        self.named + self.subpatterns.len()
    }

    pub(crate) fn within_limits(&self, span: Span) -> Result<()> {
        limits::NONTERMINALS.at(span, self.nonterminals())?;
        limits::PRODUCTIONS.at(span, self.count)
    }

    pub(crate) fn finish(self) -> Normal {
        Normal {
            nonterminals: self.nonterminals() as u16,
            productions: self.productions.into_iter().map(Into::into).collect(),
            chains: self.chains.into(),
        }
    }
}
