//! Register allocation, for instructions of your own type.
//!
//! Implement [`Instruction`], describe the machine in a [`RegisterFile`], and hand each
//! [`Function`] to a [`RegisterAllocator`].
//!
//! ```
//! use burg_core::regalloc::*;
//!
//! #[derive(Clone, Debug, PartialEq)]
//! enum Op {
//!     Const(Reg, i64),
//!     Move(Reg, Reg),
//!     Add(Reg, Reg),
//!     Store(usize, Reg),
//!     Load(Reg, usize),
//!     Jump(usize),
//!     Return(Reg),
//! }
//!
//! impl Instruction for Op {
//!     fn operands(&mut self, mut visit: impl FnMut(Role, &mut Reg)) {
//!         match self {
//!             Op::Const(to, _) | Op::Load(to, _) => visit(Role::Def, to),
//!             Op::Store(_, from) | Op::Return(from) => visit(Role::Use, from),
//!             Op::Move(to, from) => {
//!                 visit(Role::Def, to);
//!                 visit(Role::Use, from);
//!             }
//!             Op::Add(to, from) => {
//!                 visit(Role::Modify, to);
//!                 visit(Role::Use, from);
//!             }
//!             Op::Jump(_) => {}
//!         }
//!     }
//!
//!     fn targets(&mut self, mut visit: impl FnMut(&mut usize)) {
//!         if let Op::Jump(block) = self {
//!             visit(block);
//!         }
//!     }
//!
//!     fn kind(&self) -> Kind {
//!         match self {
//!             Op::Const(..) => Kind::Constant,
//!             Op::Move(..) => Kind::Copy,
//!             _ => Kind::Plain,
//!         }
//!     }
//!
//!     fn from_edit(edit: Edit) -> Op {
//!         match edit {
//!             Edit::Move { to, from, .. } => Op::Move(to, from),
//!             Edit::Spill { to, from, .. } => Op::Store(to.number(), from),
//!             Edit::Reload { to, from, .. } => Op::Load(to, from.number()),
//!             Edit::Jump(block) => Op::Jump(block),
//!         }
//!     }
//! }
//!
//! let [r0, r1] = [0, 1].map(Reg::machine);
//! let mut file = RegisterFile::default();
//! let integers = file.add_class(&[r0, r1], &[])?;
//!
//! // Returns its argument plus 7. Both are passed in r0.
//! let mut function = Function::default();
//! let [x, seven] = [(); 2].map(|()| function.temporary(integers));
//! function.blocks.push(vec![
//!     Op::Move(x, r0),
//!     Op::Const(seven, 7),
//!     Op::Add(x, seven),
//!     Op::Move(r0, x),
//!     Op::Return(r0),
//! ]);
//!
//! let allocation = RegisterAllocator::new(file).allocate(function)?;
//! assert_eq!(allocation.blocks, [[Op::Const(r1, 7), Op::Add(r0, r1), Op::Return(r0)]]);
//! # Ok::<(), Error>(())
//! ```

mod allocated;
mod budgets;
mod check;
mod client;
mod coalescing;
mod code;
mod colour;
mod commute;
mod error;
mod interference;
mod intervals;
mod liveness;
mod parallel_move;
mod profile;
mod register_info;
mod registers;
mod scan;
mod slots;
mod sparse;
mod split;
#[cfg(test)]
mod tests;

pub(crate) use allocated::{Allocated, Step};
pub(crate) use check::check;
pub use client::{
    Allocation, Constraint, Edit, Function, Instruction, RegisterAllocator, Safepoint,
};
pub(crate) use code::{Code, CodeBlock, Inst, InstId, Operand};
pub use code::{Kind, Role, SpillSlot};
pub use error::Error;
pub(crate) use parallel_move::sequence_moves;
pub(crate) use profile::Profile;
pub use registers::{Class, Reg, RegSet, RegisterFile};

use liveness::Liveness;
use register_info::RegisterInfo;
use scan::Scan;

type Flow = crate::flow::Cfg<usize>;

/// How registers are handed out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Live-range splitting and then iterated register coalescing, for the best code.
    #[default]
    Coalescing,
    /// A linear scan, for the quickest answer.
    Scan,
}

/// The allocator's buffers, which serve one function after another.
#[derive(Default)]
pub(crate) struct Allocator {
    machine: RegisterInfo,
    live: Liveness,
    scan: Scan,
    analysis: split::Analysis,
    splitter: split::Splitter,
    split: split::SplitCode,
    graph: interference::Interference,
    colourer: colour::Colourer,
}

impl Allocator {
    pub(crate) fn run(
        &mut self,
        code: &mut Code,
        file: &RegisterFile,
        method: Method,
        out: &mut Allocated,
    ) -> Result<(), Error> {
        self.machine.set(file);
        let flow = &Flow::new(code);
        debug_assert!(code.is_well_formed(flow));
        self.live.compute(code, flow, self.machine.all)?;
        if method == Method::Coalescing && !self.live.any_in_memory {
            commute::commute(code, &mut self.live);
            if self.colour(code, flow, out).is_some() {
                return Ok(());
            }
            self.live.compute(code, flow, self.machine.all)?;
        }
        self.scan.run(Input { code, machine: &self.machine, flow, live: &self.live }, &[], out)
    }
}

/// A function, and what every phase needs to know of it.
#[derive(Clone, Copy)]
struct Input<'a> {
    code: &'a Code,
    machine: &'a RegisterInfo,
    flow: &'a Flow,
    live: &'a Liveness,
}
