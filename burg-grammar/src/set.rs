//! Typed indices, and the bit set that holds them. They are here so that every crate has them.

use std::marker::PhantomData;
use std::ops::Index;

use bitvec::order::Lsb0;
use bitvec::view::BitView;

/// An index into one kind of arena.
pub trait Id: Copy {
    /// The id of a position.
    fn new(index: usize) -> Self;
    /// Its position.
    fn index(self) -> usize;
}

/// For what has no type of its own.
macro_rules! integers {
    ($($integer:ty)*) => {$(
        impl Id for $integer {
            #[inline]
            fn new(index: usize) -> Self {
                index as Self
            }

            #[inline]
            fn index(self) -> usize {
                self as usize
            }
        }
    )*};
}

integers!(usize u32);

/// A set of ids, as one bit for each. It grows as they are inserted, and `set[id]` tests one.
#[derive(Clone, Debug)]
pub struct IdSet<I> {
    /// They are viewed as bits where they are used. A `BitVec` may start within a word, which makes
    /// a test take 20 instructions, against 13.
    words: Vec<usize>,
    id: PhantomData<fn(I)>,
}

const WORD: usize = usize::BITS as usize;

impl<I: Id> IdSet<I> {
    /// An empty set, with room for the ids below `len`.
    pub fn new(len: usize) -> Self {
        IdSet { words: vec![0; len.div_ceil(WORD)], id: PhantomData }
    }

    /// `starts`, and all that `next` leads to from them.
    pub fn reachable<N: IntoIterator<Item = I>>(mut starts: Vec<I>, next: impl Fn(I) -> N) -> Self {
        let mut reached = IdSet::default();
        while let Some(id) = starts.pop() {
            starts.extend(reached.insert(id).then(|| next(id)).into_iter().flatten());
        }
        reached
    }

    /// Empties the set, and keeps its buffer.
    pub fn clear(&mut self) {
        self.words.fill(0);
    }

    /// Whether `id` is in the set.
    #[inline]
    pub fn contains(&self, id: I) -> bool {
        let word = self.words.get(id.index() / WORD);
        word.is_some_and(|word| word.view_bits::<Lsb0>()[id.index() % WORD])
    }

    /// Adds `id`, and returns whether it is new.
    #[inline]
    pub fn insert(&mut self, id: I) -> bool {
        let at = id.index() / WORD;
        if at >= self.words.len() {
            self.grow(at + 1);
        }
        let bit = self.words[at].view_bits_mut::<Lsb0>().get_mut(id.index() % WORD);
        bit.is_some_and(|mut bit| !bit.replace(true))
    }

    #[cold]
    fn grow(&mut self, words: usize) {
        self.words.resize(words, 0);
    }

    /// Takes `id` out, and returns whether it was there.
    #[inline]
    pub fn remove(&mut self, id: I) -> bool {
        let word = self.words.get_mut(id.index() / WORD);
        word.is_some_and(|word| word.view_bits_mut::<Lsb0>().replace(id.index() % WORD, false))
    }

    /// Puts `id` in the set or out of it.
    #[inline]
    pub fn set(&mut self, id: I, is_member: bool) {
        _ = if is_member { self.insert(id) } else { self.remove(id) };
    }

    /// Whether nothing is in the set.
    pub fn is_empty(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    /// How many ids are in the set.
    pub fn len(&self) -> usize {
        self.words.view_bits::<Lsb0>().count_ones()
    }

    /// The ids, lowest first.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = I> + Clone {
        self.words.view_bits::<Lsb0>().iter_ones().map(I::new)
    }
}

impl<I> Default for IdSet<I> {
    fn default() -> Self {
        IdSet { words: Vec::new(), id: PhantomData }
    }
}

impl<I: Id> Index<I> for IdSet<I> {
    type Output = bool;

    #[inline]
    fn index(&self, id: I) -> &bool {
        if self.contains(id) { &true } else { &false }
    }
}

impl<I: Id> Extend<I> for IdSet<I> {
    fn extend<Ids: IntoIterator<Item = I>>(&mut self, ids: Ids) {
        ids.into_iter().for_each(|id| _ = self.insert(id));
    }
}

impl<I: Id> FromIterator<I> for IdSet<I> {
    fn from_iter<Ids: IntoIterator<Item = I>>(ids: Ids) -> Self {
        let mut set = IdSet::default();
        set.extend(ids);
        set
    }
}

#[cfg(test)]
mod tests {
    use super::IdSet;

    #[test]
    fn a_set_grows_and_forgets() {
        let mut set = IdSet::<usize>::new(3);
        assert!(set.is_empty() && !set[1000] && !set.remove(1000));
        assert_eq!([2, 64, 2, 700].map(|id| set.insert(id)), [true, true, false, true]);
        assert!(set.remove(64) && !set.remove(64) && set[700] && !set[699]);
        assert_eq!((set.len(), Vec::from_iter(set.iter())), (2, vec![2, 700]));
        set.clear();
        assert!(set.is_empty() && !set[2]);
    }
}
