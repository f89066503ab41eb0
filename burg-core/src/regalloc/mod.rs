//! Register allocation.

mod check;
mod coalescing;
mod code;
mod colour;
mod derived;
mod error;
mod flow;
mod frequency;
mod graph;
mod lists;
mod liveness;
mod moves;
mod palette;
mod registers;
mod scan;
mod sets;
mod slots;
mod split;
#[cfg(test)]
mod tests;

pub(crate) use check::check;
pub(crate) use code::{Allocated, Code, CodeBlock, Inst, InstId, Kind, Step};
pub use code::{Operand, Role, SpillSlot};
pub use error::Error;
pub(crate) use moves::sequence_moves;
pub use registers::{Class, Reg, RegSet, RegisterFile};

use coalescing::Coalescing;
use flow::Flow;
use liveness::Liveness;
use palette::Palette;
use scan::Scan;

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
    coalescing: Coalescing,
}

impl Allocator {
    pub(crate) fn run(
        &mut self,
        code: &mut Code,
        file: &RegisterFile,
        method: Method,
        out: &mut Allocated,
    ) -> Result<(), Error> {
        self.palette.set(file);
        self.flow.compute(code);
        self.flow.refuse_critical_edges(code)?;
        self.live.compute(code, &self.flow, self.palette.all)?;
        let input = Input { code, palette: &self.palette, flow: &self.flow, live: &self.live };
        if method == Method::Scan || self.live.has_far {
            self.scan.run(input, &[], out)
        } else {
            self.coalescing.run(input, &mut self.scan, out)
        }
    }
}

/// A function, and what every phase needs to know of it.
#[derive(Clone, Copy)]
struct Input<'a> {
    code: &'a Code,
    palette: &'a Palette,
    flow: &'a Flow,
    live: &'a Liveness,
}

impl<'a> Input<'a> {
    /// The like for `code`, which has the same flow graph.
    fn analyse(self, code: &'a Code, live: &'a mut Liveness) -> Result<Self, Error> {
        live.compute(code, self.flow, self.palette.all)?;
        Ok(Input { code, live, ..self })
    }

    /// The temporaries that are live out of `block`, some perhaps more than once.
    fn live_out(self, block: usize) -> impl Iterator<Item = Reg> {
        self.flow.successors[block].iter().flat_map(|&next| &self.live.live_in[next]).copied()
    }
}
