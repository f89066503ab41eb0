//! The writes to memory that lead up to the current point of the walk.

use crate::budget::Budget;
use crate::collections::IdVec;
use crate::ir::{BlockId, Value};
use crate::opt::alias::Region;

/// How many writes a load is compared with before the search gives up.
const PATIENCE: usize = 32;

id! {
    /// A state of memory.
    pub(super) Version
}

/// What makes a version out of an older one.
#[derive(Clone, Copy)]
enum Change {
    Unknown,
    Store {
        region: Region,
        bits: Value,
        before: Version,
    },
    /// Some of the changes from `first` up to this one.
    Join {
        first: Version,
        before: Version,
    },
}

/// Where the bytes of a load come from.
pub(super) enum Source {
    /// So many bytes into a value that was stored.
    Stored(Value, u32),
    /// They are the same in this version.
    Memory(Version),
}

pub(super) struct History {
    changes: IdVec<Version, Change>,
    current: Version,
    patience: usize,
    /// At the end of each block: the current version, and the next one to be made.
    ends: IdVec<BlockId, (Version, Version)>,
}

impl History {
    pub(super) fn new(blocks: usize, budget: Budget) -> History {
        let ends = IdVec::filled(blocks, (Version(0), Version(0)));
        History {
            changes: Vec::with_capacity(2 * blocks).into(),
            current: Version(0),
            patience: budget.of(PATIENCE),
            ends,
        }
    }

    pub(super) fn forget(&mut self) {
        self.current = self.changes.push(Change::Unknown);
    }

    pub(super) fn store(&mut self, region: Region, bits: Value) {
        self.current = self.changes.push(Change::Store { region, bits, before: self.current });
    }

    pub(super) fn end(&mut self, block: BlockId) {
        self.ends[block] = (self.current, Version(self.changes.len() as u32));
    }

    /// Goes on from the end of `block`.
    pub(super) fn resume(&mut self, block: BlockId) {
        self.current = self.ends[block].0;
    }

    /// Starts a block whose predecessors have all been walked since its immediate `dominator` was.
    pub(super) fn join(&mut self, dominator: BlockId) {
        let (before, first) = self.ends[dominator];
        self.current = match first.0 as usize == self.changes.len() {
            true => before,
            false => self.changes.push(Change::Join { first, before }),
        };
    }

    pub(super) fn source(&self, loaded: &Region) -> Source {
        let (mut version, mut patience) = (self.current, self.patience);
        loop {
            let (first, before) = match self.changes[version] {
                Change::Store { region, bits, .. } if let Some(skip) = region.holds(loaded) => {
                    return Source::Stored(bits, skip);
                }
                Change::Store { before, .. } => (version, before),
                Change::Join { first, before } => (first, before),
                Change::Unknown => return Source::Memory(version),
            };
            let changes = &self.changes.items[first.0 as usize..=version.0 as usize];
            if changes.len() > patience || changes.iter().any(|change| change.may_touch(loaded)) {
                return Source::Memory(version);
            }
            (version, patience) = (before, patience - changes.len());
        }
    }
}

impl Change {
    fn may_touch(&self, loaded: &Region) -> bool {
        match self {
            Change::Unknown => true,
            Change::Store { region, .. } => region.may_overlap(loaded),
            Change::Join { .. } => false,
        }
    }
}
