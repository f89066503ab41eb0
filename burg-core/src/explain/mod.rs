//! Covers described and drawn.
//!
//! A [`Tiling`] is one tree with its tiles. It prints as a table, [`svg`] draws it, and a [`Page`]
//! sets the tilings of many trees side by side.

mod chart;
mod describe;
mod escape;
mod page;
mod picture;
mod table;
mod text;

pub(crate) use escape::printable;
pub use {
    describe::Explainer,
    text::{Payloads, TextError, TextTree},
};
pub use {page::Page, picture::svg};

use burg_grammar::tables::{RuleId, Tables};

use crate::tile::Strategy;
use escape::Escaped;

/// A tree, and the cover that one tiler found for it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tiling {
    /// The tiler that was really used.
    pub tiler: Strategy,
    /// The cost of the whole cover.
    pub cost: u64,
    /// In prefix order.
    pub nodes: Vec<Node>,
    /// In the order that their actions run, so the tile at the root is last.
    pub tiles: Vec<Tile>,
}

/// A node of a tiled tree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Node {
    /// The name of its operator.
    pub operator: String,
    /// The constant or the name that it carries.
    pub payload: Option<String>,
    /// Its parent's position in [`Tiling::nodes`].
    pub parent: Option<usize>,
    /// The position in [`Tiling::tiles`] of the tile that covers it.
    pub tile: usize,
}

/// One use of a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tile {
    /// The rule.
    pub rule: Rule,
    /// What it derives.
    pub nonterminal: String,
    /// The position of its root in [`Tiling::nodes`]. A chain rule does not cover that node.
    pub node: usize,
    /// How many tiles lie between it and the top.
    pub depth: usize,
    /// The rule's cost, with that of any operand that it names twice.
    pub cost: u64,
    /// Its cost with those of the tiles below it.
    pub total: u64,
    /// Its instructions, where they are known.
    pub assembly: Vec<String>,
    /// The best other rule for this nonterminal here, and the least total that it allows.
    pub runner_up: Option<(Rule, u64)>,
    /// What choosing this rule here added to the least cost. A cheapest cover has none.
    pub excess: u64,
    pub(crate) id: RuleId,
}

/// A rule as it was written, or derived.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rule {
    /// Its left side and its pattern.
    pub text: String,
    /// The grammar file.
    pub file: String,
    /// The line, from 1. That of a derived rule is its first axiom's.
    pub line: u32,
    /// If it was derived from axioms: a line for each of those, and for each rule that it runs.
    pub derivation: Vec<String>,
}

impl Tiling {
    /// The tree in the notation of patterns, cut short with `..` after `limit` nodes.
    pub fn tree(&self, limit: usize) -> String {
        let (mut text, mut open) = (String::new(), Vec::new());
        for (at, node) in self.nodes.iter().enumerate() {
            while open.pop_if(|open| Some(*open) != node.parent).is_some() {
                text.push(')');
            }
            if at > 0 && !text.ends_with('(') {
                text.push_str(", ");
            }
            if at == limit {
                text.push_str("..");
                break;
            }
            text.push_str(&node.operator);
            let is_parent = self.nodes.get(at + 1).is_some_and(|next| next.parent == Some(at));
            if is_parent || node.payload.is_some() {
                text.push('(');
                text.push_str(node.payload.as_deref().unwrap_or(""));
                open.push(at);
            }
        }
        text + &")".repeat(open.len())
    }
}

impl Rule {
    pub(crate) fn new(tables: &Tables, id: RuleId) -> Rule {
        let origin = tables.origin(id);
        let derivation = tables.derivation(id).map_or(Vec::new(), |found| found.account(tables));
        let (text, file) = (origin.text.to_string(), origin.file.to_string());
        Rule { text, file, line: origin.line, derivation }
    }

    /// `file:line`, without the file's folder.
    pub(crate) fn place(&self) -> String {
        format!("{}:{}", self.file.rsplit(['/', '\\']).next().unwrap_or(""), self.line)
    }
}
