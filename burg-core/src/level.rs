//! The levels of optimisation.

/// How hard the compiler works, and toward what.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// `-O0`: compile quickly.
    Quick,
    /// `-O1`: the passes that pay for their compile time.
    #[default]
    Speed,
    /// `-O2`: every pass.
    Full,
    /// `-Os`: small code.
    Size,
}
