//! What the allocator reads and what it writes, as flat arrays.

use std::ops::Range;

use super::{Class, Reg, RegSet};
use crate::ids::IdVec;

id!(pub(crate) InstId);
id! {
    /// A place in the frame that holds one register of any class.
    pub SpillSlot
}

/// A function before allocation. It need not be in SSA form.
///
/// The first block is the entry. Every block is reachable and ends with one instruction that
/// leaves it, which defines nothing that outlives it. No edge is critical. A machine register is
/// live only within a block, or from the start of the entry.
#[derive(Debug, Default)]
pub(crate) struct Code {
    pub blocks: Vec<CodeBlock>,
    pub insts: IdVec<InstId, Inst>,
    pub operands: Vec<Operand>,
    pub successors: Vec<u32>,
    /// The class of each temporary.
    pub classes: Vec<Class>,
    /// What an instruction of [`Kind::Call`] destroys.
    pub call_clobbers: RegSet,
    /// A call may return twice, as `setjmp` does, so no two values may share a spill slot.
    pub returns_twice: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct CodeBlock {
    pub insts: Range<u32>,
    pub successors: Range<u32>,
    pub loop_depth: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Inst {
    pub kind: Kind,
    pub operands: Range<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Plain,
    /// A `Def` and then a `Use`, of one class. It becomes a [`Step::Move`] or nothing.
    Copy,
    /// Its only operand is a `Def`, and it gives the same value wherever it runs, so that it may be
    /// run again in place of a reload, or not at all.
    Constant,
    /// Destroys [`Code::call_clobbers`] after it reads its uses and before it writes its results.
    Call,
}

/// A register that an instruction names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operand {
    pub(crate) reg: Reg,
    pub(crate) role: Role,
}

/// What an instruction does with an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// Reads it.
    Use,
    /// Writes it after every read, so it may share a register with an input that dies.
    Def,
    /// Writes it while inputs are still needed. Of a machine register, this is a clobber.
    EarlyDef,
    /// Reads and writes it, as a two-address instruction does.
    Modify,
}

/// A function after allocation.
#[derive(Debug, Default)]
pub(crate) struct Allocated {
    /// The steps of each block of the [`Code`]. The last is the `Run` that leaves the block.
    pub blocks: Vec<Range<u32>>,
    pub steps: Vec<Step>,
    /// The machine registers of every `Run`.
    pub registers: Vec<Reg>,
    pub spill_slots: u32,
    /// Every register that is written, but for [`Code::call_clobbers`].
    pub written: RegSet,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// Runs `inst`. Its operands, in order, start at `registers` in [`Allocated::registers`].
    Run {
        inst: InstId,
        registers: u32,
    },
    Move {
        class: Class,
        to: Reg,
        from: Reg,
    },
    Spill {
        class: Class,
        to: SpillSlot,
        from: Reg,
    },
    Reload {
        class: Class,
        to: Reg,
        from: SpillSlot,
    },
}
