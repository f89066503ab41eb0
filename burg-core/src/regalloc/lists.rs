//! Many short lists in one vector.

use std::ops::{Index, Range};

#[derive(Debug, Default)]
pub(super) struct Lists<T> {
    starts: Vec<u32>,
    pub items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// Becomes `count` lists, with each item in the list that its key names, in the order given.
    pub fn group(&mut self, count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) {
        self.starts.clear();
        self.starts.resize(count + 2, 0);
        pairs.clone().for_each(|(key, _)| self.starts[key as usize + 2] += 1);
        let mut total = 0;
        for start in &mut self.starts {
            total += *start;
            *start = total;
        }
        self.items.clear();
        self.items.resize(total as usize, T::default());
        pairs.for_each(|(key, item)| {
            let next = &mut self.starts[key as usize + 1];
            self.items[*next as usize] = item;
            *next += 1;
        });
    }
}

impl<T: Copy> Lists<T> {
    /// Keeps the items that `keep` accepts, which it may change.
    pub fn retain(&mut self, mut keep: impl FnMut(&mut T) -> bool) {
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

impl<T> Lists<T> {
    /// Where a list lies in `items`, and so in any vector that runs parallel to it.
    pub fn span(&self, list: usize) -> Range<usize> {
        let ends = &self.starts[list..list + 2];
        ends[0] as usize..ends[1] as usize
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    fn index(&self, list: usize) -> &[T] {
        &self.items[self.span(list)]
    }
}

/// Makes `vector` hold `len` copies of `item`, and keeps its buffer.
pub(super) fn refill<T: Clone>(vector: &mut Vec<T>, len: usize, item: T) {
    vector.clear();
    vector.resize(len, item);
}
