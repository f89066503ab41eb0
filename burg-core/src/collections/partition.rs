//! Disjoint sets, by union and find.

use crate::collections::{Id, IdVec};

pub(crate) struct Partition<I> {
    parents: IdVec<I, I>,
}

impl<I> Default for Partition<I> {
    fn default() -> Self {
        Partition { parents: IdVec::default() }
    }
}

impl<I: Id + PartialEq> Partition<I> {
    /// Puts each of `count` elements in a set of its own.
    pub(crate) fn reset(&mut self, count: usize) {
        self.parents.items.clear();
        self.parents.items.extend((0..count).map(I::new));
    }

    /// The element that stands for the set of `element`.
    pub(crate) fn find(&mut self, mut element: I) -> I {
        while self.parents[element] != element {
            self.parents[element] = self.parents[self.parents[element]];
            element = self.parents[element];
        }
        element
    }

    pub(crate) fn stands_for_set(&self, element: I) -> bool {
        self.parents[element] == element
    }

    /// Joins the set of `absorbed` to that of `kept`.
    pub(crate) fn union(&mut self, kept: I, absorbed: I) {
        let absorbed = self.find(absorbed);
        self.parents[absorbed] = self.find(kept);
    }
}
