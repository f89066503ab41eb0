//! Why a tree was not tiled.

use std::convert::Infallible;

use crate::tile::Uncovered;

/// Why a tree was not tiled. Only [`TileError::Action`] can come after an action has run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TileError<E = Infallible> {
    /// The grammar has no cover for it.
    #[error(transparent)]
    Uncovered(#[from] Uncovered),
    /// A node, of the operator given, is its own descendant.
    #[error("this is not a tree: one `{0}` contains itself")]
    Cycle(String),
    /// Actions run once for each use of a shared subtree, and there are too many uses.
    #[error("too many nodes from repeating shared subtrees: {nodes}, and the limit is {limit}")]
    TooLarge {
        /// How many nodes the copies would have.
        nodes: u64,
        /// The most that they may have.
        limit: u64,
    },
    /// An instruction, of the operator given, is used before its place, or has two places.
    #[error(
        "a `{0}` is used before it is defined, or is listed twice; \
         give each block after those that dominate it, as in reverse postorder"
    )]
    OutOfOrder(String),
    /// The effect of a node, of the operator given, would move or be repeated with its user.
    #[error("a `{0}` has an effect, but is used where the result of no goal can stand for it")]
    Inseparable(String),
    /// An action failed. Those before it have run, and no later one has.
    #[error("{0}")]
    Action(E),
}

impl TileError {
    /// The same error, for a tiler whose actions can fail.
    #[doc(hidden)]
    pub fn widen<E>(self) -> TileError<E> {
        match self {
            TileError::Uncovered(uncovered) => TileError::Uncovered(uncovered),
            TileError::Cycle(operator) => TileError::Cycle(operator),
            TileError::OutOfOrder(operator) => TileError::OutOfOrder(operator),
            TileError::Inseparable(operator) => TileError::Inseparable(operator),
            TileError::TooLarge { nodes, limit } => TileError::TooLarge { nodes, limit },
        }
    }
}
