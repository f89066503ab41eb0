//! The values of attributes, what each depends on, and the stack of those still to compute.
//!
//! A cell that is read while it is being computed gives the value that it has so far. When that
//! changes, each cell that read it is computed again, and so a cycle reaches its fixed point.

use std::any::Any;
use std::rc::Rc;

use burg_grammar::tables::rewrite::AlternativeId;
use rustc_hash::FxHashMap;

use super::matches::Trail;
use super::store::{Node, Store};
use super::values::Boxed;
use crate::collections::IdSet;

/// How many equations may be at work inside each other. Beyond that they are abandoned, and run
/// again once the innermost has its value, so that a long chain cannot overflow the stack.
const DEPTH: usize = 100;

/// How often one cell may change before it is taken to have no fixed point.
const CHANGES: u32 = 1 << 16;

pub(super) type CellId = usize;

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
pub(super) type Contexts = FxHashMap<Node, Vec<(AlternativeId, Rc<Trail>)>>;

#[derive(Default)]
pub(super) struct Cache {
    cells: Vec<Cell>,
    ids: FxHashMap<(usize, Node), CellId>,
    /// By attribute.
    pub contexts: FxHashMap<usize, Rc<Contexts>>,
    /// The cells that any rewrite outdates.
    readers_of_everything: Vec<CellId>,
    /// The nodes on whose subtrees something depends. Their descendants are watched too.
    watched: IdSet<usize>,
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

    /// The attribute that has no fixed point, if any. Outside every equation, all values are dropped.
    pub(super) fn take_failure(&mut self) -> Option<usize> {
        let attribute = self.diverged?;
        if self.running.is_empty() {
            *self = Cache::default();
        }
        Some(attribute)
    }

    pub(super) fn watch(&mut self, store: &Store, node: Node) {
        let (mut next, mut pending) = (Some(node), Vec::new());
        while let Some(node) = next {
            if self.watched.insert(node.index()) {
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
        let watched = self.watched.remove(node.index());
        if watched {
            let cell = |attribute| self.ids.get(&(attribute, node)).copied();
            self.forget((0..attributes).filter_map(cell).collect());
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

    pub(super) fn cell(&mut self, attribute: usize, node: Node) -> CellId {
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
    pub(super) fn demand(&mut self, id: CellId) -> Option<usize> {
        if self.cells[id].status != Status::Unknown || self.abandoned {
            return None;
        }
        self.cells[id].status = Status::Pending;
        self.work.push(id);
        self.abandoned = self.running.len() == DEPTH;
        Some(self.work.len() - 1)
    }

    /// Begins on the top cell of the stack, if that is above `base`.
    pub(super) fn begin(&mut self, base: usize, store: &Store) -> Option<(usize, Node)> {
        self.abandoned &= !self.running.is_empty();
        let id = *self.work[base..].last().filter(|_| !self.abandoned && !self.has_failed())?;
        self.cells[id].status = Status::Pending;
        self.running.push(id);
        self.watch(store, self.cells[id].node);
        Some((self.cells[id].attribute, self.cells[id].node))
    }

    pub(super) fn end(&mut self, value: Boxed) {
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

    pub(super) fn read<T: Any + Clone + Default>(&mut self, id: CellId) -> T {
        let cell = &mut self.cells[id];
        cell.readers
            .extend(self.running.last().filter(|&reader| cell.readers.last() != Some(reader)));
        cell.value.as_ref().and_then(|value| value.get().cloned()).unwrap_or_default()
    }
}
