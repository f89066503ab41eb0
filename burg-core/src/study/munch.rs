//! Searches a grammar for the smallest trees on which maximal munch loses.

use std::fmt;

use burg_grammar::tables::{Nonterminal, RuleId};

use super::Loss;
use super::enumerate::{End, Enumerator};
use super::sample::{Pool, Sample};
use crate::explain::{Explainer, Page};
use crate::tile::{Cover, Engine, Grammar, Strategy};

/// What [`munch_losses`] found. It displays as a report.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Search {
    /// The smallest first. In each, munch makes a mistake that it makes in none before.
    pub losses: Vec<Loss>,
    /// Up to how many nodes it looked, or None if a larger tree could show nothing new.
    pub nodes: Option<usize>,
    /// Whether it left out no tree of those sizes. With guards or computed costs it may have.
    pub exact: bool,
}

/// Finds up to `most` trees that cost more by munch than by the optimum. If the grammar declares
/// its trees, they are among those. Each guard in Rust is taken to hold if it is to `assume` so,
/// and else to fail, and a rule with a computed cost is left out.
pub fn munch_losses(grammar: Grammar, most: usize, assume: bool) -> Search {
    let tables = grammar.tables;
    let holds = |rule: RuleId| assume && !tables.rules[rule.index()].computed;
    let (mut trees, mut found, mut size) = (Enumerator::new(grammar, &holds, true), Vec::new(), 0);
    let end = loop {
        let grown = trees.grow(|trees, node, label| {
            let lost = trees
                .goal(label)
                .filter(|item| item.mistake.is_some() && found.len() < most.max(1));
            found.extend(lost.map(|item| (trees.pool.sample(node, tables), item.nonterminal)));
        });
        size += 1;
        match grown {
            Ok(()) if found.len() < most.max(1) => {}
            Ok(()) => break End::Limit(size),
            Err(end) => break end,
        }
    };
    Search {
        losses: found
            .iter()
            .map(|(tree, goal)| loss(grammar, Pool::new(&holds), tree, *goal))
            .collect(),
        nodes: if let End::Limit(size) = end { Some(size) } else { None },
        exact: tables.rules.iter().all(|rule| rule.guard.is_none() && !rule.computed),
    }
}

fn loss(grammar: Grammar, mut pool: Pool, tree: &Sample, goal: Nonterminal) -> Loss {
    let root = pool.add(tree, grammar.tables);
    let Pool { forest, host } = &mut pool;
    let [optimum, munch] = [Strategy::Optimum, Strategy::Munch].map(|tiler| {
        let (mut engine, mut cover) = (Engine::new(grammar, tiler), Cover::default());
        engine.label(forest, host);
        engine.reduce(forest, (root, goal), host, &mut cover).expect("the tree derives its goal");
        Explainer::new(grammar, forest, host).tiling(&cover, |_, _| None, |_| Vec::new())
    });
    debug_assert!(munch.cost >= optimum.cost);
    Loss { optimum, munch, trees: Vec::new() }
}

impl Search {
    /// The losses, drawn.
    pub fn page(&self, title: &str) -> Page {
        Loss::page(title, &self.losses)
    }
}

impl fmt::Display for Search {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let tried = if self.exact { "" } else { " that was tried; a guard may hide one" };
        match (self.losses.is_empty(), self.nodes) {
            (true, None) => writeln!(
                f,
                "munch loses on no tree{}",
                if self.exact { ", of any size" } else { tried }
            ),
            (true, Some(nodes)) => {
                writeln!(f, "munch loses on no tree of up to {nodes} nodes{tried}")
            }
            (false, _) => writeln!(f, "the smallest tree for each mistake that munch makes:"),
        }?;
        self.losses.iter().try_for_each(|loss| write!(f, "\n{loss}"))?;
        match self.nodes.filter(|_| !self.losses.is_empty()) {
            Some(nodes) => writeln!(f, "\nthe search stopped at trees of {nodes} nodes"),
            None => Ok(()),
        }
    }
}
