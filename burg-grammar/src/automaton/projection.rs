//! What an operand position can see of a state.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::trim::{Rivals, Trimmer};
use super::{Cost, Problem, Table, UNDERIVED};
use crate::tables::{Nonterminal, Production, State, Symbol};

#[derive(Default)]
pub(crate) struct Projection {
    pub nonterminals: Vec<Nonterminal>,
    /// Their costs above the cheapest of them, and the first state that had those.
    representers: IndexMap<Vec<Cost>, State, FxBuildHasher>,
    rivals: Rivals,
    /// The representer for each set of relative costs before trimming.
    untrimmed: FxHashMap<Vec<Cost>, u16>,
    /// The representers and places at which a nonterminal was trimmed.
    hidden: FxHashSet<(usize, usize)>,
    scratch: Vec<Cost>,
}

/// How much more one nonterminal costs than another in some state.
#[derive(Clone, Copy)]
pub(crate) struct Spread {
    pub cheap: Nonterminal,
    pub dear: Nonterminal,
    pub by: Cost,
    pub state: State,
}

impl Projection {
    pub(crate) fn len(&self) -> usize {
        self.representers.len()
    }

    pub(crate) fn representer(&self, index: usize) -> (&[Cost], State) {
        let (costs, &state) =
            self.representers.get_index(index).expect("a representer's own index");
        (costs, state)
    }

    /// The representer for a state with these `costs`, and the greatest relative cost in it.
    pub(super) fn project(&mut self, costs: &[Cost], state: State) -> (u16, Cost) {
        let seen = self.nonterminals.iter().map(|nonterminal| costs[nonterminal.index()]);
        let least = seen.clone().min().unwrap_or(UNDERIVED);
        if least == UNDERIVED && !self.representers.is_empty() {
            return (0, 0);
        }
        self.scratch.clear();
        self.scratch.extend(seen.map(|cost| if cost == UNDERIVED { cost } else { cost - least }));
        if let Some(&known) = self.untrimmed.get(&self.scratch) {
            return (known, 0);
        }
        let mut trimmed = self.rivals.trim(&self.scratch);
        let least = trimmed.iter().copied().min().unwrap_or(0);
        trimmed.iter_mut().filter(|cost| **cost != UNDERIVED).for_each(|cost| *cost -= least);
        let spread = trimmed.iter().copied().filter(|&cost| cost != UNDERIVED).max().unwrap_or(0);
        let entry = self.representers.entry(trimmed);
        let index = entry.index();
        let hides =
            |&place: &usize| entry.key()[place] == UNDERIVED && self.scratch[place] != UNDERIVED;
        self.hidden.extend((0..self.scratch.len()).filter(hides).map(|place| (index, place)));
        entry.or_insert(state);
        self.untrimmed.insert(self.scratch.clone(), index as u16);
        (index as u16, spread)
    }

    /// Whether some state with this representer derives the nonterminal at `place`.
    pub(crate) fn derives(&self, index: usize, place: usize) -> bool {
        self.representer(index).0[place] != UNDERIVED || self.hidden.contains(&(index, place))
    }

    /// The widest gap in each representer, in the order that they were found.
    pub(crate) fn spreads(&self) -> impl Iterator<Item = Spread> {
        self.representers.iter().filter_map(|(costs, &state)| {
            let derived =
                costs.iter().zip(&self.nonterminals).filter(|(cost, _)| **cost != UNDERIVED);
            let ((_, &cheap), (&by, &dear)) = (derived.clone().min()?, derived.max()?);
            Some(Spread { cheap, dear, by, state })
        })
    }
}

/// An empty table for each distinct set of productions, and the projections that they share.
pub(super) fn plan(problem: &Problem) -> (Vec<Projection>, Vec<Table>) {
    let mut groups: IndexMap<(&[Production], usize), Vec<Symbol>, FxBuildHasher> =
        IndexMap::default();
    for (symbol, productions) in problem.normal.productions.iter().enumerate() {
        groups
            .entry((productions, problem.arities[symbol].into()))
            .or_default()
            .push(Symbol::new(symbol));
    }
    let mut sets: IndexSet<(Vec<Nonterminal>, Rivals), FxBuildHasher> =
        IndexSet::from_iter([Default::default()]);
    let mut trimmer = Trimmer::new(problem);
    let tables = groups.into_iter().map(|((productions, arity), symbols)| {
        let projections = [0, 1].map(|kid| {
            let used =
                productions.iter().filter(|_| kid < arity).map(|production| production.kids[kid]);
            let mut used: Vec<_> = used.collect();
            used.sort_unstable();
            used.dedup();
            let rivals = if arity == 2 {
                trimmer.rivals(productions, kid, &used)
            } else {
                Rivals::default()
            };
            sets.insert_full((used, rivals)).0
        });
        let placed = |production: &Production| {
            let place = |kid: usize| sets[projections[kid]].0.binary_search(&production.kids[kid]);
            (*production, [0, 1].map(|kid| place(kid).unwrap_or(0)))
        };
        let productions = productions.iter().map(placed).collect();
        Table { symbols, productions, arity, projections, cells: Vec::new() }
    });
    let tables = tables.collect();
    let empty =
        |(nonterminals, rivals)| Projection { nonterminals, rivals, ..Projection::default() };
    (sets.into_iter().map(empty).collect(), tables)
}
