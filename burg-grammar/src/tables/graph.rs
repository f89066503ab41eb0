//! What a tiler must know of its operators to cut a graph into trees.

use std::ops::BitOr;

use super::{List, Marks, Nonterminal, RuleId, Symbol};

table! {
    /// A set of goals has a bit for each of [`Splitting::kept`].
    pub struct Splitting {
        pub kept: List<Kept>,
        /// By operator.
        pub operators: List<Placement>,
    }

    /// A goal whose result can be kept, and the leaf and the rule that stand for it in later trees.
    #[derive(Copy)]
    pub struct Kept {
        pub goal: Nonterminal,
        pub symbol: Symbol,
        pub rule: RuleId,
    }

    pub struct Placement {
        /// The goals that cover the operator.
        pub goals: u64,
        /// For each child or list, the goals whose results can stand there.
        pub operands: List<u64>,
        /// Nothing can use its result, so it is there for its own sake.
        pub is_statement: bool,
    }
}

/// The [`Marks`] that say where a node must stay, or those of any node of a subtree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effects {
    pub reads: bool,
    pub writes: bool,
    pub traps: bool,
}

impl Marks {
    #[inline]
    pub fn effects(self) -> Effects {
        Effects { reads: self.reads, writes: self.writes, traps: self.traps }
    }
}

impl Effects {
    pub fn any(self) -> bool {
        self.reads || self.must_happen()
    }

    /// Whether they can be neither dropped nor repeated.
    pub fn must_happen(self) -> bool {
        self.writes || self.traps
    }
}

impl BitOr for Effects {
    type Output = Effects;

    fn bitor(self, other: Effects) -> Effects {
        let Effects { reads, writes, traps } = other;
        Effects {
            reads: self.reads | reads,
            writes: self.writes | writes,
            traps: self.traps | traps,
        }
    }
}
