//! Small made-up trees: on their own, and in a forest that can be tiled.

use burg_grammar::tables::{Nonterminal, OperatorId, RuleId, Shown, Symbol, Tables};

use crate::tile::{Forest, Host, NodeId, Step};

/// A tree in the tables' form, with two children at most.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Sample {
    pub operator: OperatorId,
    /// Its integer. For an operator with none, it tells the node's other values from another's.
    pub value: i64,
    pub kids: Vec<Sample>,
}

/// The child to take at each step from a root.
pub(super) type Route = Vec<usize>;

impl Sample {
    pub(super) fn at(&mut self, route: &[usize]) -> &mut Sample {
        route.iter().fold(self, |node, &kid| &mut node.kids[kid])
    }

    /// Every node, in prefix order.
    pub(super) fn nodes(&self) -> Vec<(Route, &Sample)> {
        let below = self.kids.iter().enumerate().flat_map(|(at, kid)| {
            kid.nodes().into_iter().map(move |(route, node)| ([vec![at], route].concat(), node))
        });
        [(Route::new(), self)].into_iter().chain(below).collect()
    }

    fn symbol(&self, tables: &Tables) -> Symbol {
        tables.operators[self.operator.index()].symbol(self.value)
    }

    /// In the notation of patterns.
    pub(super) fn text(&self, tables: &Tables) -> String {
        tables.show(self, usize::MAX, |node| Shown {
            symbol: node.symbol(tables),
            kids: [0, 1].map(|at| node.kids.get(at).unwrap_or(node)),
            value: tables.operators[node.operator.index()].valued.then_some(node.value),
        })
    }

    /// Which of the declared trees, and of their parts, it is.
    pub(super) fn sorts(&self, tables: &Tables) -> Vec<Nonterminal> {
        let kids: Vec<_> = self.kids.iter().map(|kid| kid.sorts(tables)).collect();
        sorts(tables, self.symbol(tables), |at| &kids[at])
    }
}

/// The same for a node, from those of its children.
pub(super) fn sorts<'k>(
    tables: &Tables,
    symbol: Symbol,
    kid: impl Fn(usize) -> &'k [Nonterminal],
) -> Vec<Nonterminal> {
    let (trees, arity) = (&tables.trees.normal, tables.operator(symbol).arity.into());
    let productions =
        trees.productions.get(symbol.index()).into_iter().flat_map(|list| list.iter());
    let matched = productions.filter(|own| (0..arity).all(|at| kid(at).contains(&own.kids[at])));
    let above =
        |from| trees.chains.iter().filter(move |chain| chain.from == from).map(|chain| chain.lhs);
    crate::collections::IdSet::reachable(matched.map(|own| own.lhs).collect(), above)
        .iter()
        .collect()
}

/// Whether a tree of these sorts is one that `goal` may be asked to cover.
pub(super) fn is_declared(tables: &Tables, goal: Nonterminal, sorts: &[Nonterminal]) -> bool {
    let mut wanted = tables.trees.goals.iter().filter(|own| own.0 == goal).peekable();
    wanted.peek().is_none() || wanted.any(|(_, sort)| sorts.contains(sort))
}

/// A forest of samples.
#[derive(Clone)]
pub(super) struct Pool<'a> {
    pub forest: Forest,
    pub host: Guesses<'a>,
}

/// There is no Rust to run, so it guesses the outcome of each guard and cost that is in Rust.
#[derive(Clone)]
pub(super) struct Guesses<'a> {
    /// By node.
    values: Vec<i64>,
    holds: &'a dyn Fn(RuleId) -> bool,
    /// Whether to deny that any two subtrees are equal. Those of the smallest trees mostly are.
    pub all_differ: bool,
    /// What it was asked. A tiler asks only where the answer could matter.
    pub asked: Vec<Step>,
}

impl<'a> Pool<'a> {
    pub(super) fn new(holds: &'a dyn Fn(RuleId) -> bool) -> Self {
        Pool {
            forest: Forest::default(),
            host: Guesses { values: vec![0], holds, all_differ: false, asked: Vec::new() },
        }
    }

    pub(super) fn push(&mut self, symbol: Symbol, value: i64, kids: [NodeId; 2]) -> NodeId {
        self.host.values.push(value);
        self.forest.push(symbol, kids)
    }

    pub(super) fn add(&mut self, sample: &Sample, tables: &Tables) -> NodeId {
        let kids =
            [0, 1].map(|at| sample.kids.get(at).map_or(NodeId::NONE, |kid| self.add(kid, tables)));
        self.push(sample.symbol(tables), sample.value, kids)
    }

    pub(super) fn sample(&self, node: NodeId, tables: &Tables) -> Sample {
        let kids = self.forest.children(node).map(|kid| self.sample(kid, tables)).collect();
        let operator = tables.symbols[self.forest.symbol(node).index()];
        Sample { operator, value: self.host.value(node), kids }
    }
}

impl Host for Guesses<'_> {
    fn value(&self, node: NodeId) -> i64 {
        self.values[node.index()]
    }

    fn same(&self, forest: &Forest, a: NodeId, b: NodeId) -> bool {
        let own = |node| (forest.symbol(node), self.value(node));
        !self.all_differ
            && own(a) == own(b)
            && forest.children(a).zip(forest.children(b)).all(|(a, b)| self.same(forest, a, b))
    }

    fn guard(&mut self, _: &Forest, rule: RuleId, node: NodeId) -> bool {
        self.asked.push(Step { rule, node });
        (self.holds)(rule)
    }

    fn cost(&mut self, forest: &Forest, rule: RuleId, node: NodeId) -> Option<u64> {
        self.guard(forest, rule, node).then_some(0)
    }
}
