//! What can be settled only once a whole function is read: the targets of jumps, the arguments of
//! phis, which temporaries break SSA form, and which allocations run at most once.

use std::ops::Range;

use super::body::{Body, LabelId};
use super::operand::Operand;
use crate::collections::{IdSet, IdVec};
use crate::flow::{Cfg, Dominators, reverse_postorder};
use crate::ir::{BlockId, Function, Node, Op, Type, Value};
use crate::read::error::{Fault, Result, fault};

/// A phi, which has become a parameter of its block.
#[derive(Clone)]
pub(super) struct Phi {
    at: usize,
    ty: Type,
    block: BlockId,
    /// Its place among the block's parameters.
    position: usize,
    inputs: Range<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct PhiInput {
    label: LabelId,
    label_at: usize,
    operand: Operand,
    operand_at: usize,
}

impl Body<'_, '_> {
    pub(super) fn phi(&mut self, ty: Type, at: usize) -> Result<Value> {
        let first = self.tables.phi_inputs.len();
        let mut more = !self.cursor.at_end_of_line();
        while more {
            let (label_at, label) = (self.cursor.at, self.label()?);
            let (operand_at, operand) = (self.cursor.at, self.untyped_operand()?);
            self.tables.phi_inputs.push(PhiInput { label, label_at, operand, operand_at });
            more = self.cursor.eat(b',');
        }
        let value = self.function.nodes.push(Node::leaf(Op::Param, ty, 0));
        let params = &mut self.function.blocks[self.block].params;
        let inputs = first..self.tables.phi_inputs.len();
        self.tables.phis.push(Phi { at, ty, block: self.block, position: params.len(), inputs });
        params.push(value);
        Ok(value)
    }

    /// Points each edge at its block, and gives it its arguments.
    pub(super) fn link(&mut self) -> Result<()> {
        let never = |at| self.cursor.blame(at, "label", "is never defined");
        let blocks: IdVec<LabelId, BlockId> = (self.tables.labels.iter())
            .map(|label| label.block.ok_or_else(|| never(label.first_mention)))
            .collect::<Result<_>>()?;
        for edge in self.function.blocks.iter_mut().flat_map(|block| block.exit.edges_mut()) {
            edge.to = blocks[LabelId(edge.to.0)];
        }
        for index in 0..self.tables.phis.len() {
            let phi = self.tables.phis[index].clone();
            for index in phi.inputs.clone() {
                let input = self.tables.phi_inputs[index];
                self.pass_argument(&phi, input, blocks[input.label])?;
            }
        }
        for (from, block) in self.function.blocks.entries() {
            for edge in block.exit.edges() {
                if edge.args.len() < self.function.blocks[edge.to].params.len() {
                    return Err(self.missing_input(from, edge.to, edge.args.len()));
                }
            }
        }
        Ok(())
    }

    /// Computes a phi's input at the end of the block `from`, and adds it to the edge.
    fn pass_argument(&mut self, phi: &Phi, input: PhiInput, from: BlockId) -> Result<()> {
        self.block = from;
        let value = self.resolve(input.operand, phi.ty, input.operand_at)?;
        let block = &mut self.function.blocks[from];
        block.body.append(&mut self.tables.pending);
        let blame = |problem| Err(self.cursor.blame(input.label_at, "block", problem));
        let Some(edge) = block.exit.edges_mut().iter_mut().find(|edge| edge.to == phi.block) else {
            return blame("is named in this phi, but is not a predecessor");
        };
        match edge.args.len() {
            passed if passed > phi.position => return blame("is named twice in this phi"),
            passed if passed < phi.position => {
                return Err(self.missing_input(from, phi.block, passed));
            }
            _ => edge.args.push(value),
        }
        Ok(())
    }

    #[cold]
    fn missing_input(&self, from: BlockId, to: BlockId, position: usize) -> Box<Fault> {
        let phi = self.tables.phis.iter().find(|phi| (phi.block, phi.position) == (to, position));
        let label = self.tables.labels.iter().find(|label| label.block == Some(from));
        let (phi, label) = phi.zip(label).expect("a parameter has a phi, and a block a label");
        let name = self.cursor.spelling(label.first_mention);
        fault(phi.at, format!("this phi has no value for the predecessor `{name}`"))
    }

    /// Marks the temporaries that break SSA form, and tells whether there are any.
    pub(super) fn find_variables(&mut self) -> Result<bool> {
        let temporaries = &mut self.tables.temporaries;
        if !self.tables.distant_uses.is_empty() {
            let cfg = Cfg::new(&self.function);
            let dominators = Dominators::new(&cfg);
            for &(id, user) in &self.tables.distant_uses {
                let temporary = &mut temporaries[id];
                let dominated =
                    temporary.latest.is_some_and(|(_, b)| dominators.dominates(b, user));
                temporary.variable |= !dominated && cfg.is_reachable(user);
            }
        }
        let mut any = false;
        for temporary in temporaries.iter_mut() {
            if !temporary.is_assigned() {
                let at = temporary.first_mention;
                return Err(self.cursor.blame(at, "temporary", "is never defined"));
            }
            temporary.variable |= temporary.reassigned && temporary.crosses_blocks;
            any |= temporary.variable;
        }
        Ok(any)
    }

    /// Turns each small allocation that runs at most once into a slot.
    pub(super) fn fix_allocations(&mut self) {
        if self.tables.allocations.is_empty() {
            return;
        }
        let repeats = may_repeat(&self.function);
        for &(block, value, slot) in &self.tables.allocations {
            if !repeats[block] && self.frame.add(slot.size.into(), slot.align).is_ok() {
                self.function.nodes[value] = self.function.new_slot(slot);
            }
        }
        for block in self.function.blocks.iter_mut() {
            block.body.retain(|&value| self.function.nodes[value].op != Op::Slot);
        }
    }
}

/// Whether each block may run twice in one call. In reverse postorder a block on a cycle, reducible
/// or not, lies between the ends of some backward edge.
fn may_repeat(function: &Function) -> IdSet<BlockId> {
    let order = reverse_postorder(function);
    let mut position = IdVec::filled(function.blocks.len(), 0);
    for (index, &block) in order.iter().enumerate() {
        position[block] = index;
    }
    let mut repeats = IdSet::default();
    let mut earliest_target = usize::MAX;
    for &block in order.iter().rev() {
        let targets = function.blocks[block].exit.edges().iter().map(|edge| position[edge.to]);
        earliest_target = targets.fold(earliest_target, usize::min);
        repeats.set(block, earliest_target <= position[block]);
    }
    repeats
}
