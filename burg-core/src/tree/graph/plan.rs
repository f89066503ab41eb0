//! The covers of all the trees of a graph, in the order that their actions must run.

use std::ops::Range;

use burg_grammar::tables::Nonterminal;
use burg_grammar::tables::Splitting;
use rustc_hash::FxHashSet;

use super::super::flatten::Flat;
use super::super::host::{Code, Sources, TreeHost};
use super::super::node::Node;
use super::super::scratch::Link;
use super::super::tiling::Tiled;
use super::super::visited::Visited;
use super::super::{Cover, TileError};
use super::trees::{Tree, Trier};
use super::values::Values;
use crate::budget::Budget;
use crate::collections::{IdSet, IdVec};
use crate::explain::{Explainer, Tiling};
use crate::tile::graph::{Cuts, Place, Sharing};
use crate::tile::{self, NodeId, Step, Strategy};

/// A graph with its cover.
#[doc(hidden)]
pub struct Plan<N: Copy> {
    /// Its cover has the steps of all the trees, at the nodes of the graph.
    pub tiled: Tiled<N>,
    pub trees: Vec<Planned>,
    /// By block, its trees.
    pub blocks: Vec<Range<usize>>,
    /// A description of each tree, if that was asked for.
    pub tilings: Vec<Tiling>,
}

#[doc(hidden)]
pub struct Planned {
    pub steps: Range<usize>,
    pub root: NodeId,
    /// What its result is kept as. None if that is the result of the whole graph.
    pub kept: Option<u16>,
    /// How many steps of later trees take the result.
    pub uses: u32,
}

/// What is wanted of a graph.
#[doc(hidden)]
pub struct Request {
    pub splitting: &'static Splitting,
    pub strategy: Strategy,
    /// If it is given, the last instruction is reduced to it.
    pub goal: Option<Nonterminal>,
    pub explains: bool,
}

impl<'t, N: Node<'t, Any = N>> Plan<N> {
    pub fn find<S>(
        link: &Link,
        (tiler, code): (&S, fn() -> Code<S, N>),
        (arena, blocks): (&'t N::Arena, &[Vec<N>]),
        request: Request,
    ) -> Result<Self, TileError> {
        let mut tiled = Tiled::new(link);
        let (listed, ranges) = read(&mut tiled.flat, arena, blocks, link)?;
        let (flat, scratch) = (&tiled.flat, &mut *tiled.scratch);
        let size = flat.forest().size();
        let result = request.goal.map(|goal| (NodeId::new(size - 1), goal));
        let tables = (link.tables, request.splitting);
        let values = Values::new(flat.forest(), tables, &listed, result.map(|(root, _)| root))?;
        let mut tree = Tree::new(&values, TreeHost::new(link.tables, flat, tiler, code()));
        let cuts = cut(&mut tree, &ranges, result, scratch.engines.get(Strategy::Optimum))?;

        let mut order = Order { defined_by: IdVec::filled(size, None), ..Order::default() };
        let (grammar, mut cover) = (scratch.engines.grammar, tile::Cover::default());
        let (engine, mut blocks, mut tilings) =
            (scratch.engines.get(request.strategy), vec![], vec![]);
        for range in ranges {
            order.block_start = order.trees.len();
            for value in range.map(NodeId::new).filter(|&node| cuts[node].place == Place::Root) {
                let own = values.kept(value).expect("a root is a value").goal;
                let wanted = result.filter(|&(root, _)| root == value).map(|(_, goal)| goal);
                let root = tree.build(value, &cuts, engine);
                engine.reduce(
                    &tree.forest,
                    (root, wanted.unwrap_or(own)),
                    &mut tree.host,
                    &mut cover,
                )?;
                if request.explains {
                    let mut explainer = Explainer::new(grammar, &tree.forest, &mut tree.host);
                    tilings.push(explainer.tiling(
                        &cover,
                        |host, node| flat.show_values(host.origins[node].node),
                        |_| Vec::new(),
                    ));
                }
                order.add(&mut tree, &cover, &cuts);
                order.finish(0, value, wanted.is_none().then_some(own));
            }
            blocks.push(order.block_start..order.trees.len());
        }
        order.count_uses(request.splitting);
        (cover.steps, cover.cost, cover.tiler) = (order.steps, order.cost, engine.strategy());
        scratch.cover = cover;
        Ok(Plan { tiled, trees: order.trees, blocks, tilings })
    }

    pub fn summary(&self) -> Cover {
        self.tiled.summary()
    }
}

/// Reads the blocks into one forest. Gives their instructions, and the nodes of each block.
///
/// A node that no block lists is read again for each block that uses it, and so is a pure leaf.
fn read<'t, N: Node<'t, Any = N>>(
    flat: &mut Flat<N>,
    arena: &'t N::Arena,
    blocks: &[Vec<N>],
    link: &Link,
) -> Result<(IdSet<NodeId>, Vec<Range<usize>>), TileError> {
    let key = |node: N| (node.address(), node.operator());
    let instructions: FxHashSet<_> = blocks.iter().flatten().map(|&node| key(node)).collect();
    let operator = |flat: &Flat<N>, node| link.tables.operator(flat.symbol(node));
    let has_place = |flat: &Flat<N>, node| {
        let is_listed = flat.source(node).is_some_and(|own| instructions.contains(&key(own)));
        is_listed && (operator(flat, node).arity > 0 || operator(flat, node).marks.effects().any())
    };
    let (mut visited, mut listed, mut ranges) = (Visited::default(), IdSet::default(), Vec::new());
    flat.clear();
    for block in blocks {
        let start = flat.forest().size();
        for &instruction in block {
            let first = flat.forest().size();
            let node = flat.add(arena, instruction, &mut visited)?;
            let mut early = (first..node.index())
                .map(NodeId::new)
                .chain((node.index() < first).then_some(node));
            if let Some(early) = early.find(|&node| has_place(flat, node)) {
                return Err(TileError::OutOfOrder(operator(flat, early).name.to_string()));
            }
            listed.insert(node);
        }
        let range = start..flat.forest().size();
        for node in range.clone().map(NodeId::new).filter(|&node| !has_place(flat, node)) {
            flat.source(node).map(|source| visited.remove(&key(source)));
        }
        ranges.push(range);
    }
    Ok((listed, ranges))
}

/// Decides where the trees are. The optimum's costs do, so that every strategy gets the same trees.
fn cut<'t, S, N: Node<'t>>(
    tree: &mut Tree<S, N>,
    blocks: &[Range<usize>],
    result: Option<(NodeId, Nonterminal)>,
    optimum: &mut tile::Engine<'static>,
) -> Result<Cuts<NodeId>, TileError> {
    let values = tree.host.values;
    let backwards = |block: &Range<usize>| {
        block.clone().rev().map(NodeId::new).filter(|&node| values.kept(node).is_some())
    };
    let (mut cuts, mut sharing) = (Cuts::new(Budget::default()), Sharing::new(Budget::default()));
    cuts.reset(values.forest.size());
    for block in blocks.iter().rev() {
        cuts.enter_block();
        backwards(block).for_each(|value| cuts.visit(values, value));
    }
    let trier = Trier { tree, optimum, result };
    let mut choice = sharing.begin((values, values.forest.size()), trier, &mut cuts);
    blocks.iter().rev().flat_map(backwards).try_for_each(|value| choice.decide(value))?;
    Ok(cuts)
}

/// The steps of the trees so far.
#[derive(Default)]
struct Order {
    steps: Vec<Step>,
    trees: Vec<Planned>,
    cost: u64,
    /// By value, the last tree that computed it.
    defined_by: IdVec<NodeId, Option<usize>>,
    /// The first tree of the current block.
    block_start: usize,
    /// The steps of the current tree.
    open: Vec<Step>,
    /// Where the steps start in `open` for each result that waits for its user.
    results: Vec<usize>,
}

impl Order {
    /// Makes a cover the current tree's. A copy that it reduces to a goal after all becomes a tree
    /// of its own, once in a block. Copies have no effects, so they can go first.
    fn add<'t, S, N: Node<'t>>(
        &mut self,
        tree: &mut Tree<S, N>,
        cover: &tile::Cover,
        cuts: &Cuts<NodeId>,
    ) {
        let values = tree.host.values;
        self.cost = self.cost.saturating_add(cover.cost);
        self.results.clear();
        for step in &cover.steps {
            let (origin, rule) =
                (tree.host.origins[step.node], &values.tables.rules[step.rule.index()]);
            let (node, inputs) =
                (origin.node, rule.leaves.iter().filter(|leaf| !leaf.repeat).count());
            let start =
                self.results.drain(self.results.len() - inputs..).next().unwrap_or(self.open.len());
            self.results.push(start);
            self.open.push(Step { node, ..*step });
            let is_copy = origin.is_operand && cuts[node].place == Place::Copied;
            let Some(kept) = values.kept(node).filter(|kept| is_copy && kept.goal == rule.lhs)
            else {
                continue;
            };
            if self.defined_by[node].is_some_and(|tree| tree >= self.block_start) {
                let saved =
                    self.open.drain(start..).map(|step| tree.host.price(step.rule, step.node));
                self.cost = saved.fold(self.cost, u64::saturating_sub);
            } else {
                self.finish(start, node, Some(kept.goal));
            }
            self.open.push(Step { rule: kept.rule, node });
        }
    }

    /// Makes a tree of the open steps from `start` on.
    fn finish(&mut self, start: usize, root: NodeId, kept: Option<Nonterminal>) {
        let first = self.steps.len();
        self.steps.extend(self.open.drain(start..));
        self.defined_by[root] = Some(self.trees.len());
        let (steps, kept) = (first..self.steps.len(), kept.map(|goal| goal.0));
        self.trees.push(Planned { steps, root, kept, uses: 0 });
    }

    /// Lets the last use of a result take it, with no clone.
    fn count_uses(&mut self, splitting: &Splitting) {
        for at in 0..self.trees.len() {
            for step in &self.steps[self.trees[at].steps.clone()] {
                if splitting.kept.iter().any(|kept| kept.rule == step.rule) {
                    self.trees
                        [self.defined_by[step.node].expect("a value comes before its uses")]
                    .uses += 1;
                }
            }
            self.defined_by[self.trees[at].root] = Some(at);
        }
    }
}
