//! Tiling: finding a cover of a tree by the rules of a grammar.
//!
//! The engines here see only a [`Forest`] of symbols, so one copy serves a user's own IR and burg's.

mod dynamic;
mod forest;
mod host;
mod optimum;
mod reduce;
mod strategy;
mod uncovered;

use burg_grammar::tables::{Automaton, Costing, Nonterminal, RuleId, State, Tables};

#[doc(hidden)]
pub use {
    forest::{Forest, NodeId},
    host::Host,
    reduce::{Cover, Step},
};
pub use {strategy::Strategy, uncovered::Uncovered};

/// A grammar with one weighting of its costs.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Grammar<'a> {
    pub tables: &'a Tables,
    pub costing: &'a Costing,
}

/// Labels a forest, and then reduces its trees. It keeps its buffers from one forest to the next.
#[doc(hidden)]
#[derive(Debug)]
pub struct Engine<'a> {
    grammar: Grammar<'a>,
    labels: Labels<'a>,
    pending: Vec<reduce::Goal>,
}

#[derive(Debug)]
enum Labels<'a> {
    States(&'a Automaton, Vec<State>),
    Costs(dynamic::Costs),
}

impl<'a> Engine<'a> {
    /// Where the grammar has no automaton, `Optimum` runs as `Dynamic`.
    pub fn new(grammar: Grammar<'a>, strategy: Strategy) -> Self {
        let labels = match (strategy, &grammar.costing.automaton) {
            (Strategy::Optimum, Some(automaton)) => Labels::States(automaton, Vec::new()),
            _ => Labels::Costs(dynamic::Costs::default()),
        };
        Engine { grammar, labels, pending: Vec::new() }
    }

    /// The tiler that is really used.
    pub fn strategy(&self) -> Strategy {
        match self.labels {
            Labels::States(..) => Strategy::Optimum,
            Labels::Costs(_) => Strategy::Dynamic,
        }
    }

    /// Labels every node, forgetting any forest before.
    pub fn label(&mut self, forest: &Forest, host: &mut impl Host) {
        match &mut self.labels {
            Labels::States(automaton, states) => {
                optimum::label(self.grammar.tables, automaton, forest, host, states)
            }
            Labels::Costs(costs) => costs.label(self.grammar, forest, host),
        }
    }

    /// Puts in `cover` the rules that derive `goal` from the labelled tree at `root`.
    pub fn reduce(
        &mut self,
        forest: &Forest,
        (root, goal): (NodeId, Nonterminal),
        host: &mut impl Host,
        cover: &mut Cover,
    ) -> Result<(), Uncovered> {
        let Engine { grammar, labels, pending } = self;
        let rule = |node, goal| labels.rule(node, goal);
        reduce::reduce(*grammar, forest, (root, goal), host, rule, pending, cover)
            .ok_or_else(|| Uncovered::find(grammar.tables, forest, (root, goal), host, rule))
    }
}

impl Labels<'_> {
    #[inline]
    fn rule(&self, node: NodeId, goal: Nonterminal) -> Option<RuleId> {
        match self {
            Labels::States(automaton, states) => automaton.rule(states[node.index()], goal),
            Labels::Costs(costs) => costs.rule(node, goal),
        }
    }
}
