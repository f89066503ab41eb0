//! The table that finds the shared nodes of a graph by their addresses.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, Hasher};

use rustc_hash::FxBuildHasher;

use crate::tile::NodeId;

/// By address and operator, each node met so far: [`NodeId::NONE`] until it is finished.
pub(super) type Visited = HashMap<(usize, usize), NodeId, BuildHasherDefault<AddressHasher>>;

/// Hashes neighbouring addresses to neighbouring buckets. A walk tends to visit them together, and
/// so the table of a large graph misses the cache less.
#[derive(Default)]
pub(super) struct AddressHasher(Option<u64>);

impl Hasher for AddressHasher {
    fn write(&mut self, _: &[u8]) {}

    /// The address comes first.
    fn write_usize(&mut self, word: usize) {
        self.0.get_or_insert(word as u64);
    }

    fn finish(&self) -> u64 {
        let address = self.0.unwrap_or(0);
        let bucket = FxBuildHasher.hash_one(address >> 7).wrapping_add(address >> 4);
        // The table tells the entries of a bucket apart by the high bits.
        bucket ^ address.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48 << 48
    }
}
