//! The thorough method, from end to end: lower the pressure, colour, and apply the colours.

use super::colour::{Colourer, Outcome};
use super::derived::Derived;
use super::graph::Graph;
use super::liveness::Liveness;
use super::palette::Palette;
use super::scan::Scan;
use super::split::{Splitter, Survey};
use super::{Allocated, Code, Error, Input, Reg};
use crate::collections::IdVec;
use crate::flow::Cfg;

#[derive(Default)]
pub(super) struct Coalescing {
    survey: Survey,
    splitter: Splitter,
    split: Derived,
    graph: Graph,
    colourer: Colourer,
}

impl Coalescing {
    /// Spoils `live`. Gives `None` if the function is too large, or needs too many registers.
    pub fn run(
        &mut self,
        code: &Code,
        palette: &Palette,
        flow: &Cfg<usize>,
        live: &mut Liveness,
        scan: &mut Scan,
        out: &mut Allocated,
    ) -> Option<()> {
        let Self { survey, splitter, split, .. } = self;
        let input = Input { code, palette, flow, live };
        let must_split = survey.take(input);
        let (code, homes) = if must_split {
            splitter.split(survey.pose((code, palette, flow), live), split);
            live.compute(&split.code, flow, palette.all).ok().filter(|()| !live.has_far)?;
            (&split.code, &split.homes)
        } else {
            (code, survey.homes(code))
        };
        let input = Input { code, palette, flow, live };
        let outcome = self.colourer.colour(input, homes, &mut self.graph);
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
    let Input { code, palette, live, .. } = input;
    let colour = |reg: Reg| colours[reg].unwrap_or(reg);
    out.reset(code.blocks.len());
    for block in 0..code.blocks.len() {
        let start = out.steps.len() as u32;
        for inst in code.insts_of(block).filter(|&inst| !live.is_dead(code, inst)) {
            if let Some((to, from)) = code.as_copy(inst) {
                out.push_move(palette.copy_class(code, to, from), colour(to), colour(from));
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
