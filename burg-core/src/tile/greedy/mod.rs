//! Maximal munch and macro expansion: from the root down, take the largest tile, or the smallest,
//! whose leaves can still be covered.
//!
//! A hand-written muncher looks down from a node through a nest of `switch`es, and trusts that
//! the leaves can be covered. Here each node is labelled with the nonterminals that it derives.
//! The choice at a node depends only on its symbol, its children's labels and its guards, so it is
//! worked out once for each such case, and is one look-up after that.

mod choose;
mod registers;

use burg_grammar::tables::{Nonterminal, RuleId, Symbol};
use rustc_hash::FxHashMap;

pub(super) use choose::TileSize;
use choose::{Chooser, Derivable};

use super::{Forest, Grammar, Interner, NodeId, Step};

#[derive(Debug)]
pub(super) struct Greedy<'a> {
    chooser: Chooser<'a>,
    /// The first is empty, for a child that is not there.
    derivables: Interner<Derivable>,
    /// A rule for each named nonterminal.
    choices: Interner<Vec<Option<RuleId>>>,
    /// Where each case met so far starts in `outcomes`.
    cases: FxHashMap<(Symbol, [u32; 2]), u32>,
    outcomes: Vec<Outcome>,
    /// By node.
    labels: Vec<Label>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Label {
    derivable: u32,
    choices: u32,
}

#[derive(Clone, Copy, Debug)]
enum Outcome {
    Unknown,
    Label(Label),
    /// The outcome where the rule does not apply is at this position, and the other follows it.
    Test(RuleId, u32),
}

impl<'a> Greedy<'a> {
    pub(super) fn new(grammar: Grammar<'a>, preferred: TileSize) -> Self {
        Greedy {
            chooser: Chooser::new(grammar, preferred),
            derivables: Interner::from_iter([Derivable::new()]),
            choices: Interner::default(),
            cases: FxHashMap::default(),
            outcomes: Vec::new(),
            labels: Vec::new(),
        }
    }

    /// `applies` is asked about conditional rules, where their patterns match.
    pub(super) fn label(&mut self, forest: &Forest, mut applies: impl FnMut(Step) -> bool) {
        self.labels.clear();
        self.labels.push(Label { derivable: 0, choices: 0 });
        for node in (1..forest.size()).map(NodeId::new) {
            let kids = forest.kids(node).map(|kid| self.labels[kid.index()].derivable);
            let case = (forest.symbol(node), kids);
            let mut applies = |rule| applies(Step { rule, node });
            let label =
                self.look_up(case, &mut applies).unwrap_or_else(|| self.memoise(case, applies));
            self.labels.push(label);
        }
    }

    #[inline]
    pub(super) fn rule(&self, node: NodeId, goal: Nonterminal) -> Option<RuleId> {
        self.choices[self.labels[node.index()].choices as usize][goal.index()]
    }

    pub(super) fn extent(&self, node: NodeId, goal: Nonterminal) -> (u32, u64) {
        let derivable = &self.derivables[self.labels[node.index()].derivable as usize];
        derivable.get(&goal).map_or((0, 0), |extent| (extent.size, extent.cost))
    }

    #[inline]
    fn look_up(
        &self,
        case: (Symbol, [u32; 2]),
        mut applies: impl FnMut(RuleId) -> bool,
    ) -> Option<Label> {
        let mut at = *self.cases.get(&case)?;
        loop {
            match self.outcomes[at as usize] {
                Outcome::Unknown => return None,
                Outcome::Label(label) => return Some(label),
                Outcome::Test(rule, fails) => at = fails + u32::from(applies(rule)),
            }
        }
    }

    /// Works out a case, and records the tests that it took.
    #[cold]
    fn memoise(
        &mut self,
        case: (Symbol, [u32; 2]),
        mut applies: impl FnMut(RuleId) -> bool,
    ) -> Label {
        let outcomes = &mut self.outcomes;
        let mut at = *self.cases.entry(case).or_insert_with(|| unknown(outcomes, 1));
        let recorded = |rule| {
            let fails = match outcomes[at as usize] {
                Outcome::Test(_, fails) => fails,
                _ => unknown(outcomes, 2),
            };
            outcomes[at as usize] = Outcome::Test(rule, fails);
            let answer = applies(rule);
            at = fails + u32::from(answer);
            answer
        };
        let kids = case.1.map(|kid| &self.derivables[kid as usize]);
        let (derivable, choices) = self.chooser.choose(case.0, kids, recorded);
        let label = Label {
            derivable: self.derivables.insert_full(derivable).0 as u32,
            choices: self.choices.insert_full(choices).0 as u32,
        };
        self.outcomes[at as usize] = Outcome::Label(label);
        label
    }
}

/// Makes room for `count` outcomes, and gives the position of the first.
fn unknown(outcomes: &mut Vec<Outcome>, count: usize) -> u32 {
    outcomes.resize(outcomes.len() + count, Outcome::Unknown);
    (outcomes.len() - count) as u32
}
