//! The results of actions that wait for their parent's.

/// How many results wait without an allocation.
const INLINE: usize = 16;

/// A result can borrow from the tree or the tiler, so its stack cannot be kept between calls.
#[doc(hidden)]
pub struct Stack<T> {
    bottom: [Option<T>; INLINE],
    len: usize,
    top: Vec<T>,
}

impl<T> Default for Stack<T> {
    fn default() -> Self {
        Stack { bottom: [const { None }; INLINE], len: 0, top: Vec::new() }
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
