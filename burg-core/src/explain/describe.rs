//! Turns a tiler's cover into a [`Tiling`], which stands without the forest and the tables.

use burg_grammar::tables::{self, Leaf, Path, RuleId};

use super::{Node, Rule, Tile, Tiling};
use crate::tile::{Costs, Cover, Forest, Grammar, Host, NodeId, Step};

/// Describes the covers of one forest's trees.
#[derive(Debug)]
pub struct Explainer<'a, H> {
    grammar: Grammar<'a>,
    forest: &'a Forest,
    host: &'a mut H,
    costs: Costs<'a>,
}

/// What is known of a step once those below it are.
struct Summed {
    /// The step of each leaf. A repeat has none.
    below: Vec<Option<usize>>,
    total: u64,
    /// None for the rules that make up a list, which belong to the tile above.
    tile: Option<usize>,
}

/// A node to visit, and the step whose pattern it lies in or is a leaf of.
#[derive(Clone, Copy)]
struct Visit {
    node: NodeId,
    parent: Option<usize>,
    tile: usize,
    /// None inside a repeated operand.
    within: Option<(usize, Path)>,
}

impl<'a, H: Host> Explainer<'a, H> {
    /// Labels the forest with costs, from which the runners-up are found.
    pub fn new(grammar: Grammar<'a>, forest: &'a Forest, host: &'a mut H) -> Self {
        let mut costs = Costs::new(grammar);
        costs.label(forest, host);
        Explainer { grammar, forest, host, costs }
    }

    /// `payload` shows what a node carries, and `assembly` gives the instructions of a step.
    pub fn tiling(
        &mut self,
        cover: &Cover,
        payload: impl Fn(&H, NodeId) -> Option<String>,
        assembly: impl FnMut(usize) -> Vec<String>,
    ) -> Tiling {
        let (steps, mut tiles) = self.tiles(cover, assembly);
        let nodes = self.nodes(cover, &steps, &mut tiles, payload);
        Tiling { tiler: cover.tiler, cost: cover.cost, nodes, tiles }
    }

    fn rule(&self, id: RuleId) -> &'a tables::Rule {
        &self.grammar.tables.rules[id.index()]
    }

    fn tiles(
        &mut self,
        cover: &Cover,
        mut assembly: impl FnMut(usize) -> Vec<String>,
    ) -> (Vec<Summed>, Vec<Tile>) {
        let (mut steps, mut tiles, mut results) = (Vec::<Summed>::new(), Vec::new(), Vec::new());
        for (at, &step) in cover.steps.iter().enumerate() {
            let rule = self.rule(step.rule);
            let inputs: Vec<usize> = results
                .split_off(results.len() - rule.leaves.iter().filter(|leaf| !leaf.repeat).count());
            let cost = self
                .cost(step, inputs.iter().map(|&input| (cover.steps[input], steps[input].total)));
            let total =
                inputs.iter().fold(cost, |sum, &input| sum.saturating_add(steps[input].total));
            let mut inputs = inputs.into_iter();
            let below =
                rule.leaves.iter().map(|leaf| if leaf.repeat { None } else { inputs.next() });
            let tile = (self.grammar.tables.origin(step.rule).line > 0).then_some(tiles.len());
            steps.push(Summed { below: below.collect(), total, tile });
            results.push(at);
            if tile.is_some() {
                tiles.push(self.tile(step, (cost, total), assembly(at)));
            }
        }
        (steps, tiles)
    }

    /// The cost of a step's rule, with that of each operand that it names again. Its `inputs` come with their totals.
    fn cost(&mut self, step: Step, inputs: impl Iterator<Item = (Step, u64)> + Clone) -> u64 {
        let rule = self.rule(step.rule);
        let own = self.own_cost(step);
        let charge = |leaf: &Leaf| {
            let node = self.forest.at(step.node, leaf.path);
            let first = inputs.clone().find(|(input, _)| {
                self.rule(input.rule).lhs == leaf.nonterminal
                    && self.host.same(self.forest, input.node, node)
            });
            first.map(|(_, total)| total).or(self.costs.cost(node, leaf.nonterminal))
        };
        rule.leaves
            .iter()
            .filter(|leaf| leaf.repeat)
            .filter_map(charge)
            .fold(own, u64::saturating_add)
    }

    fn own_cost(&mut self, Step { rule, node }: Step) -> u64 {
        match self.rule(rule).computed {
            true => self.host.cost(self.forest, rule, node).unwrap_or(0),
            false => self.grammar.costing.costs[rule.index()],
        }
    }

    /// The cost of a step with the cheapest covers of its leaves, less the least at its node.
    fn excess(&mut self, step: Step) -> u64 {
        let (own, rule) = (self.own_cost(step), self.rule(step.rule));
        let least =
            |leaf: &Leaf| self.costs.cost(self.forest.at(step.node, leaf.path), leaf.nonterminal);
        let total = rule.leaves.iter().filter_map(least).fold(own, u64::saturating_add);
        total.saturating_sub(self.costs.cost(step.node, rule.lhs).unwrap_or(total))
    }

    /// The tile of a step, which is yet to be placed.
    fn tile(&mut self, step: Step, (cost, total): (u64, u64), assembly: Vec<String>) -> Tile {
        let runner_up = self.costs.runner_up(self.forest, self.host, step);
        let runner_up =
            runner_up.map(|(rule, total)| (Rule::new(self.grammar.tables, rule), total));
        let nonterminal =
            self.grammar.tables.nonterminals[self.rule(step.rule).lhs.index()].to_string();
        let (rule, excess, id) =
            (Rule::new(self.grammar.tables, step.rule), self.excess(step), step.rule);
        Tile { rule, nonterminal, node: 0, depth: 0, cost, total, assembly, runner_up, excess, id }
    }

    /// Walks the tree and its cover together, and places each tile on the way.
    fn nodes(
        &self,
        cover: &Cover,
        steps: &[Summed],
        tiles: &mut [Tile],
        payload: impl Fn(&H, NodeId) -> Option<String>,
    ) -> Vec<Node> {
        let (tables, mut nodes) = (self.grammar.tables, Vec::new());
        let top = cover.steps.last().map(|step| Visit {
            node: step.node,
            parent: None,
            tile: tiles.len().saturating_sub(1),
            within: Some((steps.len() - 1, Path::ROOT)),
        });
        let mut pending = Vec::from_iter(top);
        while let Some(mut visit) = pending.pop() {
            let leaf_at = |(step, path): (usize, Path)| {
                let mut leaves = self.rule(cover.steps[step].rule).leaves.iter();
                Some((step, leaves.position(|leaf| leaf.path == path)?))
            };
            if let Some((step, leaf)) = visit.within.and_then(leaf_at) {
                let below = steps[step].below[leaf];
                if let Some(tile) = below.and_then(|below| steps[below].tile) {
                    (tiles[tile].node, tiles[tile].depth) =
                        (nodes.len(), tiles[visit.tile].depth + 1);
                    visit.tile = tile;
                }
                pending.push(Visit { within: below.map(|below| (below, Path::ROOT)), ..visit });
                continue;
            }
            let Visit { node, parent, tile, within } = visit;
            let symbol = self.forest.symbol(node);
            if !tables.symbols[symbol.index()].is_hidden() {
                let operator = tables.operator(symbol);
                let value =
                    || operator.valued.then(|| operator.number(self.host.value(node)).to_string());
                let payload = payload(self.host, node).or_else(value);
                visit.parent = Some(nodes.len());
                nodes.push(Node { operator: operator.name.to_string(), payload, parent, tile });
            }
            for (at, node) in self.forest.kids(node).into_iter().enumerate().rev() {
                let within = within.map(|(step, path)| (step, path.child(at)));
                pending.extend((node != NodeId::NONE).then_some(Visit { node, within, ..visit }));
            }
        }
        nodes
    }
}
