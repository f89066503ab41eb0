//! Why a function could not be allocated.

use super::Reg;

/// Why a function could not be allocated, or why an allocation is wrong.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// One instruction needs more registers at once than their class has.
    #[error(
        "instruction {inst} of block {block} needs more registers than the class of {reg} has left"
    )]
    OutOfRegisters {
        /// The block.
        block: usize,
        /// The instruction, counted from 0 within the block.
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
    /// Some path reads a temporary that it has not written. That is refused by a
    /// [strict](super::RegisterAllocator::strict) allocator, and for a reference in a function with
    /// safepoints.
    #[error("instruction {inst} of block {block} reads {reg}, which may not have been written")]
    Undefined {
        /// The block.
        block: usize,
        /// The instruction, counted from 0 within the block.
        inst: usize,
        /// The temporary.
        reg: Reg,
    },
    /// Something other than one of the function's temporaries is marked as a reference.
    #[error("{reg} is marked as a reference, but is no temporary of this function")]
    BadReference {
        /// What is marked.
        reg: Reg,
    },
    /// A temporary's class is of another register file.
    #[error("the class of {reg} is not in the register file")]
    UnknownClass {
        /// The temporary.
        reg: Reg,
    },
    /// A class cannot be added to a register file.
    #[error("a register class {0}")]
    BadClass(String),
    /// The checker found that an allocation does not do what its function does.
    #[error("the allocation of block {block} is wrong: {cause}")]
    Wrong {
        /// The block in which the fault shows.
        block: usize,
        /// The fault.
        cause: String,
    },
}
