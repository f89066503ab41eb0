//! Register allocation.

mod code;
mod registers;

pub(crate) use code::{Allocated, Code, CodeBlock, Inst, InstId, Kind, Step};
pub use code::{Operand, Role, SpillSlot};
pub use registers::{Class, Reg, RegSet, RegisterFile};
