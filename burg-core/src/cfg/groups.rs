//! Lists of items under dense keys, in one flat array.

use std::marker::PhantomData;
use std::ops::Index;

use crate::ids::Id;

/// A list of `T`s for each `I`.
pub(crate) struct Groups<I, T> {
    starts: Vec<u32>,
    items: Vec<T>,
    key: PhantomData<fn(I)>,
}

impl<I: Id, T: Copy> Groups<I, T> {
    /// Groups `pairs`, whose keys are below `keys`. Each list keeps the order of `pairs`.
    pub(crate) fn new(keys: usize, pairs: impl Iterator<Item = (I, T)> + Clone) -> Self {
        let mut starts = vec![0; keys + 2];
        pairs.clone().for_each(|(key, _)| starts[key.index() + 2] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let first = pairs.clone().next();
        let mut items = first.map_or_else(Vec::new, |(_, item)| vec![item; total as usize]);
        pairs.for_each(|(key, item)| {
            let next = &mut starts[key.index() + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        Groups { starts, items, key: PhantomData }
    }
}

impl<I: Id, T> Index<I> for Groups<I, T> {
    type Output = [T];

    fn index(&self, key: I) -> &[T] {
        &self.items[self.starts[key.index()] as usize..self.starts[key.index() + 1] as usize]
    }
}
