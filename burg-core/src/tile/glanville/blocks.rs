//! Searches for trees that have a cover, but on which the parser blocks.
//!
//! The parser blocks when it has followed one rule too far to give it up. So each rule's smallest
//! tree is set in the smallest context that takes it, and each part in turn is swapped for the
//! smallest tree of every other rule. Guards are taken to fail. Every block found is real, but
//! one that needs two swaps is missed.

use burg_grammar::tables::{RuleId, Shown, Symbol, Tables};

use super::Parser;
use super::samples::{Context, NODES, Prefix, contexts, parts, smallest};
use crate::tile::greedy::{Greedy, TileSize};
use crate::tile::{Forest, Grammar, NodeId};

/// A tree on which the `glanville` tiler falls back.
#[derive(Debug)]
#[non_exhaustive]
pub struct Block {
    /// The rule that the tree begins to match.
    pub rule: RuleId,
    /// Written as a pattern.
    pub tree: String,
}

/// At most one for each rule as it was written.
pub fn blocks(grammar: Grammar) -> Vec<Block> {
    let tables = grammar.tables;
    let smallest = smallest(tables);
    let contexts = contexts(tables, &smallest);
    let instances = tables.rules.iter().filter_map(|rule| Some(parts(rule, &smallest)?.concat()));
    let mut samples: Vec<Prefix> = instances.collect();
    samples.sort_by_key(|sample| (sample.len(), sample.clone()));
    samples.dedup();
    let mut search = Search {
        tables,
        parser: Parser::new(grammar),
        covers: Greedy::new(grammar, TileSize::Largest),
        forest: Forest::default(),
    };
    let mut found: Vec<Block> = Vec::new();
    for (id, rule) in tables.rules.iter().enumerate().filter(|(_, rule)| !rule.is_chain()) {
        if found.last().is_some_and(|block| tables.rules[block.rule.index()].origin == rule.origin)
        {
            continue;
        }
        let Some((context, parts)) =
            contexts[rule.lhs.index()].as_ref().zip(parts(rule, &smallest))
        else {
            continue;
        };
        let tree = search.near(context, &parts, &samples);
        let new = tree.filter(|tree| found.iter().all(|block| block.tree != *tree));
        found.extend(new.map(|tree| Block { rule: RuleId::new(id), tree }));
    }
    found
}

struct Search<'a> {
    tables: &'a Tables,
    parser: Parser<'a>,
    covers: Greedy<'a>,
    forest: Forest,
}

impl Search<'_> {
    /// A tree that blocks: the one made of `parts`, or that with a sample for one of its subtrees.
    fn near(&mut self, context: &Context, parts: &[Prefix], samples: &[Prefix]) -> Option<String> {
        let whole = parts.concat();
        if let Some(tree) = self.blocked(context, &[&whole]) {
            return Some(tree);
        }
        let starts = (1..parts.len()).map(|at| parts[..at].iter().map(Vec::len).sum());
        let cuts: Vec<_> = starts.map(|start| (start, self.subtree_end(&whole, start))).collect();
        samples.iter().find_map(|sample| {
            let mut swapped =
                cuts.iter().map(|&(start, end)| [&whole[..start], sample, &whole[end..]]);
            swapped.find_map(|pieces| self.blocked(context, &pieces))
        })
    }

    fn subtree_end(&self, tree: &[Symbol], start: usize) -> usize {
        let (mut end, mut wanted) = (start, 1);
        while wanted > 0 {
            wanted = wanted - 1 + usize::from(self.tables.operator(tree[end]).arity);
            end += 1;
        }
        end
    }

    fn blocked(&mut self, context: &Context, pieces: &[&[Symbol]]) -> Option<String> {
        let Search { tables, parser, covers, forest } = self;
        let symbols =
            context.before.iter().chain(pieces.iter().copied().flatten()).chain(&context.after);
        let mut built = Vec::new();
        forest.clear();
        for &symbol in symbols.rev() {
            let mut kids = [NodeId::NONE; 2];
            kids[..tables.operator(symbol).arity.into()]
                .fill_with(|| built.pop().unwrap_or_default());
            built.push(forest.push(symbol, kids));
        }
        let root = built.pop()?;
        if parser.parse(forest, (root, context.goal), |_| false) {
            return None;
        }
        covers.label(forest, |_| false);
        covers.rule(root, context.goal)?;
        Some(tables.show(root, NODES, |node| {
            let (symbol, kids) = (forest.symbol(node), forest.kids(node));
            let operator = tables.operator(symbol);
            Shown {
                symbol,
                kids,
                value: (!operator.cuts.is_empty()).then(|| operator.example(symbol)),
            }
        }))
    }
}
