//! Copies the shape of a user's tree into a [`Forest`], without recursion.

use std::fmt::Write;

use burg_grammar::tables::{self, OperatorId, Symbol};

use super::children::{Child, Children, recycle};
use super::host::Sources;
use super::node::Node;
use super::operator::Name;
use super::visited::Visited;
use super::walk::UNSHARED;
use super::{Operator, TileError};
use crate::tile::{Forest, NodeId, Uncovered};

/// The alignment gives it one layout for every `N`, so that [`recycle`] keeps the memory.
#[repr(align(32))]
enum Task<N> {
    Enter(N),
    /// Its children are the finished subtrees from this position on.
    Leave(N, OperatorId, u32),
    /// A list of the last so many finished subtrees.
    List(u32),
}

/// The node that a forest's node stands for, unless its operator is hidden.
#[repr(align(16))]
struct Source<N>(Option<N>);

/// What flattening keeps from one tree to the next.
#[derive(Default)]
#[doc(hidden)]
pub struct Buffers {
    /// The grammar's operator for each of the type's.
    operators: Vec<Option<OperatorId>>,
    forest: Forest,
    /// By node, how many nodes its subtree has with nothing shared.
    sizes: Vec<u64>,
    finished: Vec<NodeId>,
    tasks: Vec<Task<usize>>,
    children: Vec<Child<usize>>,
    sources: Vec<Source<usize>>,
}

struct Work<N> {
    tasks: Vec<Task<N>>,
    children: Children<N>,
}

impl Buffers {
    /// `operators` has the grammar's operator for each of a type's.
    pub(crate) fn new(operators: Vec<Option<OperatorId>>) -> Buffers {
        Buffers { operators, ..Buffers::default() }
    }
}

/// A tree as a forest, with the source of each node.
#[doc(hidden)]
pub struct Flat<N> {
    operators: &'static [tables::Operator],
    buffers: Buffers,
    sources: Vec<Source<N>>,
}

impl<N: Copy> Flat<N> {
    pub fn new(operators: &'static [tables::Operator], mut buffers: Buffers) -> Self {
        Flat { operators, sources: recycle(&mut buffers.sources), buffers }
    }

    pub fn forest(&self) -> &Forest {
        &self.buffers.forest
    }

    /// How many nodes the subtree would have with nothing shared.
    pub fn size(&self, node: NodeId) -> u64 {
        self.buffers.sizes[node.index()]
    }

    pub fn take_buffers(&mut self) -> Buffers {
        let sources = recycle(&mut self.sources);
        Buffers { sources, ..std::mem::take(&mut self.buffers) }
    }
}

impl<N: Copy> Sources<N> for Flat<N> {
    #[inline]
    fn kids(&self, node: NodeId) -> [NodeId; 2] {
        self.forest().kids(node)
    }

    #[inline]
    fn source(&self, node: NodeId) -> Option<N> {
        self.sources[node.index()].0
    }

    fn symbol(&self, node: NodeId) -> Symbol {
        self.forest().symbol(node)
    }

    fn fingerprint(&self, node: NodeId) -> u64 {
        self.size(node)
    }
}

impl<'t, N: Node<'t, Any = N>> Flat<N> {
    /// Reads a tree in place of any before. With `share`, even a small one keeps its sharing.
    pub fn read(&mut self, arena: &'t N::Arena, root: N, share: bool) -> Result<NodeId, TileError> {
        self.clear();
        if !(share && N::SHARES)
            && let Some(root) = self.walk_with_buffers(arena, root, None)?
        {
            return Ok(root);
        }
        self.clear();
        self.add(arena, root, &mut Visited::default())
    }

    /// Reads another tree, which shares the nodes that have been `visited`.
    pub(super) fn add(
        &mut self,
        arena: &'t N::Arena,
        root: N,
        visited: &mut Visited,
    ) -> Result<NodeId, TileError> {
        let root = self.walk_with_buffers(arena, root, Some(visited))?;
        Ok(root.expect("a walk that notes its visits does not give up"))
    }

    fn walk_with_buffers(
        &mut self,
        arena: &'t N::Arena,
        root: N,
        visited: Option<&mut Visited>,
    ) -> Result<Option<NodeId>, TileError> {
        let children = Children(recycle(&mut self.buffers.children));
        let mut work = Work { tasks: recycle(&mut self.buffers.tasks), children };
        let found = self.walk(arena, root, &mut work, visited);
        self.buffers.tasks = recycle(&mut work.tasks);
        self.buffers.children = recycle(&mut work.children.0);
        found
    }

    /// None if it gave up, so as to start again with `visited`.
    fn walk(
        &mut self,
        arena: &'t N::Arena,
        root: N,
        work: &mut Work<N>,
        mut visited: Option<&mut Visited>,
    ) -> Result<Option<NodeId>, TileError> {
        work.tasks.push(Task::Enter(root));
        while let Some(task) = work.tasks.pop() {
            match task {
                Task::Enter(node) => {
                    if let Some(visited) = &mut visited {
                        if self.revisit(node, visited)? {
                            continue;
                        }
                    } else if N::SHARES && self.sources.len() + work.tasks.len() > UNSHARED {
                        return Ok(None);
                    }
                    self.enter(arena, node, work)?;
                }
                Task::Leave(node, operator, first) => {
                    let id = self.leave(node, operator, first as usize);
                    if let Some(visited) = &mut visited {
                        visited.insert((node.address(), node.operator()), id);
                    }
                }
                Task::List(len) => self.list(len),
            }
        }
        debug_assert_eq!(self.buffers.finished.len(), 1, "each node takes all its children");
        Ok(self.buffers.finished.pop())
    }

    pub(super) fn show_values(&self, node: NodeId) -> Option<String> {
        Some(self.source(node)?.show_values().join(", ")).filter(|text| !text.is_empty())
    }

    pub(super) fn clear(&mut self) {
        let Buffers { forest, sizes, finished, .. } = &mut self.buffers;
        forest.clear();
        finished.clear();
        sizes.clear();
        sizes.push(0);
        self.sources.clear();
        self.sources.push(Source(None));
    }

    /// Whether the node is finished already, and has been used again.
    fn revisit(&mut self, node: N, visited: &mut Visited) -> Result<bool, TileError> {
        let key = (node.address(), node.operator());
        match visited.get(&key) {
            Some(&NodeId::NONE) => {
                return Err(TileError::Cycle(Operator::any(N::OPERATORS).name(key.1)));
            }
            Some(&id) => self.buffers.finished.push(id),
            None => return Ok(visited.insert(key, NodeId::NONE).is_some()),
        }
        Ok(true)
    }

    #[inline]
    fn enter(&mut self, arena: &'t N::Arena, node: N, work: &mut Work<N>) -> Result<(), TileError> {
        let Some(operator) = self.buffers.operators[node.operator()] else {
            let mut subtree = String::new();
            let mut budget = Uncovered::SHOWN;
            show(arena, node, &mut budget, &mut subtree);
            return Err(Uncovered::new(subtree).into());
        };
        work.tasks.push(Task::Leave(node, operator, self.buffers.finished.len() as u32));
        node.children(arena, &mut work.children);
        work.tasks.extend(work.children.0.drain(..).rev().map(|child| match child {
            Child::Node(node) => Task::Enter(node),
            Child::List(len) => Task::List(len),
        }));
        Ok(())
    }

    #[inline]
    fn leave(&mut self, node: N, operator: OperatorId, first: usize) -> NodeId {
        while self.buffers.finished.len() > first + 2 {
            self.join(tables::Operator::REST, 2);
        }
        let operator = &self.operators[operator.index()];
        let arity = self.buffers.finished.len() - first;
        assert!(arity == operator.arity.into(), "`{}` gave the wrong children", operator.name);
        let value = if operator.cuts.is_empty() { 0 } else { node.integer() };
        self.finish(operator.symbol(value), arity, Some(node))
    }

    fn list(&mut self, len: u32) {
        self.join(tables::Operator::NIL, 0);
        (0..len).for_each(|_| self.join(tables::Operator::CONS, 2));
    }

    fn join(&mut self, hidden: OperatorId, arity: usize) {
        self.finish(self.operators[hidden.index()].first, arity, None);
    }

    /// Puts a node in place of the last `arity` finished subtrees, which become its children.
    #[inline]
    fn finish(&mut self, symbol: Symbol, arity: usize, source: Option<N>) -> NodeId {
        let Buffers { forest, sizes, finished, .. } = &mut self.buffers;
        let mut kids = [NodeId::NONE; 2];
        kids[..arity].iter_mut().rev().for_each(|kid| *kid = finished.pop().unwrap_or_default());
        sizes.push(kids.iter().fold(1, |size, kid| sizes[kid.index()].saturating_add(size)));
        self.sources.push(Source(source));
        let id = forest.push(symbol, kids);
        finished.push(id);
        id
    }
}

/// Writes a subtree that the tables cannot, with `..` for what lies past `budget` nodes.
#[cold]
fn show<'t, N: Node<'t, Any = N>>(
    arena: &'t N::Arena,
    node: N,
    budget: &mut usize,
    out: &mut String,
) {
    let mut name = Name::new();
    let fields = Operator::any(N::OPERATORS).describe(node.operator(), &mut name);
    let mut children = Children(Vec::new());
    node.children(arena, &mut children);
    let mut separator = "(";
    out.push_str(name.as_str());
    if fields.contains(&super::Field::Integer) {
        let _ = write!(out, "{}{}", std::mem::replace(&mut separator, ", "), node.integer());
    }
    for child in children.0 {
        let Child::Node(child) = child else { continue };
        out.push_str(std::mem::replace(&mut separator, ", "));
        let Some(left) = budget.checked_sub(1) else { return out.push_str("..)") };
        *budget = left;
        show(arena, child, budget, out);
    }
    out.push_str(if separator == "(" { "" } else { ")" });
}
