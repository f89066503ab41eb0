//! Registers as data: their numbers, sets and classes.

/// A machine register, numbered below [`Reg::MACHINE`], or a temporary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Reg(pub(crate) u32);

impl Reg {
    /// How many machine registers there can be.
    pub const MACHINE: u32 = 128;

    pub(crate) fn machine(number: u8) -> Reg {
        Reg(number.into())
    }

    pub(crate) fn temporary(index: usize) -> Reg {
        Reg(Reg::MACHINE + index as u32)
    }

    /// Whether this is one of the machine's own.
    pub fn is_machine(self) -> bool {
        self.0 < Reg::MACHINE
    }
}

/// A set of machine registers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RegSet(pub(crate) u128);

/// Which class a register is of: a position in [`RegisterFile`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Class(pub(crate) u8);

/// The registers that may be handed out.
#[derive(Clone, Debug, Default)]
pub struct RegisterFile {
    /// Disjoint, each in order of preference. A register in no class, such as the stack pointer,
    /// may be an operand, and the allocator leaves it alone.
    pub(crate) classes: Vec<Vec<Reg>>,
    /// Those that cost a save and a restore the first time that they are used.
    pub(crate) saved: RegSet,
}
