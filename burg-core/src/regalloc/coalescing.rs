//! The thorough method, from end to end: lower the pressure, colour, and apply the colours.

use super::colour::{Colourer, Outcome};
use super::interference::Interference;
use super::liveness::Liveness;
use super::register_info::RegisterInfo;
use super::scan::Scan;
use super::split::{Analysis, SplitCode, Splitter};
use super::{Allocated, Code, Error, Input, Reg};
use crate::collections::IdVec;
use crate::flow::Cfg;

#[derive(Default)]
pub(super) struct Coalescing {
    analysis: Analysis,
    splitter: Splitter,
    split: SplitCode,
    graph: Interference,
    colourer: Colourer,
}

impl Coalescing {
    /// Spoils `live`. Gives `None` if the function is too large, or needs too many registers.
    pub fn run(
        &mut self,
        code: &Code,
        machine: &RegisterInfo,
        flow: &Cfg<usize>,
        live: &mut Liveness,
        scan: &mut Scan,
        out: &mut Allocated,
    ) -> Option<()> {
        let Self { analysis, splitter, split, .. } = self;
        let input = Input { code, machine, flow, live };
        let must_split = analysis.run(input);
        let (code, precolours) = if must_split {
            splitter.split(analysis.problem((code, machine, flow), live), split);
            live.compute(&split.code, flow, machine.all).ok().filter(|()| !live.any_in_memory)?;
            (&split.code, &split.precolours)
        } else {
            (code, analysis.precolours(code))
        };
        let input = Input { code, machine, flow, live };
        let outcome = self.colourer.colour(input, precolours, &mut self.graph);
        finish(input, &self.colourer.colours, outcome, scan, out).ok()?;
        if must_split {
            split.translate(out);
        }
        Some(())
    }
}

/// Applies the colours, or has the scan do it if they conflict.
fn finish(
    input: Input,
    colours: &IdVec<Reg, Option<Reg>>,
    outcome: Outcome,
    scan: &mut Scan,
    out: &mut Allocated,
) -> Result<(), Error> {
    if outcome == Outcome::Conflicts {
        return scan.run(input, colours, out);
    }
    let Input { code, machine, live, .. } = input;
    let colour = |reg: Reg| colours[reg].unwrap_or(reg);
    out.reset(code.blocks.len());
    for block in 0..code.blocks.len() {
        let start = out.steps.len() as u32;
        for inst in code.insts_of(block).filter(|&inst| !live.is_dead(code, inst)) {
            if let Some((to, from)) = code.as_copy(inst) {
                out.push_move(machine.copy_class(code, to, from), colour(to), colour(from));
                continue;
            }
            out.push_run(inst);
            for operand in code.operands_of(inst) {
                out.registers.push(colour(operand.reg));
                if operand.role.writes() {
                    out.written.insert(colour(operand.reg));
                }
            }
        }
        out.blocks[block] = start..out.steps.len() as u32;
    }
    Ok(())
}
