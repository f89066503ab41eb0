//! Tables keyed by the names in the text.

use std::collections::HashMap;
use std::hash::Hash;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::cursor::Word;

/// A map from words. Most fit in a machine word, and are found without touching the text again.
pub(super) struct Names<'a, T> {
    short: FxHashMap<u64, T>,
    long: FxHashMap<&'a [u8], T>,
}

impl<T> Default for Names<'_, T> {
    fn default() -> Self {
        Names { short: HashMap::default(), long: HashMap::default() }
    }
}

impl<'a, T: Copy> Names<'a, T> {
    #[inline]
    pub(super) fn get(&self, word: Word) -> Option<T> {
        if word.text.len() <= 8 { self.short.get(&word.packed) } else { self.long.get(word.text) }
            .copied()
    }

    /// The entry for `word`, which `new` makes if there is none.
    #[inline]
    pub(super) fn intern(&mut self, word: Word<'a>, new: impl FnOnce() -> T) -> T {
        if word.text.len() <= 8 {
            *self.short.entry(word.packed).or_insert_with(new)
        } else {
            *self.long.entry(word.text).or_insert_with(new)
        }
    }

    pub(super) fn clear(&mut self) {
        recycle(&mut self.short);
        recycle(&mut self.long);
    }
}

/// Empties a table for the next function. Clearing costs as much as the table is large, so one that
/// a huge function left behind is let go.
pub(super) fn recycle<K: Hash + Eq, V>(table: &mut HashMap<K, V, FxBuildHasher>) {
    let wanted = 4 * table.len() + 4096;
    table.clear();
    table.shrink_to(wanted);
}
