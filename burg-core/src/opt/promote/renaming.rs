//! Replaces the loads and stores of variables by the values that they move.

use super::Variable;
use super::variables::{Extent, SlotAddress, Variables};
use crate::collections::{Groups, IdVec};
use crate::flow::Dominators;
use crate::ir::{BlockId, Function, Node, Op, Type, Value};
use crate::opt::edit::{Emit, Writer};
use crate::opt::reinterpret::{as_loaded, reinterpret, skip_bytes};

struct Renamer<'a> {
    variables: &'a Variables,
    joins: &'a Groups<BlockId, Variable>,
    /// What each load that is gone would have given. Any other value stands for itself.
    substitution: IdVec<Value, Value>,
    current: IdVec<Variable, Value>,
    /// What to put back in `current` on leaving a part of the dominator tree.
    shadowed: Vec<(Variable, Value)>,
}

pub(super) fn rename(
    function: &mut Function,
    dominators: &Dominators,
    variables: &Variables,
    joins: &Groups<BlockId, Variable>,
) {
    let substitution = function.nodes.ids().collect();
    // A variable that was never stored reads as zero.
    let zeros = Type::ALL.map(|ty| function.nodes.push(Node::constant(ty, 0)));
    let current = variables.extents.iter().map(|extent| zeros[extent.ty as usize]).collect();
    let mut renamer = Renamer { variables, joins, substitution, current, shadowed: Vec::new() };
    let mut scopes: Vec<(BlockId, usize)> = Vec::new();
    let mut old_body = Vec::new();
    for &block in dominators.preorder() {
        while let Some((_, mark)) = scopes.pop_if(|top| Some(top.0) != dominators.parent(block)) {
            renamer.restore(mark);
        }
        scopes.push((block, renamer.shadowed.len()));
        old_body.clear();
        old_body.append(&mut function.blocks[block].body);
        renamer.block(Writer { function, block }, &old_body);
    }
}

impl Renamer<'_> {
    fn block(&mut self, mut writer: Writer, body: &[Value]) {
        for &variable in &self.joins[writer.block] {
            let ty = self.variables.extents[variable].ty;
            self.assign(variable, writer.function.add_param(writer.block, ty));
        }
        body.iter().for_each(|&value| self.node(&mut writer, value));
        let exit = &mut writer.function.blocks[writer.block].exit;
        exit.map_uses(|value| self.substitution[value]);
        for edge in exit.edges_mut() {
            edge.args.extend(self.joins[edge.to].iter().map(|&variable| self.current[variable]));
        }
    }

    /// Keeps a node, unless it accesses a promoted slot or computes an address in one.
    fn node(&mut self, writer: &mut Writer, value: Value) {
        let node = writer.function.nodes[value];
        match self.variables.address(if node.op.is_access() { node.args[0] } else { value }) {
            Some(at) if node.op.is_load() => {
                self.substitution[value] = self.load(writer, &node, at)
            }
            Some(at) if node.op.is_store() => {
                self.store(writer, at, node.width(), self.substitution[node.args[1]]);
            }
            Some(_) => {}
            None => {
                writer.function.map_operands(value, |operand| self.substitution[operand]);
                writer.function.blocks[writer.block].body.push(value);
            }
        }
    }

    fn assign(&mut self, variable: Variable, value: Value) {
        self.shadowed.push((variable, std::mem::replace(&mut self.current[variable], value)));
    }

    fn restore(&mut self, mark: usize) {
        for (variable, value) in self.shadowed.drain(mark..).rev() {
            self.current[variable] = value;
        }
    }

    fn store(&mut self, writer: &mut Writer, address: SlotAddress, bytes: u32, value: Value) {
        for variable in self.variables.covered(address, bytes).map(Variable) {
            let extent = self.variables.extents[variable];
            debug_assert!(extent.end <= u32::from(address.offset) + bytes, "it is written whole");
            let part = skip_bytes(writer, value, extent.start - u32::from(address.offset));
            self.assign(variable, reinterpret(writer, part, extent.ty));
        }
    }

    fn load(&self, writer: &mut Writer, load: &Node, address: SlotAddress) -> Value {
        let (start, bytes) = (u32::from(address.offset), load.width());
        let covered = self.variables.covered(address, bytes);
        let ty = if bytes > 4 { Type::I64 } else { Type::I32 };
        let mut bits = None;
        for variable in covered.clone().map(Variable) {
            let Extent { start: first, end, .. } = self.variables.extents[variable];
            let mut part = skip_bytes(writer, self.current[variable], start.saturating_sub(first));
            if covered.len() > 1 {
                part = reinterpret(writer, part, ty);
            }
            if end < start + bytes {
                part = writer.with(Op::And, part, (1 << (8 * (end - start.max(first)))) - 1);
            }
            if first > start {
                part = writer.with(Op::Shl, part, i64::from(8 * (first - start)));
            }
            bits = Some(bits.map_or(part, |low| writer.binary(Op::Or, low, part)));
        }
        as_loaded(writer, load, bits.expect("an access covers a variable"))
    }
}
