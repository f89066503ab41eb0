//! Finds where the top few nodes of a tree settle its cheapest rule, whatever lies below them.
//!
//! A tiler can then go from the root down, as a hand-written muncher does, and label only the
//! subtrees whose tops do not settle the choice. It must know first that the tree has a cover. That
//! takes one quick pass to see that each child's operator may stand there, or none if any may.

use rustc_hash::FxHashMap;

use crate::check::{Declared, Schema};
use crate::tables::rewrite::FieldKind;
use crate::tables::{
    Automaton, Condition, Nonterminal, OperatorId, Path, RuleId, State, Symbol, Tables, Transition,
};

/// A bit for each operator.
pub(super) type Operators = u128;

/// A bit for each state.
type States = u128;

/// How many partial trees may be tried for a grammar. It keeps the search to about 0.1 s in a
/// macro, which is built without optimisation.
const TRIALS: usize = 20_000;

/// How far to look. A choice that is still open there depends on costs further down.
const DEEPEST: u32 = 6;

/// How to choose the rule for a nonterminal.
#[derive(Clone, PartialEq)]
pub(super) enum Choice {
    Rule(RuleId),
    /// The subtree must be labelled.
    Label,
    /// By the symbol of the node at a path. One that cannot be there has no entry.
    Switch(Path, Vec<(Symbol, Choice)>),
}

pub(super) struct Lookahead<'a> {
    tables: &'a Tables,
    automaton: &'a Automaton,
    /// Those with two children at most and no list. A tree with any other is labelled.
    pub plain: Operators,
    /// By operator, those that each child may have.
    pub allowed: Vec<[Operators; 2]>,
    /// By operator, the states that it has in some tree of allowed children.
    reached: Vec<States>,
    /// The part of the tree that has been looked at.
    seen: Vec<(Path, Symbol)>,
    steps: FxHashMap<(Symbol, [States; 2]), States>,
    trials: usize,
}

impl<'a> Lookahead<'a> {
    /// For the declared trees, or with `anywhere` for all. None if a Rust guard must run before the
    /// actions, or the grammar is large.
    pub(super) fn new(schema: &Schema, tables: &'a Tables, anywhere: bool) -> Option<Self> {
        let (automaton, count) = (tables.costings[0].automaton.as_ref()?, tables.operators.len());
        let in_rust =
            tables.guards.iter().any(|own| matches!(own.condition, Some(Condition::Rust(_))));
        if in_rust || count.max(automaton.states.into()) > u128::BITS as usize {
            return None;
        }
        let is_plain = |&id: &OperatorId| {
            let info = schema.operator(id);
            info.children() <= 2 && !info.kinds().any(|kind| kind == FieldKind::List)
        };
        if anywhere && !schema.visible().all(|id| is_plain(&id)) {
            return None;
        }
        let plain = set(schema.visible().filter(is_plain));
        let mut allowed = vec![[if anywhere { plain } else { 0 }; 2]; count];
        for (id, kids) in schema.declarations() {
            for (own, kid) in allowed[id.index()].iter_mut().zip(kids) {
                *own |= plain
                    & match *kid {
                        Declared::Sort(sort) => set(schema.roots(&[sort]).iter()),
                        Declared::Operator(inner, _) => set([inner]),
                        _ => 0,
                    };
            }
        }
        let (reached, (seen, steps)) = (vec![0; count], Default::default());
        let mut new =
            Lookahead { tables, automaton, plain, allowed, reached, seen, steps, trials: 0 };
        while new.reach_further() {}
        Some(new)
    }

    /// Says whether it found a new state.
    fn reach_further(&mut self) -> bool {
        let before = self.reached.clone();
        for symbol in self.symbols(self.plain) {
            let operator = self.tables.symbols[symbol.index()].index();
            let kids = self.allowed[operator].map(|operators| self.reached_by(operators));
            self.reached[operator] |= self.step(symbol, kids);
        }
        self.reached != before
    }

    fn reached_by(&self, operators: Operators) -> States {
        members(operators).fold(0, |all, operator| all | self.reached[usize::from(operator)])
    }

    /// The operators at whose nodes every tree of allowed children derives `goal`.
    pub(super) fn roots(&self, goal: Nonterminal) -> Operators {
        let derives = |state| self.automaton.rule(State(state), goal).is_some();
        let all =
            members(self.plain).filter(|&at| members(self.reached[usize::from(at)]).all(derives));
        set(all.map(OperatorId))
    }

    /// How to choose for a tree that is known to derive `goal`. None if it cannot, from what has been seen.
    pub(super) fn choice(&mut self, goal: Nonterminal) -> Option<Choice> {
        let rules = self.rules(goal);
        if rules.len() < 2 {
            return rules.first().copied().map(Choice::Rule);
        }
        let ranked = self.holes().into_iter().filter_map(|hole| {
            let left = self.each_symbol(hole, |own| Some(own.rules(goal).len()));
            let (sum, most) =
                (left.iter().map(|(_, count)| count).sum::<usize>(), left.len() * rules.len());
            (sum < most).then(|| (sum * 1000 / most, hole))
        });
        Some(match ranked.min() {
            Some((_, hole)) if self.trials < TRIALS => {
                Choice::Switch(hole.0, self.each_symbol(hole, |own| own.choice(goal)))
            }
            _ => Choice::Label,
        })
    }

    fn symbols(&self, operators: Operators) -> impl Iterator<Item = Symbol> + use<'a> {
        let all = self.tables.symbols.iter().enumerate();
        all.filter(move |(_, id)| operators >> id.0 & 1 == 1).map(|(at, _)| Symbol::new(at))
    }

    fn each_symbol<T>(
        &mut self,
        (hole, operators): (Path, Operators),
        mut each: impl FnMut(&mut Self) -> Option<T>,
    ) -> Vec<(Symbol, T)> {
        let found = self.symbols(operators).filter_map(|symbol| {
            self.seen.push((hole, symbol));
            let found = each(self);
            self.seen.pop();
            Some((symbol, found?))
        });
        found.collect()
    }

    /// The nodes that could be looked at next, each with the operators that it may have.
    fn holes(&self) -> Vec<(Path, Operators)> {
        let near = self.seen.iter().filter(|(path, _)| path.depth() < DEEPEST);
        let below = near.flat_map(|&(path, symbol)| {
            let allowed = self.allowed[self.tables.symbols[symbol.index()].index()];
            (0..self.tables.operator(symbol).arity.into())
                .map(move |kid| (path.child(kid), allowed[kid]))
        });
        below
            .chain([(Path::ROOT, self.plain)])
            .filter(|&(path, _)| self.symbol_at(path).is_none())
            .collect()
    }

    fn symbol_at(&self, path: Path) -> Option<Symbol> {
        self.seen.iter().find(|(known, _)| *known == path).map(|&(_, symbol)| symbol)
    }

    /// The rules that can win at the root, given what has been seen.
    fn rules(&mut self, goal: Nonterminal) -> Vec<RuleId> {
        self.trials += 1;
        let states = members(self.states(Path::ROOT, self.plain));
        let mut rules: Vec<_> =
            states.filter_map(|at| self.automaton.rule(State(at), goal)).collect();
        rules.sort_unstable();
        rules.dedup();
        rules
    }

    fn states(&mut self, path: Path, operators: Operators) -> States {
        let Some(symbol) = self.symbol_at(path) else { return self.reached_by(operators) };
        let allowed = self.allowed[self.tables.symbols[symbol.index()].index()];
        let kids = [0, 1].map(|kid| self.states(path.child(kid), allowed[kid]));
        self.step(symbol, kids)
    }

    /// The states of a node whose children have any of `kids`, however its guards turn out.
    fn step(&mut self, symbol: Symbol, mut kids: [States; 2]) -> States {
        let automaton = self.automaton;
        kids[self.tables.operator(symbol).arity.into()..].fill(1);
        *self.steps.entry((symbol, kids)).or_insert_with(|| {
            let pairs =
                members(kids[0]).flat_map(|a| members(kids[1]).map(move |b| [a, b].map(State)));
            pairs.fold(0, |all, kids| all | outcomes(automaton, automaton.transition(symbol, kids)))
        })
    }
}

fn outcomes(automaton: &Automaton, transition: Transition) -> States {
    match transition.decision().map(|at| automaton.decisions[at]) {
        Some(test) => outcomes(automaton, test.holds) | outcomes(automaton, test.fails),
        None => 1 << transition.0,
    }
}

fn set(operators: impl IntoIterator<Item = OperatorId>) -> Operators {
    operators.into_iter().fold(0, |all, id| all | 1 << id.0)
}

fn members(set: u128) -> impl Iterator<Item = u16> {
    let rests = std::iter::successors(Some(set), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as u16)
}
