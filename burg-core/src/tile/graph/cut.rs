//! Cuts a graph into trees.
//!
//! A value joins its user's tree if it has no other user, and moving it there changes nothing. A
//! read never passes a write, a trap passes neither a write nor a trap, and a write passes no effect.

use std::ops::{Index, IndexMut};

use super::{Dag, Effects, Mobility, Properties};
use crate::budget::Budget;
use crate::collections::{Id, IdVec};

/// A tree is cut at this depth, which bounds every recursion over one. No pattern comes near it.
const DEEPEST: u8 = 32;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Place {
    /// Nothing needs it, or it is in no block.
    #[default]
    Nowhere,
    /// It is computed where it stands, into a register.
    Root,
    /// It is part of the tree of its one user.
    Folded,
    /// It is part of the tree of each user.
    Copied,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cut {
    pub place: Place,
    pub uses: u32,
    /// Some user needs it in a register.
    pub(super) pinned: bool,
    /// A barrier or the end of a block lies between it and a user.
    pub(super) distant: bool,
    /// Where the tree of the last user seen is computed.
    anchor: Anchor,
}

/// A point in the code, as counts of what lies after it.
#[derive(Clone, Copy, Debug, Default)]
struct Anchor {
    /// Barriers and ends of blocks.
    region: u32,
    reads: u32,
    writes: u32,
    traps: u32,
    /// How far below the root of its tree.
    depth: u8,
}

impl Anchor {
    /// The point just before a value that stands here.
    fn before(self, effects: Effects) -> Anchor {
        Anchor {
            reads: self.reads + u32::from(effects.reads),
            writes: self.writes + u32::from(effects.writes),
            traps: self.traps + u32::from(effects.traps),
            ..self
        }
    }

    /// Whether a value with `effects` can pass what lies between here and `later`.
    fn reaches(self, later: Anchor, Effects { reads, writes, traps }: Effects) -> bool {
        (self.writes == later.writes || !(reads || traps || writes))
            && (self.traps == later.traps || !(traps || writes))
            && (self.reads == later.reads || !writes)
    }
}

/// The place of each value. It hears of the code backwards, so that a block must come after those
/// that dominate it, and then every use is met before its definition.
pub(crate) struct Cuts<V> {
    cuts: IdVec<V, Cut>,
    here: Anchor,
    deepest: u8,
}

impl<V: Id> Cuts<V> {
    pub(crate) fn new(budget: Budget) -> Self {
        let deepest = budget.of(DEEPEST).min(DEEPEST);
        Cuts { cuts: IdVec::default(), here: Anchor::default(), deepest }
    }

    /// Begins on a graph of so many values.
    pub(crate) fn reset(&mut self, values: usize) {
        self.cuts.refill(values, Cut::default());
        self.here = Anchor::default();
    }

    /// Begins on a block, at its end.
    pub(crate) fn enter_block(&mut self) {
        self.here.region += 1;
    }

    /// Notes an operand of the block's exit, which needs it in a register if it is `pinned`.
    pub(crate) fn use_at_exit(&mut self, value: V, pinned: bool) {
        self.note_use(value, self.here, pinned);
    }

    /// Places the value that comes before the last one.
    #[inline]
    pub(crate) fn visit(&mut self, dag: &impl Dag<Value = V>, value: V) {
        let Properties { effects, mobility, is_needed, is_barrier } = dag.properties(value);
        let cut = self[value];
        debug_assert_eq!(cut.place, Place::Nowhere, "a value stands in one place");
        if cut.uses == 0 && !is_needed {
            return;
        }
        self.here.region += u32::from(is_barrier);
        let near = cut.anchor.region == self.here.region;
        let folds = cut.uses == 1
            && near
            && cut.anchor.depth < self.deepest
            && self.here.reaches(cut.anchor, effects);
        self.here = self.here.before(effects);
        let (place, anchor) = match mobility {
            Mobility::Floating => (Place::Copied, self.here),
            Mobility::Foldable if folds => (
                Place::Folded,
                Anchor { depth: cut.anchor.depth + 1, ..cut.anchor.before(effects) },
            ),
            _ => (Place::Root, self.here),
        };
        self[value] = Cut { place, distant: cut.distant || !near, ..cut };
        let pinned = dag.is_opaque(value);
        dag.operands(value).iter().for_each(|&operand| self.note_use(operand, anchor, pinned));
    }

    #[inline]
    fn note_use(&mut self, value: V, anchor: Anchor, pinned: bool) {
        let cut = &mut self[value];
        debug_assert_eq!(cut.place, Place::Nowhere, "a value comes before its uses");
        cut.distant |= cut.uses > 0 && cut.anchor.region != anchor.region;
        (cut.uses, cut.pinned, cut.anchor) = (cut.uses + 1, cut.pinned || pinned, anchor);
    }
}

impl<V: Id> Index<V> for Cuts<V> {
    type Output = Cut;

    #[inline]
    fn index(&self, value: V) -> &Cut {
        &self.cuts[value]
    }
}

impl<V: Id> IndexMut<V> for Cuts<V> {
    #[inline]
    fn index_mut(&mut self, value: V) -> &mut Cut {
        &mut self.cuts[value]
    }
}
