//! Attributes, after Farnum's Sal: computed on demand, kept until a rewrite outdates them, and
//! solved from their default values where they depend on themselves.
//!
//! A cell that is read while it is being computed gives the value that it has so far. When that
//! changes, each cell that read it is computed again.

use std::any::Any;
use std::rc::Rc;

use burg_grammar::tables::rewrite::{AlternativeId, Group};
use rustc_hash::FxHashMap;

use super::matches::{Matches, Trail};
use super::store::{Node, Store};
use super::{Graph, RewriteError, Rewriter};
use crate::tree::build::{Boxed, Value};

/// How many equations may be at work inside each other. Beyond that they are abandoned, and run
/// again once the innermost has its value, so that a long chain cannot overflow the stack.
const DEPTH: usize = 100;

/// How often one cell may change before it is taken to have no fixed point.
const CHANGES: u32 = 1 << 16;

type CellId = usize;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Unknown,
    /// It is on the stack of work.
    Pending,
    /// It is being computed, and something that it has read has changed.
    Overtaken,
    Known,
}

/// One attribute of one node.
struct Cell {
    attribute: usize,
    node: Node,
    value: Option<Boxed>,
    status: Status,
    changes: u32,
    readers: Vec<CellId>,
}

/// By node, the matches of the inherited equations that define it.
type Contexts = FxHashMap<Node, Vec<(AlternativeId, Rc<Trail>)>>;

#[derive(Default)]
pub(super) struct Cache {
    cells: Vec<Cell>,
    ids: FxHashMap<(usize, Node), CellId>,
    /// By attribute.
    contexts: FxHashMap<usize, Rc<Contexts>>,
    /// The cells that any rewrite outdates.
    readers_of_everything: Vec<CellId>,
    /// By node, whether anything depends on its subtree. If so, its descendants are watched too.
    watched: Vec<bool>,
    work: Vec<CellId>,
    /// The cells whose equations are running, the innermost last.
    running: Vec<CellId>,
    abandoned: bool,
    diverged: Option<usize>,
}

impl Cache {
    pub(super) fn is_empty(&self) -> bool {
        self.cells.is_empty() && self.watched.is_empty()
    }

    pub(super) fn has_failed(&self) -> bool {
        self.diverged.is_some()
    }

    pub(super) fn watch(&mut self, store: &Store, node: Node) {
        self.watched.resize(store.terms.len(), false);
        let (mut next, mut pending) = (Some(node), Vec::new());
        while let Some(node) = next {
            if !std::mem::replace(&mut self.watched[node.index()], true) {
                pending.extend(store[node].children());
            }
            next = pending.pop();
        }
    }

    pub(super) fn read_everything(&mut self) {
        self.readers_of_everything.extend(self.running.last());
    }

    pub(super) fn outdate_everything(&mut self) {
        self.contexts.clear();
        let readers = std::mem::take(&mut self.readers_of_everything);
        self.forget(readers);
    }

    /// Drops what depends on a subtree that has changed, and says whether anything did.
    pub(super) fn outdate(&mut self, node: Node, attributes: usize) -> bool {
        let watched = self.watched.get_mut(node.index()).is_some_and(std::mem::take);
        if watched {
            self.forget(
                (0..attributes)
                    .filter_map(|attribute| self.ids.get(&(attribute, node)).copied())
                    .collect(),
            );
        }
        watched
    }

    fn forget(&mut self, mut outdated: Vec<CellId>) {
        while let Some(id) = outdated.pop() {
            let cell = &mut self.cells[id];
            (cell.value, cell.status, cell.changes) = (None, Status::Unknown, 0);
            outdated.append(&mut cell.readers);
        }
    }

    fn cell(&mut self, attribute: usize, node: Node) -> CellId {
        *self.ids.entry((attribute, node)).or_insert_with(|| {
            self.cells.push(Cell {
                attribute,
                node,
                value: None,
                status: Status::Unknown,
                changes: 0,
                readers: Vec::new(),
            });
            self.cells.len() - 1
        })
    }

    /// Puts a cell on the stack if it needs computing, and gives how much was there before.
    fn demand(&mut self, id: CellId) -> Option<usize> {
        if self.cells[id].status != Status::Unknown || self.abandoned {
            return None;
        }
        self.cells[id].status = Status::Pending;
        self.work.push(id);
        self.abandoned = self.running.len() == DEPTH;
        Some(self.work.len() - 1)
    }

    /// Begins on the top cell of the stack, if that is above `base`.
    fn begin(&mut self, base: usize, store: &Store) -> Option<(usize, Node)> {
        self.abandoned &= !self.running.is_empty();
        let id = *self.work[base..].last().filter(|_| !self.abandoned && !self.has_failed())?;
        self.cells[id].status = Status::Pending;
        self.running.push(id);
        self.watch(store, self.cells[id].node);
        Some((self.cells[id].attribute, self.cells[id].node))
    }

    fn end(&mut self, value: Boxed) {
        let Some(id) = self.running.pop().filter(|_| !self.abandoned && !self.has_failed()) else {
            return;
        };
        let cell = &mut self.cells[id];
        if cell.status == Status::Pending {
            cell.status = Status::Known;
            self.work.pop();
        }
        if cell.value.as_ref().is_some_and(|old| old.equals(&*value)) {
            return;
        }
        (cell.value, cell.changes) = (Some(value), cell.changes + 1);
        self.diverged = (cell.changes > CHANGES).then_some(cell.attribute);
        for reader in std::mem::take(&mut cell.readers) {
            let status = &mut self.cells[reader].status;
            match *status {
                Status::Known => {
                    *status = Status::Pending;
                    self.work.push(reader);
                }
                Status::Pending => *status = Status::Overtaken,
                Status::Unknown | Status::Overtaken => {}
            }
        }
    }

    fn read<T: Any + Clone + Default>(&mut self, id: CellId) -> T {
        let cell = &mut self.cells[id];
        cell.readers
            .extend(self.running.last().filter(|&reader| cell.readers.last() != Some(reader)));
        cell.value.as_ref().and_then(|value| value.get().cloned()).unwrap_or_default()
    }
}

type Equation<'a, T> = &'a dyn Fn(u16, &Trail) -> Option<T>;

impl<R: Rewriter> Graph<R> {
    #[doc(hidden)]
    pub fn attribute<T: Any + Clone + Default>(
        &self,
        rewriter: &R,
        attribute: usize,
        node: Node,
    ) -> T {
        let id = self.solve(rewriter, attribute, node);
        self.cache.borrow_mut().read(id)
    }

    fn solve(&self, rewriter: &R, attribute: usize, node: Node) -> CellId {
        let cache = || self.cache.borrow_mut();
        let id = cache().cell(attribute, node);
        let Some(base) = cache().demand(id) else { return id };
        loop {
            let Some((attribute, node)) = cache().begin(base, &self.store) else { return id };
            let value = rewriter.evaluate(self, attribute, node);
            cache().end(value);
        }
    }

    /// `value`, unless an attribute has been found to have no fixed point.
    #[doc(hidden)]
    pub fn checked<T>(&self, value: T) -> Result<T, RewriteError> {
        let mut cache = self.cache.borrow_mut();
        let Some(attribute) = cache.diverged else { return Ok(value) };
        if cache.running.is_empty() {
            *cache = Cache { watched: std::mem::take(&mut cache.watched), ..Cache::default() };
        }
        Err(RewriteError::Diverges(R::tables().attributes[attribute].name.to_string()))
    }

    /// The value from the first equation that applies.
    #[doc(hidden)]
    pub fn first<T: Value + Default>(
        &self,
        attribute: usize,
        node: Node,
        equation: Equation<T>,
    ) -> Boxed {
        let mut value = None;
        self.equations(attribute, node, &mut |id, trail| {
            value = equation(id.0, trail);
            value.is_some()
        });
        Box::new(value.unwrap_or_default())
    }

    /// The value from each match of each equation.
    #[doc(hidden)]
    pub fn all<T: Value + PartialEq>(
        &self,
        attribute: usize,
        node: Node,
        equation: Equation<T>,
    ) -> Boxed {
        let mut values = Vec::new();
        self.equations(attribute, node, &mut |id, trail| {
            values.extend(equation(id.0, trail));
            false
        });
        Box::new(values)
    }

    /// Offers each match that could define a node, in the order of the equations, until one is enough.
    fn equations(
        &self,
        attribute: usize,
        node: Node,
        enough: &mut dyn FnMut(AlternativeId, &Trail) -> bool,
    ) {
        let groups = &R::tables().attributes[attribute];
        let contexts = groups.inherited.map(|group| self.contexts(attribute, group));
        let mut inherited = contexts.iter().filter_map(|all| all.get(&node)).flatten().peekable();
        let own = R::tables().candidates(groups.synthesized, self.store[node].state);
        for id in own.map(Some).chain([None]) {
            while let Some((earlier, trail)) =
                inherited.next_if(|(other, _)| id.is_none_or(|id| *other < id))
            {
                if enough(*earlier, trail) {
                    return;
                }
            }
            if id.is_some_and(|id| self.any_match(id, node, &mut |trail| enough(id, trail))) {
                return;
            }
        }
    }

    fn any_match(
        &self,
        id: AlternativeId,
        node: Node,
        enough: &mut dyn FnMut(&Trail) -> bool,
    ) -> bool {
        let mut matches =
            Matches::new(R::tables().alternatives[id.index()].part.unwrap_or_default(), node);
        std::iter::from_fn(|| matches.next(&self.store).map(&mut *enough))
            .any(|is_enough| is_enough)
    }

    /// Matches the inherited equations of an attribute against the whole graph.
    fn contexts(&self, attribute: usize, group: Group) -> Rc<Contexts> {
        let mut cache = self.cache.borrow_mut();
        cache.read_everything();
        let found = cache.contexts.entry(attribute).or_insert_with(|| {
            let (tables, mut contexts) = (R::tables(), Contexts::default());
            for node in self
                .store
                .postorder(self.root, false)
                .into_iter()
                .filter(|&node| !self.store[node].is_hidden())
            {
                for id in tables.candidates(group, self.store[node].state) {
                    self.any_match(id, node, &mut |trail| {
                        let (target, shared) =
                            (tables.alternatives[id.index()].target, Rc::new(trail.clone()));
                        for &(_, defined) in
                            trail.0.iter().filter(|&&(slot, _)| Some(slot) == target)
                        {
                            contexts.entry(defined).or_default().push((id, shared.clone()));
                        }
                        false
                    });
                }
            }
            contexts.values_mut().for_each(|matches| matches.sort_by_key(|&(id, _)| id));
            Rc::new(contexts)
        });
        found.clone()
    }
}
