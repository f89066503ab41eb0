//! Builds the tree at a node of the IR.

use super::dag::is_address;
use super::trees::Trees;
use crate::backend::frame::{Address, Frame};
use crate::collections::IdVec;
use crate::ir::{Function, Node, Op, Type, Value};
use crate::regalloc::Reg;
use crate::tile::NodeId;
use crate::tile::graph::{Boundary, Place};

pub(super) struct View<'v, 'a, B> {
    pub function: &'v Function,
    pub frame: &'v Frame,
    pub trees: &'v mut Trees<'a>,
    pub boundary: B,
    /// None in a trial, where a value's own number stands for its register.
    pub registers: Option<&'v IdVec<Value, Reg>>,
}

impl<B: Boundary<Value>> View<'_, '_, B> {
    /// The tree whose root is `value` itself.
    pub(super) fn root(&mut self, value: Value) -> NodeId {
        self.expand(value, 0)
    }

    /// `value` as an operand: a register, unless it is folded or copied.
    pub(super) fn operand(&mut self, value: Value, copies: u8) -> NodeId {
        let node = &self.function.nodes[value];
        if node.op.floats() || is_address(self.function, node) {
            return self.fixed(node);
        }
        let Some(copies) = self.boundary.enter(value, copies) else {
            let register = self.registers.map_or(value.0, |registers| registers[value].0);
            return self.trees.leaf(Op::Reg, node.ty, register.into());
        };
        let tree = self.expand(value, copies);
        if copies > 0 {
            self.trees.info_mut(tree).copy_of = value;
        }
        tree
    }

    /// A branch that is taken if `condition` is not zero, or with `negate` if it is.
    pub(super) fn branch(&mut self, condition: Value, negate: bool) -> NodeId {
        let condition = self.condition(condition, negate, 0);
        self.trees.node(Op::Branch, Type::I32, &[condition])
    }

    fn condition(&mut self, value: Value, negate: bool, copies: u8) -> NodeId {
        let tree = self.operand(value, copies);
        let (info, kids) = (*self.trees.info(tree), self.trees.forest.kids(tree));
        let negated = info.op.negated(self.trees.info(kids[0]).ty);
        match (info.op.is_comparison(), negate, negated) {
            (true, false, _) => tree,
            (true, true, Some(op)) => {
                let opposite = self.trees.node(op, Type::I32, &kids);
                self.trees.info_mut(opposite).copy_of = info.copy_of;
                opposite
            }
            _ => {
                let zero = self.trees.constant(Type::I32, 0);
                self.trees.node(if negate { Op::Eq } else { Op::Ne }, Type::I32, &[tree, zero])
            }
        }
    }

    fn expand(&mut self, value: Value, copies: u8) -> NodeId {
        let Node { op, ty, args: [mut first, mut second, third], .. } = self.function.nodes[value];
        match op.arity() {
            1 => {
                let only = self.operand(first, copies);
                self.trees.node(op, ty, &[only])
            }
            2 => {
                if op.is_commutative() && self.better_overwritten(second, first) {
                    (first, second) = (second, first);
                }
                let kids = [self.operand(first, copies), self.operand(second, copies)];
                self.trees.node(op, ty, &kids)
            }
            _ if op != Op::Select => {
                let operands = self.function.nodes[value].operands().iter();
                let kids: Vec<_> = operands.map(|&operand| self.operand(operand, copies)).collect();
                self.trees.node(op, ty, &kids)
            }
            _ => {
                // A conditional move overwrites what it gives when the condition fails.
                let negate = self.better_overwritten(second, third) && self.has_opposite(first);
                let (then, otherwise) = if negate { (third, second) } else { (second, third) };
                let kids = [
                    self.condition(first, negate, copies),
                    self.operand(then, copies),
                    self.operand(otherwise, copies),
                ];
                self.trees.node(op, ty, &kids)
            }
        }
    }

    fn has_opposite(&self, condition: Value) -> bool {
        let Node { op, args: [operand, ..], .. } = self.function.nodes[condition];
        !op.is_comparison() || op.negated(self.function.nodes[operand].ty).is_some()
    }

    /// A two-address instruction overwrites its left operand, so that had best be one that dies
    /// here, and above all one that a loop carries.
    fn better_overwritten(&self, candidate: Value, other: Value) -> bool {
        let rank = |value: Value| {
            let (op, cut) = (self.function.nodes[value].op, self.boundary.cuts()[value]);
            match cut.place {
                _ if op.floats() => 0,
                _ if cut.uses > 1 => 1,
                Place::Nowhere => 3,
                _ => 2,
            }
        };
        rank(candidate) > rank(other)
    }

    /// A constant, a symbol or a slot, or a fixed offset from one.
    fn fixed(&mut self, node: &Node) -> NodeId {
        let (leaf, offset) = match node.op {
            Op::Add => (&self.function.nodes[node.args[0]], self.function.nodes[node.args[1]].imm),
            _ => (node, 0),
        };
        if leaf.op != Op::Slot {
            let leaf = self.trees.leaf(leaf.op, leaf.ty, leaf.imm);
            return self.trees.offset(leaf, offset);
        }
        let slot = self.frame.slot(leaf.slot());
        let tree = self.trees.address(Address { offset: slot.offset.wrapping_add(offset), ..slot });
        self.trees.info_mut(tree).constant = self.frame.is_steady(slot.base);
        tree
    }
}
