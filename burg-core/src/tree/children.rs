//! How a node gives its children.

/// Takes the children of one node, for [`Tree::children`](super::Tree::children).
pub struct Children<N>(pub(super) Vec<Child<N>>);

/// The alignment gives it one layout for every `N`, so that [`recycle`] keeps the memory.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) enum Child<N> {
    Node(N),
    /// The last so many make a list.
    List(u32),
}

impl<N> Children<N> {
    /// Adds a [`Field::Child`](super::Field::Child).
    #[inline]
    pub fn push(&mut self, child: impl Into<N>) {
        self.0.push(Child::Node(child.into()));
    }

    /// Adds a [`Field::List`](super::Field::List).
    pub fn list(&mut self, children: impl IntoIterator<Item: Into<N>>) {
        let start = self.0.len();
        children.into_iter().for_each(|child| self.push(child));
        self.0.push(Child::List((self.0.len() - start) as u32));
    }
}

/// The memory of a vector, for items of another type. With equal layouts it is not reallocated.
#[inline]
pub(super) fn recycle<A, B>(items: &mut Vec<A>) -> Vec<B> {
    items.clear();
    std::mem::take(items).into_iter().map(|_| unreachable!()).collect()
}
