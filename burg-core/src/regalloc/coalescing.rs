//! The thorough method, from end to end: lower the pressure, colour, and apply the colours.

use super::{Allocated, Allocator, Code, Flow, Input, Reg};
use crate::collections::IdVec;

impl Allocator {
    /// Spoils `live`. Gives `None` if the function is too large, or needs too many registers.
    pub(super) fn colour(&mut self, code: &Code, flow: &Flow, out: &mut Allocated) -> Option<()> {
        let Self { machine, live, scan, analysis, splitter, split, graph, colourer } = self;
        let must_split = analysis.run(Input { code, machine, flow, live });
        let (code, precolours) = if must_split {
            splitter.split(analysis.problem((code, machine, flow), live), split);
            live.compute(&split.code, flow, machine.all).ok().filter(|()| !live.any_in_memory)?;
            (&split.code, &split.precolours)
        } else {
            (code, analysis.precolours(code))
        };
        let input = Input { code, machine, flow, live };
        if colourer.colour(input, precolours, graph) {
            apply(input, &colourer.colours, out);
        } else {
            scan.run(input, &colourer.colours, out).ok()?;
        }
        if must_split {
            split.translate(out);
        }
        Some(())
    }
}

/// Writes the function out with colours that do not conflict.
fn apply(input: Input, colours: &IdVec<Reg, Option<Reg>>, out: &mut Allocated) {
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
}
