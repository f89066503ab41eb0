//! Makes every tree that the tilers can tell from the others, the smallest first.
//!
//! This is the BURS construction, run on real trees. Two subtrees are alike as some operand if they
//! derive the same nonterminals that it uses, at costs that differ by a constant, and munch sees and
//! loses the same in both. Only the smallest of such trees is built upon, so the search ends if the
//! grammar has finite tables. A guard can see more than that, and so it can make the search miss a tree.

use std::hash::BuildHasher;

use burg_grammar::tables::{Condition, Nonterminal, Production, RuleId, Symbol};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::constants;
use super::sample::{self, Pool};
use crate::collections::IdSet;
use crate::tile::{Costs, Engine, Grammar, Host, NodeId, Strategy};

/// How many trees are tried in all: about a second's work for a real machine's grammar.
const MOST_TREES: usize = 250_000;
/// Where costs diverge, each size has new trees for ever. No one would read a larger one.
const MOST_NODES: usize = 64;
/// How many are labelled at once, along with all that were kept.
const BATCH: usize = 4096;

/// The origins of the rule that munch should not have taken, of the rule under its chain rules,
/// and of the optimum's rule.
pub(super) type Mistake = [u32; 3];

/// A nonterminal, named or not, that a tree derives.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Item {
    pub nonterminal: Nonterminal,
    cost: u64,
    /// One in munch's cover for it that is not yet known.
    pub mistake: Option<Mistake>,
    /// The size and the cost that it adds to munch's tile above it.
    extent: (u32, u64),
    /// A hash of the integers in it that a guard above it can read.
    values: u64,
}

/// All that matters of a tree to those above it.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Label {
    pub items: Vec<Item>,
    pub sorts: Vec<Nonterminal>,
}

/// The nonterminals of the rules, and those of the declared trees, that an operand can be.
type Uses = [Vec<Nonterminal>; 2];

/// The trees that differ as such an operand.
#[derive(Default)]
struct Operands {
    labels: FxHashSet<Label>,
    by_size: Vec<Vec<NodeId>>,
}

/// Why there are no more trees.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Exhausted,
    /// All up to this size were made.
    Limit(usize),
}

pub(super) struct Enumerator<'a> {
    pub grammar: Grammar<'a>,
    pub pool: Pool<'a>,
    pub costs: Costs<'a>,
    munch: Option<Engine<'a>>,
    /// By node, for those that were kept.
    labels: Vec<Label>,
    seen: FxHashSet<Label>,
    operands: IndexMap<Uses, Operands, FxBuildHasher>,
    /// By symbol: the values to try, and the position in `operands` of each child.
    symbols: Vec<(Vec<i64>, Vec<usize>)>,
    /// The inner parts of the patterns that have integer guards.
    guarded: IdSet<Nonterminal>,
    known: FxHashSet<Mistake>,
    size: usize,
    tried: usize,
}

impl<'a> Enumerator<'a> {
    /// `holds` answers for the guards in Rust.
    pub(super) fn new(
        grammar: Grammar<'a>,
        holds: &'a dyn Fn(RuleId) -> bool,
        with_munch: bool,
    ) -> Self {
        let tables = grammar.tables;
        let productions = || tables.normal.productions.iter().flat_map(|list| list.iter());
        let reads = |own: &Production| {
            let guard = own.rule.and_then(|rule| tables.rules[rule.index()].guard);
            guard.is_some_and(|id| {
                matches!(tables.guards[id.index()].condition, Some(Condition::Integer(_)))
            })
        };
        let inner = |own: &Production| {
            own.kids.into_iter().filter(|kid| kid.index() >= tables.nonterminals.len())
        };
        let parts = |lhs| productions().filter(move |own| own.lhs == lhs).flat_map(inner);
        let guarded = IdSet::reachable(
            productions().filter(|own| reads(own)).flat_map(inner).collect(),
            parts,
        );
        let mut operands = IndexMap::<_, Operands, _>::default();
        let symbols = (0..tables.symbols.len()).map(Symbol::new).map(|symbol| {
            let lists = [&tables.normal, &tables.trees.normal]
                .map(|normal| normal.productions.get(symbol.index()).map_or(&[][..], |list| list));
            let sides = (0..tables.operator(symbol).arity.into()).map(|side: usize| {
                let entry = operands.entry(lists.map(|list| {
                    list.iter().map(|own| own.kids[side]).collect::<IdSet<_>>().iter().collect()
                }));
                (entry.index(), entry.or_default()).0
            });
            let is_read = lists[0].iter().any(|own| reads(own) || guarded[own.lhs]);
            (constants::distinct(tables, symbol, is_read), sides.collect())
        });
        let (symbols, (seen, known, size, tried)) = (symbols.collect(), Default::default());
        let (costs, munch) =
            (Costs::new(grammar), with_munch.then(|| Engine::new(grammar, Strategy::Munch)));
        let (pool, labels) = (Pool::new(holds), vec![Label::default()]);
        Enumerator {
            grammar,
            pool,
            costs,
            munch,
            labels,
            seen,
            operands,
            symbols,
            guarded,
            known,
            size,
            tried,
        }
    }

    /// Shows `visit` each tree of the next size. A list's cells count as nodes.
    pub(super) fn grow(&mut self, mut visit: impl FnMut(&Self, NodeId, &Label)) -> Result<(), End> {
        let largest = self.operands.values().map(|own| own.by_size.len()).max().unwrap_or(0);
        if self.size > 2 * largest {
            return Err(End::Exhausted);
        }
        let trees: Vec<_> = self.of_size(self.size + 1).take(MOST_TREES - self.tried + 1).collect();
        if self.size == MOST_NODES || self.tried + trees.len() > MOST_TREES {
            return Err(End::Limit(self.size));
        }
        (self.size, self.tried) = (self.size + 1, self.tried + trees.len());
        for batch in trees.chunks(BATCH) {
            let mut kept = self.pool.clone();
            let nodes: Vec<_> = batch
                .iter()
                .map(|&(symbol, value, kids)| self.pool.push(symbol, value, kids))
                .collect();
            self.label_pool();
            for (node, &(symbol, value, kids)) in nodes.into_iter().zip(batch) {
                let Some(label) = self.label(node) else { continue };
                visit(self, node, &label);
                self.known.extend(self.goal(&label).and_then(|item| item.mistake));
                if self.seen.insert(self.project(&label, None)) {
                    self.keep(kept.push(symbol, value, kids), label);
                }
            }
            self.pool = kept;
        }
        Ok(())
    }

    /// The first goal that a tree derives, if it is among the trees declared for that.
    pub(super) fn goal<'l>(&self, label: &'l Label) -> Option<&'l Item> {
        let tables = self.grammar.tables;
        let item = tables
            .goals
            .iter()
            .find_map(|&goal| label.items.iter().find(|item| item.nonterminal == goal));
        item.filter(|item| sample::is_declared(tables, item.nonterminal, &label.sorts))
    }

    fn of_size(&self, size: usize) -> impl Iterator<Item = (Symbol, i64, [NodeId; 2])> {
        self.symbols.iter().enumerate().flat_map(move |(symbol, (values, sides))| {
            let kids = move |side: usize, size: usize| match sides.get(side) {
                Some(&at) => self.operands[at].by_size.get(size).map_or(&[][..], |nodes| nodes),
                None => &[NodeId::NONE][..usize::from(size == 0)],
            };
            let pairs = (0..size).flat_map(move |left| {
                kids(0, left)
                    .iter()
                    .flat_map(move |&a| kids(1, size - 1 - left).iter().map(move |&b| [a, b]))
            });
            pairs.flat_map(move |kids| {
                values.iter().map(move |&value| (Symbol::new(symbol), value, kids))
            })
        })
    }

    fn label_pool(&mut self) {
        let Pool { forest, host } = &mut self.pool;
        self.munch.iter_mut().for_each(|munch| munch.label(forest, host));
        host.asked.clear();
        self.costs.label(forest, host);
    }

    /// None for a tree that is part of no declared tree, or of no cover.
    fn label(&self, node: NodeId) -> Option<Label> {
        let (tables, forest) = (self.grammar.tables, &self.pool.forest);
        let (symbol, kids) =
            (forest.symbol(node), forest.kids(node).map(|kid| &self.labels[kid.index()]));
        let sorts = sample::sorts(tables, symbol, |at| &kids[at].sorts);
        let item = |nonterminal, cost, mistake, values| {
            let extent =
                self.munch.as_ref().map_or((0, 0), |munch| munch.extent(node, nonterminal));
            Item { nonterminal, cost, mistake, extent, values }
        };
        let named = (0..tables.nonterminals.len()).map(Nonterminal::new);
        let named = named.filter_map(|own| {
            Some(item(own, self.costs.cost(node, own)?, self.mistake(node, own), 0))
        });
        let productions = tables.normal.productions[symbol.index()].iter();
        let inner = productions.filter(|own| own.rule.is_none()).filter_map(|own| {
            let find =
                |at: usize| kids[at].items.iter().find(|item| item.nonterminal == own.kids[at]);
            let below: Vec<_> =
                (0..tables.operator(symbol).arity.into()).map(find).collect::<Option<_>>()?;
            let cost = below.iter().fold(0u64, |sum, item| sum.saturating_add(item.cost));
            let mistake =
                below.iter().find_map(|item| item.mistake.filter(|own| !self.known.contains(own)));
            let values = (
                self.pool.host.value(node),
                below.iter().map(|item| item.values).collect::<Vec<_>>(),
            );
            Some(item(
                own.lhs,
                cost,
                mistake,
                if self.guarded[own.lhs] { FxBuildHasher.hash_one(values) } else { 0 },
            ))
        });
        let label = Label { items: named.chain(inner).collect(), sorts };
        let is_declared = tables.trees.goals.is_empty() || !label.sorts.is_empty();
        let was_asked = || self.pool.host.asked.iter().any(|step| step.node == node);
        (is_declared && (!label.items.is_empty() || was_asked())).then_some(label)
    }

    /// Munch's cover costs more than the optimum's exactly if one of its rules, with the cheapest
    /// covers of its leaves, costs more than the optimum at its own node.
    fn mistake(&self, node: NodeId, goal: Nonterminal) -> Option<Mistake> {
        let (munch, rules) = (self.munch.as_ref()?, &self.grammar.tables.rules);
        let id = munch.rule(node, goal)?;
        let leaves = rules[id.index()].leaves.iter();
        let mut leaves =
            leaves.map(|leaf| (self.pool.forest.at(node, leaf.path), leaf.nonterminal));
        let below = leaves.clone().filter_map(|(node, goal)| self.costs.cost(node, goal));
        if Some(below.fold(self.grammar.costing.costs[id.index()], u64::saturating_add))
            > self.costs.cost(node, goal)
        {
            let under = |id: &RuleId| {
                Some(&rules[id.index()])
                    .filter(|rule| rule.is_chain())
                    .and_then(|chain| munch.rule(node, chain.leaves[0].nonterminal))
            };
            let base = std::iter::successors(Some(id), under).last()?;
            let mistake =
                [id, base, self.costs.rule(node, goal)?].map(|id| rules[id.index()].origin);
            if !self.known.contains(&mistake) {
                return Some(mistake);
            }
        }
        leaves.find_map(|(node, goal)| self.mistake(node, goal))
    }

    /// What an operand with these `uses` sees of a tree, with its least cost as 0.
    fn project(&self, label: &Label, uses: Option<&Uses>) -> Label {
        let is_used =
            |kind: usize, own| uses.is_none_or(|uses| uses[kind].binary_search(&own).is_ok());
        let items = || label.items.iter().filter(|item| is_used(0, item.nonterminal));
        let least = items().map(|item| item.cost).min().unwrap_or(0);
        let relative = |item: &Item| {
            let mistake = item.mistake.filter(|own| !self.known.contains(own));
            Item { cost: item.cost - least, mistake, ..*item }
        };
        let mut items: Vec<_> = items().map(relative).collect();
        items.sort_by_key(|item| item.nonterminal);
        Label {
            items,
            sorts: label.sorts.iter().copied().filter(|&sort| is_used(1, sort)).collect(),
        }
    }

    fn keep(&mut self, node: NodeId, label: Label) {
        debug_assert_eq!(node.index(), self.labels.len());
        let is_untyped = self.grammar.tables.trees.goals.is_empty();
        let seen: Vec<_> =
            self.operands.keys().map(|uses| self.project(&label, Some(uses))).collect();
        for (operands, seen) in self.operands.values_mut().zip(seen) {
            if !seen.items.is_empty()
                && (is_untyped || !seen.sorts.is_empty())
                && operands.labels.insert(seen)
            {
                operands.by_size.resize_with(self.size + 1, Vec::new);
                operands.by_size[self.size].push(node);
            }
        }
        self.labels.push(label);
    }
}
