//! Every tiler against a brute force, on random grammars and trees.

use burg_core::Strategy;
use burg_core::explain::{Explainer, Payloads, TextTree};
use burg_core::tile::{Cover, Engine, Forest, Host, NodeId, Step};
use burg_grammar::tables::{Element, RuleId, Tables};
use fastrand::Rng;

use crate::model::{self, Model, Tree};
use crate::support::{grammar, load};

struct ModelHost<'a> {
    tables: &'a Tables,
    payloads: Payloads,
}

impl ModelHost<'_> {
    fn size(&self, forest: &Forest, node: NodeId) -> usize {
        let own = !self.tables.symbols[forest.symbol(node).index()].is_hidden();
        usize::from(own) + forest.children(node).map(|kid| self.size(forest, kid)).sum::<usize>()
    }
}

impl Host for ModelHost<'_> {
    fn value(&self, node: NodeId) -> i64 {
        self.payloads.value(node)
    }

    fn same(&self, forest: &Forest, a: NodeId, b: NodeId) -> bool {
        self.payloads.same(forest, a, b)
    }

    fn guard(&mut self, forest: &Forest, rule: RuleId, root: NodeId) -> bool {
        model::rust_guard(self.tables.origin(rule).line as usize, self.size(forest, root))
    }

    fn cost(&mut self, forest: &Forest, rule: RuleId, root: NodeId) -> Option<u64> {
        model::rust_cost(self.tables.origin(rule).line as usize, self.size(forest, root))
    }
}

/// Runs the steps as actions would: each must match, and find its leaves' results waiting.
fn replay(tables: &Tables, forest: &Forest, root: NodeId, cover: &Cover) {
    let mut results = Vec::new();
    for &Step { rule, node } in &cover.steps {
        let (rule, mut pending) = (&tables.rules[rule.index()], vec![node]);
        for element in rule.pattern.iter() {
            let next = pending.pop().unwrap();
            if let Element::Node(symbols) = element {
                assert!(symbols.contains(&forest.symbol(next)));
                pending.extend(forest.children(next).rev());
            }
        }
        for leaf in rule.leaves.iter().rev().filter(|leaf| !leaf.repeat) {
            assert_eq!(results.pop(), Some((forest.at(node, leaf.path), leaf.nonterminal)));
        }
        results.push((node, rule.lhs));
    }
    assert_eq!(results, [(root, tables.goals[0])]);
}

/// How often each thing that the test is about came up.
#[derive(Debug, Default)]
struct Seen {
    automata: usize,
    covered: usize,
    uncovered: usize,
    parsed: usize,
    fallbacks: usize,
    dearer: usize,
}

/// Whether the engine is right about a tree whose cheapest cover costs `least`, if it has one.
fn check_tree(
    tables: &Tables,
    engine: &mut Engine,
    tree: &Tree,
    least: Option<u64>,
    seen: &mut Seen,
) -> bool {
    let TextTree { forest, root, payloads } = TextTree::parse(tables, &tree.to_string()).unwrap();
    let (mut host, mut cover) = (ModelHost { tables, payloads }, Cover::default());
    engine.label(&forest, &mut host);
    let found = engine.reduce(&forest, (root, tables.goals[0]), &mut host, &mut cover).is_ok();
    let Some(least) = least.filter(|_| found) else {
        seen.uncovered += 1;
        return !found && least.is_none();
    };
    replay(tables, &forest, root, &cover);
    let tiling =
        Explainer::new(grammar(tables), &forest, &mut host).tiling(&cover, |_, _| None, |_| vec![]);
    assert_eq!(tiling.nodes.len(), host.size(&forest, root));
    seen.covered += 1;
    seen.parsed += usize::from(cover.tiler == Strategy::Glanville);
    seen.dearer += usize::from(cover.cost > least);
    match cover.tiler {
        Strategy::Optimum | Strategy::Dynamic => {
            let unbeaten = tiling
                .tiles
                .iter()
                .all(|tile| tile.runner_up.iter().all(|other| other.1 >= tile.total));
            cover.cost == least
                && unbeaten
                && tiling.tiles.iter().map(|tile| tile.cost).sum::<u64>() == least
        }
        _ => cover.cost >= least,
    }
}

#[test]
fn optimum_and_dynamic_match_brute_force_and_no_tiler_beats_them_or_misses_a_cover() {
    let mut seen = Seen::default();
    let seeds = std::env::var("BURG_SEEDS").map_or(70, |count| count.parse().unwrap());
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let model = Model::random(rng);
        let tables = load("random.burg", &model.to_string());
        seen.automata += usize::from(tables.costings[0].automaton.is_some());
        let trees: Vec<_> = (0..25).map(|at| Tree::random(rng, 1 + at % 4)).collect();
        let costs: Vec<_> = trees.iter().map(|tree| model.least(tree)).collect();
        for &tiler in Strategy::ALL {
            let mut engine = Engine::new(grammar(&tables), tiler);
            for (tree, &least) in trees.iter().zip(&costs) {
                let right = check_tree(&tables, &mut engine, tree, least, &mut seen);
                assert!(
                    right,
                    "seed {seed}: {tiler} is wrong on {tree}, which costs {least:?}:\n{model}"
                );
            }
            seen.fallbacks += engine.fallbacks();
        }
    }
    let Seen { automata, covered, uncovered, parsed, fallbacks, dearer } = seen;
    assert!(
        [automata, covered, uncovered, parsed, fallbacks, dearer].iter().all(|&count| count >= 25),
        "{seen:?}"
    );
}
