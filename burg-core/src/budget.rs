//! One scale for every limit on the compiler's effort.
//!
//! A pass that gives up past some size has a second path, which ordinary programs never take. With
//! the limits scaled down, every test takes it.

/// A percentage of the usual limits. Code must be right at any, zero included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Budget(pub u16);

impl Default for Budget {
    fn default() -> Budget {
        Budget(100)
    }
}

impl Budget {
    /// What `limit` is scaled to, rounded down, or `limit` itself if the type cannot hold that.
    pub(crate) fn of<T: Copy + TryInto<u64> + TryFrom<u64>>(self, limit: T) -> T {
        let hundredths = limit.try_into().ok().and_then(|limit| limit.checked_mul(self.0.into()));
        hundredths.and_then(|hundredths| T::try_from(hundredths / 100).ok()).unwrap_or(limit)
    }
}
