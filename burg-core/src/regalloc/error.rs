//! Why a function could not be allocated.

use super::Reg;

/// Why a function could not be allocated, or why an allocation is wrong.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// One instruction needs more registers at once than their class has.
    #[error("instruction {inst} needs more registers than the class of {reg} has left")]
    OutOfRegisters {
        /// The instruction, counted from the start of the function.
        inst: usize,
        /// The temporary that found no register.
        reg: Reg,
    },
    /// A block breaks a rule of the input.
    #[error("block {block} {cause}")]
    BadBlock {
        /// The block.
        block: usize,
        /// The rule that it breaks.
        cause: String,
    },
    /// The checker found that an allocation does not do what its function does.
    #[error("the allocation of block {block} is wrong: {cause}")]
    Wrong {
        /// The block in which the fault shows.
        block: usize,
        /// The fault.
        cause: String,
    },
}
