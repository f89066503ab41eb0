//! Answers a tiler's questions about a user's nodes: their integers, their equality, and the guards
//! and costs that are written in Rust.

use burg_grammar::tables::{GuardId, OperatorId, Path, RuleId, Symbol, Tables};

use super::node::Node;
use super::stack::Stack;
use crate::tile::{self, Forest, Host, NodeId};

/// A tree in the tilers' form, with the user's node that each of its own stands for.
#[doc(hidden)]
pub trait Sources<N> {
    fn kids(&self, node: NodeId) -> [NodeId; 2];
    /// None for the nodes that give shape to lists and to operators with many children.
    fn source(&self, node: NodeId) -> Option<N>;
    fn symbol(&self, node: NodeId) -> Symbol;

    /// A number that equal subtrees have in common, which settles most comparisons at once.
    fn fingerprint(&self, _node: NodeId) -> u64 {
        0
    }

    /// The node that a rule at `root` names.
    #[inline]
    fn at(&self, root: NodeId, path: u64) -> N {
        let node = Path(path).follow(root, |node, kid| self.kids(node)[kid]);
        self.source(node).expect("only a tree's own nodes have names")
    }
}

/// The Rust code of a grammar that runs before any action, for a tiler of type `S`.
#[doc(hidden)]
pub struct Code<S, N> {
    pub guard: fn(&S, &dyn Sources<N>, RuleId, NodeId) -> bool,
    pub cost: fn(&S, &dyn Sources<N>, RuleId, NodeId) -> Option<u64>,
    /// Whether two nodes of one operator have equal values.
    pub equal: fn(OperatorId, N, N) -> bool,
}

pub(super) struct TreeHost<'a, S, N, T> {
    tables: &'static Tables,
    nodes: &'a T,
    tiler: &'a S,
    code: Code<S, N>,
}

impl<'a, 't, S, N: Node<'t>, T: Sources<N>> TreeHost<'a, S, N, T> {
    pub(super) fn new(
        tables: &'static Tables,
        nodes: &'a T,
        tiler: &'a S,
        code: Code<S, N>,
    ) -> Self {
        TreeHost { tables, nodes, tiler, code }
    }

    /// Whether a guard holds where its rule's pattern matches at `root`.
    pub(super) fn holds(&self, guard: GuardId, root: NodeId) -> bool {
        let at = |path: Path| path.follow(root, |node, kid| self.nodes.kids(node)[kid]);
        let guard = &self.tables.guards[guard.index()];
        guard.same.iter().all(|&(a, b)| self.equal(at(a), at(b)))
            && tile::integer_or_rust(guard, |path| self.value(at(path)))
                .unwrap_or_else(|rule| (self.code.guard)(self.tiler, self.nodes, rule, root))
    }

    fn equal(&self, a: NodeId, b: NodeId) -> bool {
        let mut pending = Stack::default();
        pending.push([a, b]);
        while !pending.is_empty() {
            let [a, b] = pending.pop();
            if a != b {
                if a == NodeId::NONE || b == NodeId::NONE || !self.alike(a, b) {
                    return false;
                }
                (0..2).for_each(|kid| pending.push([a, b].map(|node| self.nodes.kids(node)[kid])));
            }
        }
        true
    }

    /// Whether two nodes are equal but for their children.
    pub(super) fn alike(&self, a: NodeId, b: NodeId) -> bool {
        let (nodes, symbol) = (self.nodes, self.nodes.symbol(a));
        symbol == nodes.symbol(b)
            && nodes.fingerprint(a) == nodes.fingerprint(b)
            && nodes.source(a).zip(nodes.source(b)).is_none_or(|(a, b)| {
                let equal = || (self.code.equal)(self.tables.symbols[symbol.index()], a, b);
                a.operator() == b.operator() && a.integer() == b.integer() && equal()
            })
    }
}

impl<'t, S, N: Node<'t>, T: Sources<N>> Host for TreeHost<'_, S, N, T> {
    fn value(&self, node: NodeId) -> i64 {
        self.nodes.source(node).map_or(0, N::integer)
    }

    fn same(&self, _: &Forest, a: NodeId, b: NodeId) -> bool {
        self.equal(a, b)
    }

    fn guard(&mut self, _: &Forest, rule: RuleId, root: NodeId) -> bool {
        (self.code.guard)(self.tiler, self.nodes, rule, root)
    }

    fn cost(&mut self, _: &Forest, rule: RuleId, root: NodeId) -> Option<u64> {
        (self.code.cost)(self.tiler, self.nodes, rule, root)
    }
}
