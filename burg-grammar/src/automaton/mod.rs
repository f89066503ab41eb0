//! Builds the bottom-up automaton, after Proebsting's "BURS Automata Generation".
//!
//! A state says which rule is cheapest for each nonterminal, and how their costs differ. An operand
//! position uses only some nonterminals, so states are projected onto those, and transitions are
//! indexed by the few distinct results, the representers. A guard is tested only where its rule
//! would win, and picks among precomputed states (Thier, Ertl and Krall, 2018).

mod closure;
mod pack;
mod projection;
mod trim;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use closure::{Closure, Item};
pub(crate) use projection::{Projection, Spread};

use crate::limits::{self, Limit};
use crate::tables::{
    Automaton, Decision, GuardId, Nonterminal, Normal, Production, RuleId, State, Symbol,
    Transition,
};

pub(crate) type Cost = u64;
pub(crate) const UNDERIVED: Cost = Cost::MAX;

/// The symbol at the root of a tree, and the states of its children.
pub(crate) type Root = (Symbol, [State; 2]);

/// A grammar in normal form, with its costs.
pub(crate) struct Problem<'a> {
    pub normal: &'a Normal,
    /// How many nonterminals, from the first, a state gives a rule for.
    pub named: usize,
    /// By symbol.
    pub arities: &'a [u8],
    /// By rule.
    pub costs: &'a [Cost],
    pub guards: &'a [Option<GuardId>],
}

impl<'a> Problem<'a> {
    /// Asks only what each tree derives. Every production and chain rule must be of rule 0, or none.
    pub(crate) fn without_costs(normal: &'a Normal, named: usize, arities: &'a [u8]) -> Self {
        Problem { normal, named, arities, costs: &[0], guards: &[None] }
    }
}

/// Why there are no tables.
#[derive(Debug)]
pub(crate) enum Overflow {
    Diverges,
    /// The message of the limit.
    Limit(String),
}

/// The transitions of the symbols that have the same productions.
pub(crate) struct Table {
    pub symbols: Vec<Symbol>,
    /// With each child's nonterminal as a position in its projection.
    pub productions: Vec<(Production, [usize; 2])>,
    pub arity: usize,
    pub projections: [usize; 2],
    /// By the representers of the left child and the right.
    pub cells: Vec<Vec<Transition>>,
}

/// Two states are one if they choose the same rules and no parent can tell them apart.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct StateKey {
    /// By named nonterminal.
    pub rules: Vec<u16>,
    /// By projection.
    pub representers: Vec<u16>,
}

pub(crate) struct Builder<'a> {
    problem: &'a Problem<'a>,
    /// The first projects every state to nothing, for a child that is not there.
    pub projections: Vec<Projection>,
    pub tables: Vec<Table>,
    /// With the root and the children of the first tree that reached each.
    pub states: IndexMap<StateKey, Root, FxBuildHasher>,
    pub decisions: IndexSet<Decision, FxBuildHasher>,
    /// The outcome of each set of matching productions, with their relative costs.
    outcomes: FxHashMap<Vec<Item>, Transition>,
    closure: Closure<'a>,
    /// A relative cost past this will grow for ever.
    bound: Cost,
    cells: usize,
    work: usize,
}

impl<'a> Builder<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>) -> Self {
        let (projections, tables) = projection::plan(problem);
        let dearest = problem.costs.iter().copied().max().unwrap_or(0);
        Builder {
            problem,
            projections,
            tables,
            states: IndexMap::default(),
            decisions: IndexSet::default(),
            outcomes: FxHashMap::default(),
            closure: Closure::new(problem),
            bound: dearest.saturating_mul(64 + 4 * Cost::from(problem.normal.nonterminals)),
            cells: 0,
            work: 0,
        }
    }

    /// Fills the tables until no new representer appears.
    pub(crate) fn build(&mut self) -> Result<(), Overflow> {
        self.outcome(&mut Vec::new(), Default::default())?;
        loop {
            let filled = self.cells;
            (0..self.tables.len()).try_for_each(|table| self.fill(table))?;
            if self.cells == filled {
                return Ok(());
            }
        }
    }

    fn fill(&mut self, table: usize) -> Result<(), Overflow> {
        let [rows, columns] = self.tables[table].projections.map(|at| self.projections[at].len());
        self.tables[table].cells.resize(rows, Vec::new());
        self.spend(rows)?;
        let mut items = Vec::new();
        for left in 0..rows {
            for right in self.tables[table].cells[left].len()..columns {
                self.cells += 1;
                within(limits::TRANSITIONS, self.cells)?;
                self.spend(self.tables[table].productions.len())?;
                let origin = self.matches(table, [left, right], &mut items);
                let transition = self.outcome(&mut items, origin)?;
                self.tables[table].cells[left].push(transition);
            }
        }
        Ok(())
    }

    /// Finds the productions that match over two representers, and a node at which they do.
    fn matches(&self, table: usize, kids: [usize; 2], items: &mut Vec<Item>) -> Root {
        let table = &self.tables[table];
        let [left, right] =
            [0, 1].map(|at| self.projections[table.projections[at]].representer(kids[at]));
        items.clear();
        for &(production, [first, second]) in &table.productions {
            let below = match table.arity {
                0 => 0,
                1 => left.0[first],
                _ => left.0[first].saturating_add(right.0[second]),
            };
            if below != UNDERIVED {
                let own = production.rule.map_or(0, |rule| self.problem.costs[rule.index()]);
                items.push(Item {
                    nonterminal: production.lhs,
                    rule: production.rule,
                    cost: below + own,
                });
            }
        }
        (table.symbols[0], [left.1, right.1])
    }

    fn outcome(&mut self, items: &mut Vec<Item>, origin: Root) -> Result<Transition, Overflow> {
        self.closure.prune(items);
        if let Some(&known) = self.outcomes.get(items) {
            return Ok(known);
        }
        let transition = self.decide(items, &mut Vec::new(), origin)?;
        self.outcomes.insert(items.clone(), transition);
        Ok(transition)
    }

    /// Supposes that every guard not yet `known` holds. If none of their rules wins even so, no test is
    /// needed; otherwise one is tested, and each answer is followed up.
    fn decide(
        &mut self,
        items: &[Item],
        known: &mut Vec<(GuardId, bool)>,
        origin: Root,
    ) -> Result<Transition, Overflow> {
        let work = self.closure.close(items, known);
        self.spend(work)?;
        let Some(guard) = self.closure.untested(known) else { return self.state(origin) };
        within(limits::GUARDS, known.len())?;
        let mut follow = |answer| {
            known.push((guard, answer));
            let transition = self.decide(items, known, origin);
            known.pop();
            transition
        };
        let (holds, fails) = (follow(true)?, follow(false)?);
        let (index, _) = self.decisions.insert_full(Decision { guard, holds, fails });
        within(limits::DECISIONS, self.decisions.len())?;
        Ok(Transition(Transition::DECISION + index as u16))
    }

    /// The state for what the closure holds.
    fn state(&mut self, origin: Root) -> Result<Transition, Overflow> {
        let (next, mut work) = (State::new(self.states.len()), 0);
        let (mut representers, mut diverges) = (Vec::with_capacity(self.projections.len()), false);
        for projection in &mut self.projections {
            let (representer, spread) = projection.project(&self.closure.costs, next);
            representers.push(representer);
            diverges |= spread > self.bound;
            work += 4 + projection.nonterminals.len();
        }
        let entry = self.states.entry(StateKey { rules: self.closure.rules(), representers });
        let state = entry.index();
        entry.or_insert(origin);
        if diverges {
            return Err(Overflow::Diverges);
        }
        within(limits::STATES, self.states.len())?;
        self.spend(work + self.problem.named).map(|()| Transition(state as u16))
    }

    fn spend(&mut self, work: usize) -> Result<(), Overflow> {
        self.work += work;
        within(limits::WORK, self.work)
    }

    /// The states that some transitions can lead to, each once.
    pub(crate) fn targets(&self, transitions: impl Iterator<Item = Transition>) -> Vec<State> {
        let (mut pending, mut states): (Vec<_>, _) = (transitions.collect(), Vec::new());
        let mut seen = FxHashSet::default();
        while let Some(transition) = pending.pop() {
            match transition.decision().map(|index| self.decisions[index]) {
                _ if !seen.insert(transition) => {}
                Some(decision) => pending.extend([decision.holds, decision.fails]),
                None => states.push(State(transition.0)),
            }
        }
        states
    }

    pub(crate) fn rule(&self, state: State, goal: Nonterminal) -> Option<RuleId> {
        let rule = self.states.get_index(state.index())?.0.rules[goal.index()];
        (rule != Automaton::NO_RULE).then_some(RuleId(rule))
    }
}

fn within(limit: Limit, amount: usize) -> Result<(), Overflow> {
    limit.check(amount).map_err(Overflow::Limit)
}
