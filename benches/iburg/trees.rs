//! Random trees that a grammar derives.

use burg_core::tile::{Forest, NodeId};
use burg_grammar::tables::{Element, Nonterminal, Rule, Tables};
use fastrand::Rng;

/// Below this many rules from the root, only the rules that end a tree soonest are drawn.
const DEPTH: usize = 8;

/// Trees for the goal, until there are `nodes` nodes, and their roots.
pub fn random(tables: &Tables, nodes: usize) -> (Forest, Vec<NodeId>) {
    let (rng, heights) = (Rng::with_seed(1), heights(tables));
    let mut grower = Grower { tables, heights, rng, forest: Forest::default() };
    let mut roots = Vec::new();
    while grower.forest.size() <= nodes {
        roots.push(grower.derive(tables.goals[0], 0));
    }
    (grower.forest, roots)
}

struct Grower<'a> {
    tables: &'a Tables,
    heights: Vec<Option<usize>>,
    rng: Rng,
    forest: Forest,
}

impl Grower<'_> {
    fn derive(&mut self, goal: Nonterminal, depth: usize) -> NodeId {
        let ends = |height| depth < DEPTH || Some(height) == self.heights[goal.index()];
        let rules = self.tables.rules.iter().filter(|rule| rule.lhs == goal);
        let rules: Vec<_> =
            rules.filter(|rule| height(rule, &self.heights).is_some_and(ends)).collect();
        let rule = self.rng.choice(rules).expect("the goal derives some tree");
        self.build(&mut rule.pattern.iter(), depth + 1)
    }

    fn build(&mut self, pattern: &mut std::slice::Iter<Element>, depth: usize) -> NodeId {
        match pattern.next().expect("a whole pattern") {
            Element::Leaf(goal) => self.derive(*goal, depth),
            Element::Node(symbols) => {
                let mut kids = [NodeId::NONE; 2];
                let arity = self.tables.operator(symbols[0]).arity.into();
                kids[..arity].fill_with(|| self.build(pattern, depth));
                self.forest.push(symbols[0], kids)
            }
        }
    }
}

/// The fewest levels of rules that derive a tree from each nonterminal.
fn heights(tables: &Tables) -> Vec<Option<usize>> {
    let mut heights = vec![None; tables.nonterminals.len()];
    for _ in 0..heights.len() {
        for rule in tables.rules.iter() {
            let found = height(rule, &heights);
            heights[rule.lhs.index()] = found.into_iter().chain(heights[rule.lhs.index()]).min();
        }
    }
    heights
}

fn height(rule: &Rule, heights: &[Option<usize>]) -> Option<usize> {
    rule.leaves
        .iter()
        .try_fold(1, |most, leaf| Some(most.max(1 + heights[leaf.nonterminal.index()]?)))
}
