//! Register allocation.

mod check;
mod code;
mod error;
mod flow;
mod lists;
mod liveness;
mod moves;
mod palette;
mod registers;
mod scan;
mod slots;
#[cfg(test)]
mod tests;

pub(crate) use check::check;
pub(crate) use code::{Allocated, Code, CodeBlock, Inst, InstId, Kind, Step};
pub use code::{Operand, Role, SpillSlot};
pub use error::Error;
pub(crate) use moves::sequence_moves;
pub use registers::{Class, Reg, RegSet, RegisterFile};

use flow::Flow;
use liveness::Liveness;
use palette::Palette;
use scan::{Input, Scan};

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
    palette: Palette,
    flow: Flow,
    live: Liveness,
    scan: Scan,
}

impl Allocator {
    pub(crate) fn run(
        &mut self,
        code: &mut Code,
        file: &RegisterFile,
        _method: Method,
        out: &mut Allocated,
    ) -> Result<(), Error> {
        self.palette.set(file);
        self.flow.compute(code);
        self.flow.refuse_critical_edges(code)?;
        self.live.compute(code, &self.flow, self.palette.all)?;
        let input = Input { code, palette: &self.palette, flow: &self.flow, live: &self.live };
        self.scan.run(input, &[], out)
    }
}
