//! Memory SSA: each write makes a new version of memory, and a load is numbered with the oldest
//! version in which its bytes were the same.

use crate::budget::Budget;
use crate::collections::IdVec;
use crate::ir::{BlockId, Value};
use crate::opt::alias::Region;

/// How many writes a load is compared with before the search gives up.
/// It only bounds the time; LLVM stops at 100.
const ALIAS_QUERIES: usize = 32;

id! {
    /// A state of memory.
    pub(super) Version
}

/// What makes a version out of an older one.
#[derive(Clone, Copy)]
enum MemoryDef {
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

pub(super) struct MemorySsa {
    defs: IdVec<Version, MemoryDef>,
    current: Version,
    queries: usize,
    /// At the end of each block: the current version, and the next one to be made.
    ends: IdVec<BlockId, (Version, Version)>,
}

impl MemorySsa {
    pub(super) fn new(blocks: usize, budget: Budget) -> MemorySsa {
        let ends = IdVec::filled(blocks, (Version(0), Version(0)));
        MemorySsa {
            defs: Vec::with_capacity(2 * blocks).into(),
            current: Version(0),
            queries: budget.of(ALIAS_QUERIES),
            ends,
        }
    }

    pub(super) fn forget(&mut self) {
        self.current = self.defs.push(MemoryDef::Unknown);
    }

    pub(super) fn store(&mut self, region: Region, bits: Value) {
        self.current = self.defs.push(MemoryDef::Store { region, bits, before: self.current });
    }

    pub(super) fn end(&mut self, block: BlockId) {
        self.ends[block] = (self.current, Version(self.defs.len() as u32));
    }

    /// Goes on from the end of `block`.
    pub(super) fn resume(&mut self, block: BlockId) {
        self.current = self.ends[block].0;
    }

    /// Starts a block whose predecessors have all been walked since its immediate `dominator` was.
    pub(super) fn join(&mut self, dominator: BlockId) {
        let (before, first) = self.ends[dominator];
        self.current = match first.0 as usize == self.defs.len() {
            true => before,
            false => self.defs.push(MemoryDef::Join { first, before }),
        };
    }

    pub(super) fn source(&self, loaded: &Region) -> Source {
        let (mut version, mut queries) = (self.current, self.queries);
        loop {
            let (first, before) = match self.defs[version] {
                MemoryDef::Store { region, bits, .. } if let Some(skip) = region.holds(loaded) => {
                    return Source::Stored(bits, skip);
                }
                MemoryDef::Store { before, .. } => (version, before),
                MemoryDef::Join { first, before } => (first, before),
                MemoryDef::Unknown => return Source::Memory(version),
            };
            let may_touch = |def: &MemoryDef| match def {
                MemoryDef::Store { region, .. } => region.may_overlap(loaded),
                other => matches!(other, MemoryDef::Unknown),
            };
            let defs = &self.defs.items[first.0 as usize..=version.0 as usize];
            if defs.len() > queries || defs.iter().any(may_touch) {
                return Source::Memory(version);
            }
            (version, queries) = (before, queries - defs.len());
        }
    }
}
