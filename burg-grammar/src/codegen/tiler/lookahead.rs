//! Finds where the top few nodes of a tree settle its cheapest rule, whatever lies below them.
//!
//! If every tree of a type has a cover, nothing need be checked before the first action. Such a
//! tiler can then go from the root down in one pass, as a hand-written muncher does, and label
//! only the subtrees whose tops do not settle the choice.

use rustc_hash::FxHashMap;

use crate::tables::{
    Automaton, Condition, Nonterminal, Path, RuleId, State, Symbol, Tables, Transition,
};

/// A bit for each state.
type States = u128;

/// How many partial trees may be tried for a grammar. It keeps the search to about 0.1 s in a
/// macro, which is built without optimisation.
const TRIALS: usize = 20_000;

/// How to choose the rule for a nonterminal.
#[derive(Clone, PartialEq)]
pub(super) enum Choice {
    Rule(RuleId),
    /// The subtree must be labelled.
    Label,
    /// By the symbol of the node at a path. The hidden operators have no entry.
    Switch(Path, Vec<(Symbol, Choice)>),
}

pub(super) struct Lookahead<'a> {
    tables: &'a Tables,
    automaton: &'a Automaton,
    /// Those that some tree has.
    reached: States,
    /// The part of the tree that has been looked at.
    seen: Vec<(Path, Symbol)>,
    steps: FxHashMap<(Symbol, [States; 2]), States>,
    trials: usize,
}

impl<'a> Lookahead<'a> {
    /// None if a Rust guard must run before the actions, or the automaton is large.
    pub(super) fn new(tables: &'a Tables, automaton: &'a Automaton) -> Option<Self> {
        let in_rust =
            tables.guards.iter().any(|own| matches!(own.condition, Some(Condition::Rust(_))));
        if in_rust || u32::from(automaton.states) > States::BITS {
            return None;
        }
        let (seen, steps) = Default::default();
        let mut new = Lookahead { tables, automaton, reached: 0, seen, steps, trials: 0 };
        loop {
            let before = new.reached;
            new.reached = new.symbols().fold(0, |all, symbol| all | new.step(symbol, [before; 2]));
            if new.reached == before {
                return Some(new);
            }
        }
    }

    /// Whether every tree derives `goal`, be it declared or not.
    pub(super) fn always_derives(&self, goal: Nonterminal) -> bool {
        members(self.reached).all(|state| self.automaton.rule(state, goal).is_some())
    }

    /// How to choose for a tree that is known to derive `goal`.
    pub(super) fn choice(&mut self, goal: Nonterminal) -> Choice {
        let rules = self.rules(goal);
        match rules[..] {
            [] => return Choice::Label,
            [only] => return Choice::Rule(only),
            _ => {}
        }
        let ranked = self.holes().into_iter().map(|hole| {
            let left = self.each_symbol(hole, |own| own.rules(goal).len());
            (left.iter().map(|(_, count)| count).sum::<usize>(), hole)
        });
        match ranked.min() {
            Some((left, hole))
                if left < rules.len() * self.symbols().count() && self.trials < TRIALS =>
            {
                Choice::Switch(hole, self.each_symbol(hole, |own| own.choice(goal)))
            }
            _ => Choice::Label,
        }
    }

    fn symbols(&self) -> impl Iterator<Item = Symbol> + use<'a> {
        let all = self.tables.symbols.iter().enumerate();
        all.filter(|(_, operator)| !operator.is_hidden()).map(|(at, _)| Symbol::new(at))
    }

    fn each_symbol<T>(
        &mut self,
        hole: Path,
        mut each: impl FnMut(&mut Self) -> T,
    ) -> Vec<(Symbol, T)> {
        let found = self.symbols().map(|symbol| {
            self.seen.push((hole, symbol));
            let found = each(self);
            self.seen.pop();
            (symbol, found)
        });
        found.collect()
    }

    /// The nodes that could be looked at next.
    fn holes(&self) -> Vec<Path> {
        let below =
            self.seen.iter().filter(|(path, _)| path.depth() < 8).flat_map(|&(path, symbol)| {
                (0..self.tables.operator(symbol).arity).map(move |kid| path.child(kid.into()))
            });
        below.chain([Path::ROOT]).filter(|&path| self.symbol_at(path).is_none()).collect()
    }

    fn symbol_at(&self, path: Path) -> Option<Symbol> {
        self.seen.iter().find(|(known, _)| *known == path).map(|&(_, symbol)| symbol)
    }

    /// The rules that can win at the root, given what has been seen.
    fn rules(&mut self, goal: Nonterminal) -> Vec<RuleId> {
        self.trials += 1;
        let states = members(self.states(Path::ROOT));
        let mut rules: Vec<_> = states.filter_map(|at| self.automaton.rule(at, goal)).collect();
        rules.sort_unstable();
        rules.dedup();
        rules
    }

    fn states(&mut self, path: Path) -> States {
        let Some(symbol) = self.symbol_at(path) else { return self.reached };
        let kids = [0, 1].map(|kid| self.states(path.child(kid)));
        self.step(symbol, kids)
    }

    /// The states of a node whose children have any of `kids`, however its guards turn out.
    fn step(&mut self, symbol: Symbol, mut kids: [States; 2]) -> States {
        let automaton = self.automaton;
        kids[self.tables.operator(symbol).arity.into()..].fill(1);
        *self.steps.entry((symbol, kids)).or_insert_with(|| {
            let pairs = members(kids[0]).flat_map(|a| members(kids[1]).map(move |b| [a, b]));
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

fn members(states: States) -> impl Iterator<Item = State> {
    let rests = std::iter::successors(Some(states), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| State(rest.trailing_zeros() as u16))
}
