//! A tree with the state of each node, from which a derived tiler reduces it by plain recursion.

use burg_grammar::tables::{Automaton, Nonterminal, Path, State, Symbol, Tables, Transition};

use super::children::recycle;
use super::host::{Code, Sources, TreeHost};
use super::node::Node;
use super::scratch::{Borrowed, Link};
use super::walk::{Label, Sink, Walk};
use crate::tile::NodeId;

/// The alignment gives it one layout for every `N`, so that [`recycle`] keeps the memory.
#[repr(align(32))]
pub(super) struct Labelled<N> {
    source: Option<N>,
    kids: [u32; 2],
    symbol: Symbol,
    state: State,
}

/// A labelled tree. Its root comes last.
#[doc(hidden)]
pub struct Labels<N> {
    /// The first stands for a child that is not there.
    nodes: Vec<Labelled<N>>,
    scratch: Borrowed,
}

struct Labeller<'a, S, N, F> {
    step: F,
    nodes: Vec<Labelled<N>>,
    tables: &'static Tables,
    automaton: &'static Automaton,
    tiler: &'a S,
    code: fn() -> Code<S, N>,
}

impl<'t, N: Node<'t, Any = N>> Labels<N> {
    /// None if there is no automaton, if the walk gives up, or if the tree does not derive `goal`.
    #[inline]
    pub fn read<S>(
        link: &Link,
        (tiler, code): (&S, fn() -> Code<S, N>),
        (arena, root): (&'t N::Arena, N),
        goal: Nonterminal,
    ) -> Option<Self> {
        let (tables, automaton) = (link.tables, link.tables.costings[0].automaton.as_ref()?);
        let mut scratch = link.borrow(N::OPERATORS);
        let own = &mut *scratch;
        let mut nodes = recycle(&mut own.labels);
        nodes.push(Labelled { source: None, kids: [0; 2], symbol: Symbol(0), state: State(0) });
        let labeller =
            Labeller { step: automaton.stepper(), nodes, tables, automaton, tiler, code };
        let mut walk = Walk::new(arena, &own.linked, &mut own.walk, labeller);
        let root = walk.run(root);
        let nodes = walk.finish().nodes;
        let labels = Labels { nodes, scratch };
        automaton.rule(root?.state, goal).map(|_| labels)
    }
}

impl<N: Copy> Labels<N> {
    #[inline]
    pub fn root(&self) -> NodeId {
        NodeId::new(self.nodes.len() - 1)
    }

    /// The entry for a node's state in a table of little-endian `u16`s.
    #[inline]
    pub fn chosen(&self, table: &[u8], node: NodeId) -> u16 {
        u16::from_le_bytes(table.as_chunks().0[self.nodes[node.index()].state.index()])
    }

    /// The node at `path` below `root`.
    #[inline]
    pub fn below(&self, root: NodeId, path: u64) -> NodeId {
        Path(path).follow(root, |node, kid| self.nodes.kids(node)[kid])
    }

    /// The node that a rule at `root` names.
    #[inline]
    pub fn at(&self, root: NodeId, path: u64) -> N {
        self.nodes.at(root, path)
    }
}

impl<N> Drop for Labels<N> {
    #[inline]
    fn drop(&mut self) {
        self.scratch.labels = recycle(&mut self.nodes);
    }
}

impl<N: Copy> Sources<N> for Vec<Labelled<N>> {
    #[inline]
    fn kids(&self, node: NodeId) -> [NodeId; 2] {
        self[node.index()].kids.map(|kid| NodeId::new(kid as usize))
    }

    #[inline]
    fn source(&self, node: NodeId) -> Option<N> {
        self[node.index()].source
    }

    fn symbol(&self, node: NodeId) -> Symbol {
        self[node.index()].symbol
    }
}

impl<'t, S, N: Node<'t>, F: Fn(Symbol, [State; 2]) -> Transition> Sink<N>
    for Labeller<'_, S, N, F>
{
    #[inline]
    fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline(always)]
    fn push(&mut self, source: Option<N>, symbol: Symbol, [left, right]: [Label; 2]) -> Label {
        let transition = (self.step)(symbol, [left.state, right.state]);
        let (node, state) = (self.nodes.len() as u32, State(transition.0));
        self.nodes.push(Labelled { source, kids: [left.node, right.node], symbol, state });
        Label { node, state: transition.decision().map_or(state, |_| self.decide(transition)) }
    }
}

impl<'t, S, N: Node<'t>, F> Labeller<'_, S, N, F> {
    /// Settles the state of the last node by its guards.
    #[cold]
    #[inline(never)]
    fn decide(&mut self, transition: Transition) -> State {
        let last = self.nodes.len() - 1;
        let host = TreeHost::new(self.tables, &self.nodes, self.tiler, (self.code)());
        let state = self.automaton.decide(transition, |guard| host.holds(guard, NodeId::new(last)));
        self.nodes[last].state = state;
        state
    }
}
