//! The LR automaton of the rules in prefix form. Each state and entry is built when it is first met.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use burg_grammar::tables::{Element, Nonterminal, RuleId, Symbol};
use rustc_hash::FxHashMap;

use crate::collections::IdSet;
use crate::tile::Grammar;
use crate::tile::Interner;
use crate::tile::chains::Chains;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct StateId(u32);

/// Chain rules have no items: a [`Route`] applies them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Item {
    Start(Nonterminal),
    Accept,
    /// With how many elements of its pattern have been read.
    Within(RuleId, u16),
}

#[derive(Debug)]
pub(super) struct State {
    pub accepts: bool,
    /// The rules that can be reduced, with their lengths, the longest first.
    pub complete: Vec<(RuleId, usize)>,
}

/// A way on from a nonterminal just reduced: chain rules with no loop, and then a goto.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Route {
    pub chains: Vec<RuleId>,
    pub cost: u64,
    pub to: StateId,
}

#[derive(Debug)]
pub(super) struct Table<'a> {
    pub grammar: Grammar<'a>,
    chains: Chains,
    kernels: Interner<Vec<Item>>,
    states: Vec<State>,
    /// By goal.
    starts: Vec<StateId>,
    shifts: FxHashMap<(StateId, Symbol), Option<StateId>>,
    gotos: FxHashMap<(StateId, Nonterminal), Range<usize>>,
    pub routes: Vec<Route>,
}

impl<'a> Table<'a> {
    pub(super) fn new(grammar: Grammar<'a>) -> Self {
        let mut table = Table {
            grammar,
            chains: Chains::new(grammar.tables),
            kernels: Interner::default(),
            states: Vec::new(),
            starts: Vec::new(),
            shifts: FxHashMap::default(),
            gotos: FxHashMap::default(),
            routes: Vec::new(),
        };
        let goals = (0..grammar.tables.nonterminals.len()).map(Nonterminal::new);
        table.starts = goals.filter_map(|goal| table.intern(vec![Item::Start(goal)])).collect();
        table
    }

    pub(super) fn start(&self, goal: Nonterminal) -> StateId {
        self.starts[goal.index()]
    }

    #[inline]
    pub(super) fn state(&self, id: StateId) -> &State {
        &self.states[id.0 as usize]
    }

    #[inline]
    pub(super) fn shift(&mut self, from: StateId, symbol: Symbol) -> Option<StateId> {
        match self.shifts.get(&(from, symbol)) {
            Some(&known) => known,
            None => self.build_shift(from, symbol),
        }
    }

    /// The positions in `routes` of the ways on from `reduced`, the cheapest first.
    #[inline]
    pub(super) fn goto(&mut self, from: StateId, reduced: Nonterminal) -> Range<usize> {
        match self.gotos.get(&(from, reduced)) {
            Some(known) => known.clone(),
            None => self.build_goto(from, reduced),
        }
    }

    #[cold]
    fn build_shift(&mut self, from: StateId, symbol: Symbol) -> Option<StateId> {
        let (kernel, expected) = (&self.kernels[from.0 as usize], self.expected(from));
        let continued = kernel.iter().filter_map(|&item| match self.advance(item)? {
            (Element::Node(symbols), next) => symbols.contains(&symbol).then_some(next),
            (Element::Leaf(_), _) => None,
        });
        let productions = self.grammar.tables.normal.productions[symbol.index()].iter();
        let begun = productions.filter_map(|production| {
            let rule = production.rule.filter(|_| expected[production.lhs])?;
            Some(Item::Within(rule, 1))
        });
        let to = self.intern(continued.chain(begun).collect());
        self.shifts.insert((from, symbol), to);
        to
    }

    #[cold]
    fn build_goto(&mut self, from: StateId, reduced: Nonterminal) -> Range<usize> {
        let mut routes = Vec::new();
        // A path through a guard may be closed, so the cheapest with none is kept too.
        for conditional in [false, true] {
            for (reached, cost, chains) in self.cheapest_chains(reduced, conditional) {
                let items =
                    self.kernels[from.0 as usize].iter().filter_map(|&item| self.advance(item));
                let items = items.filter(|(element, _)| *element == Element::Leaf(reached));
                let to = self.intern(items.map(|(_, next)| next).collect());
                routes.extend(
                    to.map(|to| Route { chains, cost, to }).filter(|new| !routes.contains(new)),
                );
            }
        }
        routes.sort_by_key(|route| (route.cost, route.chains.len()));
        let range = self.routes.len()..self.routes.len() + routes.len();
        self.routes.extend(routes);
        self.gotos.insert((from, reduced), range.clone());
        range
    }

    /// The cheapest chain rules from `start` to each nonterminal, by Dijkstra's algorithm.
    fn cheapest_chains(
        &self,
        start: Nonterminal,
        conditional: bool,
    ) -> Vec<(Nonterminal, u64, Vec<RuleId>)> {
        let (mut found, mut seen) = (Vec::new(), IdSet::default());
        let mut queue = BinaryHeap::from([Reverse((0, start, Vec::new()))]);
        while let Some(Reverse((cost, at, path))) = queue.pop() {
            if !seen.insert(at) {
                continue;
            }
            for chain in self.chains.above(at) {
                if conditional || !self.grammar.is_conditional(chain.rule) {
                    let cost = cost + self.grammar.costing.costs[chain.rule.index()];
                    queue.push(Reverse((cost, chain.lhs, [&path[..], &[chain.rule]].concat())));
                }
            }
            found.push((at, cost, path));
        }
        found
    }

    /// The closure of a state: the nonterminals whose rules can begin in it.
    fn expected(&self, state: StateId) -> IdSet<Nonterminal> {
        let next =
            self.kernels[state.0 as usize].iter().filter_map(|&item| match self.advance(item)? {
                (Element::Leaf(nonterminal), _) => Some(nonterminal),
                _ => None,
            });
        let chains = &self.grammar.tables.normal.chains;
        IdSet::reachable(next.collect(), |lhs| {
            chains.iter().filter(move |own| own.lhs == lhs).map(|own| own.from)
        })
    }

    /// What an item reads next, and the item after that.
    fn advance(&self, item: Item) -> Option<(Element, Item)> {
        match item {
            Item::Start(goal) => Some((Element::Leaf(goal), Item::Accept)),
            Item::Accept => None,
            Item::Within(rule, read) => {
                let next =
                    self.grammar.tables.rules[rule.index()].pattern.get(usize::from(read))?;
                Some((next.clone(), Item::Within(rule, read + 1)))
            }
        }
    }

    /// The state with these items, unless there are none.
    fn intern(&mut self, mut kernel: Vec<Item>) -> Option<StateId> {
        kernel.sort_unstable();
        let id = (!kernel.is_empty()).then(|| self.kernels.insert_full(kernel).0)?;
        if id == self.states.len() {
            let kernel = &self.kernels[id];
            let complete = kernel.iter().filter_map(|&item| match (item, self.advance(item)) {
                (Item::Within(rule, length), None) => Some((rule, length.into())),
                _ => None,
            });
            let mut complete: Vec<_> = complete.collect();
            complete.sort_by_key(|&(_, length)| Reverse(length));
            self.states.push(State { accepts: kernel.contains(&Item::Accept), complete });
        }
        Some(StateId(id as u32))
    }
}
