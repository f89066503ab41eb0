//! Lists of items under dense keys, in one flat array.

use std::marker::PhantomData;
use std::ops::{Index, Range};

use crate::collections::{Id, refill};

/// A list of `T`s for each `I`.
pub(crate) struct Groups<I, T> {
    starts: Vec<u32>,
    pub items: Vec<T>,
    key: PhantomData<fn(I)>,
}

impl<I, T> Default for Groups<I, T> {
    fn default() -> Self {
        Groups { starts: Vec::new(), items: Vec::new(), key: PhantomData }
    }
}

impl<I: Id, T: Copy> Groups<I, T> {
    /// Groups `pairs`, whose keys are below `keys`. Each list keeps the order of `pairs`.
    pub(crate) fn new(keys: usize, pairs: impl Iterator<Item = (I, T)> + Clone) -> Self {
        let mut groups = Groups::default();
        groups.regroup(keys, pairs);
        groups
    }

    /// Starts afresh with other `pairs`, and keeps the buffers. It is a counting sort.
    pub(crate) fn regroup(&mut self, keys: usize, pairs: impl Iterator<Item = (I, T)> + Clone) {
        refill(&mut self.starts, keys + 2, 0);
        pairs.clone().for_each(|(key, _)| self.starts[key.index() + 2] += 1);
        let mut total = 0;
        for start in &mut self.starts {
            total += *start;
            *start = total;
        }
        self.items.clear();
        if let Some((_, filler)) = pairs.clone().next() {
            self.items.resize(total as usize, filler);
        }
        pairs.for_each(|(key, item)| {
            let next = &mut self.starts[key.index() + 1];
            self.items[*next as usize] = item;
            *next += 1;
        });
    }

    /// Keeps the items that `keep` accepts, which it may change.
    pub(crate) fn retain(&mut self, mut keep: impl FnMut(&mut T) -> bool) {
        let (mut next, mut kept) = (0, 0);
        for end in &mut self.starts {
            for at in next..*end as usize {
                let mut item = self.items[at];
                if keep(&mut item) {
                    self.items[kept] = item;
                    kept += 1;
                }
            }
            next = std::mem::replace(end, kept as u32) as usize;
        }
        self.items.truncate(kept);
    }
}

impl<I: Id, T> Groups<I, T> {
    /// Where a list lies in `items`, and so in any vector that runs parallel to it.
    pub(crate) fn span(&self, key: I) -> Range<usize> {
        let ends = &self.starts[key.index()..key.index() + 2];
        ends[0] as usize..ends[1] as usize
    }
}

impl<I: Id, T> Index<I> for Groups<I, T> {
    type Output = [T];

    fn index(&self, key: I) -> &[T] {
        &self.items[self.span(key)]
    }
}
