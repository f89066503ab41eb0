//! Tiling: finding a cover of a tree by the rules of a grammar.
//!
//! The engines here see only a [`Forest`] of symbols, so one copy serves a user's own IR and burg's.
//! A derived tiler drives them for you. A tool that loads grammars at run time builds a [`Forest`],
//! answers for its nodes as a [`Host`], and has an [`Engine`] label it and reduce it to a [`Cover`].

mod chains;
mod dynamic;
mod forest;
mod glanville;
#[cfg_attr(not(feature = "backend"), allow(dead_code))]
pub(crate) mod graph;
mod greedy;
mod host;
mod optimum;
mod reduce;
mod strategy;
mod uncovered;

use burg_grammar::tables::{Automaton, Costing, Nonterminal, RuleId, State, Tables};

pub(crate) use dynamic::Costs;
use greedy::{Greedy, TileSize};
use host::applies;
pub(crate) use host::integer_or_rust;
use reduce::Reducer;
pub use {
    forest::{Forest, NodeId},
    glanville::{Block, blocks},
    host::Host,
    reduce::{Cover, Step},
};
pub use {strategy::Strategy, uncovered::Uncovered};

/// Numbers the states of the tables that are built at run time.
type Interner<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;

/// A grammar with one weighting of its costs.
#[derive(Clone, Copy, Debug)]
pub struct Grammar<'a> {
    /// Its rules, from `burg_grammar::Outcome::into_tables`.
    pub tables: &'a Tables,
    /// One of their costings.
    pub costing: &'a Costing,
}

impl Grammar<'_> {
    /// Whether a guard or a computed cost can refuse a rule whose pattern matches.
    #[inline]
    fn is_conditional(self, rule: RuleId) -> bool {
        let rule = &self.tables.rules[rule.index()];
        rule.guard.is_some() || rule.computed
    }

    /// The faster of the tilers that find the cheapest cover.
    fn cheapest(self) -> Strategy {
        if self.costing.automaton.is_some() { Strategy::Optimum } else { Strategy::Dynamic }
    }
}

/// Labels a forest, and then reduces its trees. It keeps its buffers, and the tables that some
/// tilers build as they go, from one forest to the next.
#[derive(Debug)]
pub struct Engine<'a> {
    strategy: Strategy,
    /// Only for `Glanville`, which uses the labels where it blocks.
    parser: Option<Box<glanville::Parser<'a>>>,
    labels: Labels<'a>,
    labelled: bool,
    reducer: Reducer<'a>,
    fallbacks: usize,
}

#[derive(Debug)]
enum Labels<'a> {
    States(&'a Automaton, Vec<State>),
    Costs(Costs<'a>),
    Greedy(Box<Greedy<'a>>),
}

impl<'a> Engine<'a> {
    /// Where the grammar has no automaton, `Optimum` runs as `Dynamic`.
    pub fn new(grammar: Grammar<'a>, strategy: Strategy) -> Self {
        let greedy = |preferred| Labels::Greedy(Greedy::new(grammar, preferred).into());
        let labels = match (strategy, &grammar.costing.automaton) {
            (Strategy::Munch, _) => greedy(TileSize::Largest),
            (Strategy::Expand, _) => greedy(TileSize::Smallest),
            (Strategy::Dynamic, _) | (_, None) => Labels::Costs(Costs::new(grammar)),
            (_, Some(automaton)) => Labels::States(automaton, Vec::new()),
        };
        let parser =
            (strategy == Strategy::Glanville).then(|| glanville::Parser::new(grammar).into());
        let strategy = if strategy == Strategy::Optimum { grammar.cheapest() } else { strategy };
        let reducer = Reducer::new(grammar);
        Engine { strategy, parser, labels, labelled: false, reducer, fallbacks: 0 }
    }

    /// The tiler that is really used.
    pub fn strategy(&self) -> Strategy {
        self.strategy
    }

    /// The rule for a goal at a labelled node. `Glanville` has none until it reduces.
    #[inline]
    pub(crate) fn rule(&self, node: NodeId, goal: Nonterminal) -> Option<RuleId> {
        if self.parser.is_some() { None } else { self.labels.rule(node, goal) }
    }

    /// For a greedy tiler, the size and the cost that a labelled node adds to a tile that takes it as `goal`.
    pub(crate) fn extent(&self, node: NodeId, goal: Nonterminal) -> (u32, u64) {
        if let Labels::Greedy(greedy) = &self.labels { greedy.extent(node, goal) } else { (0, 0) }
    }

    /// On how many trees so far `Glanville` has blocked, and taken the cheapest cover instead.
    pub fn fallbacks(&self) -> usize {
        self.fallbacks
    }

    /// Labels every node, forgetting any forest before.
    pub fn label(&mut self, forest: &Forest, host: &mut impl Host) {
        self.labelled = false;
        if self.parser.is_none() {
            self.need_labels(forest, host);
        }
    }

    /// Puts in `cover` the rules that derive a goal from the labelled tree at a root.
    pub fn reduce(
        &mut self,
        forest: &Forest,
        tree: (NodeId, Nonterminal),
        host: &mut impl Host,
        cover: &mut Cover,
    ) -> Result<(), Uncovered> {
        if self.parser.is_some() {
            if self.parse(forest, tree, host, cover).is_some() {
                cover.tiler = Strategy::Glanville;
                return Ok(());
            }
            self.need_labels(forest, host);
        }
        let Engine { labels, reducer, .. } = self;
        let rule = |node, goal| labels.rule(node, goal);
        reducer
            .reduce(forest, tree, host, rule, cover)
            .ok_or_else(|| Uncovered::find(reducer.grammar.tables, forest, tree, host, rule))?;
        cover.tiler = self.strategy;
        if self.parser.is_some() {
            cover.tiler = reducer.grammar.cheapest();
            self.fallbacks += 1;
        }
        Ok(())
    }

    /// None where the parser blocks.
    fn parse(
        &mut self,
        forest: &Forest,
        tree: (NodeId, Nonterminal),
        host: &mut impl Host,
        cover: &mut Cover,
    ) -> Option<()> {
        let (parser, tables) = (self.parser.as_mut()?, self.reducer.grammar.tables);
        parser.parse(forest, tree, |step| applies(tables, forest, host, step)).then_some(())?;
        // The reducer visits the tiles in just the opposite order.
        self.reducer.reduce(forest, tree, host, |_, _| parser.reductions.pop(), cover)
    }

    fn need_labels(&mut self, forest: &Forest, host: &mut impl Host) {
        let tables = self.reducer.grammar.tables;
        match &mut self.labels {
            _ if self.labelled => {}
            Labels::States(automaton, states) => {
                optimum::label(tables, automaton, forest, host, states)
            }
            Labels::Costs(costs) => costs.label(forest, host),
            Labels::Greedy(greedy) => {
                greedy.label(forest, |step| applies(tables, forest, host, step))
            }
        }
        self.labelled = true;
    }
}

impl Labels<'_> {
    #[inline]
    fn rule(&self, node: NodeId, goal: Nonterminal) -> Option<RuleId> {
        match self {
            Labels::States(automaton, states) => automaton.rule(states[node.index()], goal),
            Labels::Costs(costs) => costs.rule(node, goal),
            Labels::Greedy(greedy) => greedy.rule(node, goal),
        }
    }
}
