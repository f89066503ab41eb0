//! What a client tells the allocator of its instructions, and what the allocator adds to them.

use crate::regalloc::{Class, Kind, Reg, RegSet, Role, SpillSlot};

/// What the allocator needs to know of your instructions.
pub trait Instruction: Clone {
    /// Shows `visit` each register that this names, in the same order every time. The allocator
    /// reads the registers this way, and later replaces the temporaries among them.
    fn operands(&mut self, visit: impl FnMut(Role, &mut Reg));

    /// Shows `visit` the number of each block that this can go to. There is no falling through.
    fn targets(&mut self, visit: impl FnMut(&mut usize));

    /// Whether this is a copy, a constant, a call or a jump.
    fn kind(&self) -> Kind;

    /// Makes an instruction that the allocator adds. It must leave the flags as they are, if your
    /// instructions pass any from one to the next.
    fn from_edit(edit: Edit) -> Self;

    /// Where an operand may be. They are counted from 0, in the order of [`operands`](Self::operands).
    fn constraint(&self, operand: usize) -> Constraint {
        _ = operand;
        Constraint::Register
    }

    /// The temporaries that this passes to the [parameters](super::Function::parameter) of a target.
    /// Targets are counted from 0, in the order of [`targets`](Self::targets).
    ///
    /// Arguments are not operands: they become moves, and the allocated instruction has no more use
    /// for them. They are read after the instruction's results are written.
    fn arguments(&self, target: usize) -> &[Reg] {
        _ = target;
        &[]
    }

    /// The registers that this destroys, after it reads its inputs. By default those are the
    /// caller-saved registers for a [`Kind::Call`], and none for anything else.
    fn clobbers(&self) -> Option<RegSet> {
        None
    }

    /// Whether a garbage collector may run during this. If so, the allocation says where each live
    /// [reference](super::Function::mark_reference) is.
    fn is_safepoint(&self) -> bool {
        false
    }
}

/// Where an operand that is a temporary may be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Constraint {
    /// In any register of its class.
    #[default]
    Register,
    /// In this machine register.
    Fixed(Reg),
    /// In a register, or in its spill slot if it is a `Use` or a `Modify`. Ask [`Reg::spill_slot`]
    /// which it was given.
    Any,
}

/// An instruction that the allocator adds. Its registers are the machine's.
///
/// No kind will be added, since a client must be able to make every one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edit {
    /// Copies a register.
    Move {
        /// The class of both registers.
        class: Class,
        /// The register written.
        to: Reg,
        /// The register read.
        from: Reg,
    },
    /// Stores a register in the frame.
    Spill {
        /// The class of the register.
        class: Class,
        /// The slot written.
        to: SpillSlot,
        /// The register read.
        from: Reg,
    },
    /// Loads a register from the frame.
    Reload {
        /// The class of the register.
        class: Class,
        /// The register written.
        to: Reg,
        /// The slot read.
        from: SpillSlot,
    },
    /// Goes to the block with this number.
    Jump(usize),
}
