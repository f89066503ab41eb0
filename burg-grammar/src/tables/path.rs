//! The way from the root of a pattern to one of its nodes.

table! {
    /// A bit for each step, the first step lowest, under a leading 1.
    #[derive(Copy, PartialOrd, Ord)]
    pub struct Path(pub u64);
}

impl Path {
    pub const ROOT: Path = Path(1);

    pub fn depth(self) -> u32 {
        self.0.ilog2()
    }

    /// One step further, to child 0 or 1. The depth must be under 63.
    pub fn child(self, index: usize) -> Path {
        Path(self.0 + ((1 + index as u64) << self.depth()))
    }

    /// Walks from `root`, with `child` taking each step.
    #[inline]
    pub fn follow<N>(self, root: N, mut child: impl FnMut(N, usize) -> N) -> N {
        let (mut node, mut steps) = (root, self.0);
        while steps > 1 {
            node = child(node, (steps & 1) as usize);
            steps >>= 1;
        }
        node
    }
}
