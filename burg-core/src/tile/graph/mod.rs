//! Covering a graph: where to cut it into trees, and which shared values to copy into their users.
//!
//! [`Cuts`] folds each value that has one user into that user's tree, where its effects allow.
//! [`Sharing`] then decides by cost which of the others to copy. A client drives both from the end
//! of its code to the start, and then tiles a tree at each [`Place::Root`]. The clients are derived
//! tilers and burg's own back end.

mod cut;
mod share;

pub(crate) use burg_grammar::tables::Effects;
pub(crate) use cut::{Cuts, Place};
pub(crate) use share::{Root, Sharing, Trials};

use crate::collections::Id;

/// A graph of values, each after its operands.
pub(crate) trait Dag {
    type Value: Id + Ord;

    fn operands(&self, value: Self::Value) -> &[Self::Value];
    fn properties(&self, value: Self::Value) -> Properties;

    /// Whether it can run any number of times, anywhere after its operands.
    fn is_copyable(&self, value: Self::Value) -> bool;

    /// False if no tile can have it below its root, so that a copy would be of no use.
    fn is_absorbed(&self, _value: Self::Value) -> bool {
        true
    }

    /// Whether the client selects it with no grammar, and so needs its operands in registers.
    fn is_opaque(&self, _value: Self::Value) -> bool {
        false
    }
}

/// What limits the places where a value can be computed.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Properties {
    pub effects: Effects,
    pub mobility: Mobility,
    /// It runs even if nothing uses it.
    pub is_needed: bool,
    /// Nothing is folded across it.
    pub is_barrier: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Mobility {
    /// It is computed where it stands.
    Fixed,
    /// It may move down to its one user.
    #[default]
    Foldable,
    /// It is offered to every user, as a constant is.
    Floating,
}

/// Decides where a tree stops, as it is built from the root down.
pub(crate) trait Boundary<V> {
    /// None to stop at `value` and take it from its register. Otherwise, how many copied values
    /// the path has so far, given that it had `copies` above this one.
    fn enter(&mut self, value: V, copies: u8) -> Option<u8>;

    fn cuts(&self) -> &Cuts<V>;
}

/// The boundary once every cut is decided.
impl<V: Id> Boundary<V> for &Cuts<V> {
    #[inline]
    fn enter(&mut self, value: V, _: u8) -> Option<u8> {
        matches!(self[value].place, Place::Folded | Place::Copied).then_some(0)
    }

    fn cuts(&self) -> &Cuts<V> {
        self
    }
}
