//! The results of actions that wait for their parent's.

use crate::tile::NodeId;

/// How many results wait without an allocation.
const INLINE: usize = 16;

/// A result can borrow from the tree or the tiler, so its stack cannot be kept between calls.
#[doc(hidden)]
pub struct Stack<T> {
    bottom: [Option<T>; INLINE],
    len: usize,
    top: Vec<T>,
    /// By node of a graph, its result and how many more times that is wanted.
    kept: Vec<Option<(T, u32)>>,
}

impl<T> Default for Stack<T> {
    fn default() -> Self {
        Stack { bottom: [const { None }; INLINE], len: 0, top: Vec::new(), kept: Vec::new() }
    }
}

impl<T> Stack<T> {
    pub(super) fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn push(&mut self, result: T) {
        match self.bottom.get_mut(self.len) {
            Some(slot) => *slot = Some(result),
            None => self.top.push(result),
        }
        self.len += 1;
    }

    pub fn pop(&mut self) -> T {
        self.len -= 1;
        let result = self.bottom.get_mut(self.len).map_or_else(|| self.top.pop(), Option::take);
        result.expect("a leaf is reduced before its parent")
    }
}

impl<T: Clone> Stack<T> {
    /// Sets aside the last result, which is that of `node`, for so many `uses`.
    pub fn keep(&mut self, node: NodeId, uses: u32) {
        self.kept.resize_with(self.kept.len().max(node.index() + 1), || None);
        self.kept[node.index()] = Some((self.pop(), uses)).filter(|_| uses > 0);
    }

    pub fn reuse(&mut self, node: NodeId) -> T {
        let kept = &mut self.kept[node.index()];
        let (result, uses) = kept.take().expect("a value comes before its uses");
        *kept = (uses > 1).then(|| (result.clone(), uses - 1));
        result
    }
}
