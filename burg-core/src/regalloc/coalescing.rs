//! The thorough method, from end to end: lower the pressure, colour, and apply the colours.

use super::colour::{Colourer, Outcome};
use super::derived::Derived;
use super::graph::Graph;
use super::liveness::Liveness;
use super::scan::Scan;
use super::split::{Merger, Pressure, Splitter};
use super::{Allocated, Error, Input, Reg, Step, frequency};
use crate::ids::IdVec;

#[derive(Default)]
pub(super) struct Coalescing {
    weights: Vec<f32>,
    pressure: Pressure,
    merger: Merger,
    merged: Derived,
    splitter: Splitter,
    split: Derived,
    /// That of the latest derived function.
    live: Liveness,
    graph: Graph,
    colourer: Colourer,
}

impl Coalescing {
    pub fn run(&mut self, input: Input, scan: &mut Scan, out: &mut Allocated) -> Result<(), Error> {
        let Self { weights, pressure, merger, merged, splitter, split, live, graph, colourer } =
            self;
        frequency::estimate(input.code, input.flow, weights);
        if !pressure.is_too_high(input) {
            let outcome = colourer.colour(input, weights, graph);
            return finish(input, &colourer.colours, outcome, scan, out);
        }
        let is_merged = merger.merge(input, weights, graph, merged);
        let source = if is_merged { input.analyse(&merged.code, live)? } else { input };
        if source.live.has_far {
            return scan.run(input, &[], out);
        }
        splitter.split(source, weights, pressure, split);
        let lowered = input.analyse(&split.code, live)?;
        if lowered.live.has_far {
            return scan.run(input, &[], out);
        }
        let outcome = colourer.colour(lowered, weights, graph);
        if finish(lowered, &colourer.colours, outcome, scan, out).is_err() {
            // Let the error speak of the function as it was given.
            return scan.run(input, &[], out);
        }
        split.translate(out);
        if is_merged {
            merged.translate(out);
        }
        Ok(())
    }
}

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
            out.steps.push(Step::Run { inst, registers: out.registers.len() as u32 });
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
