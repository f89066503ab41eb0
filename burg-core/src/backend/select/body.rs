//! Selects the instructions of a block's body.

use super::dag::{is_address, result_type};
use super::listing::Content;
use super::view::View;
use super::{Selection, Selector};
use crate::ir::{Block, BlockId, Exit, Node, Op, Type, Value};
use crate::regalloc::{Operand, Reg, Role};
use crate::tile::graph::{Cuts, Place};
use crate::tile::{NodeId, Uncovered};

impl<'a> Selection<'_, 'a> {
    /// Starts a new tree.
    pub(super) fn view(&mut self) -> View<'_, 'a, &Cuts<Value>> {
        let Selector { tiler, cuts, registers, .. } = &mut *self.selector;
        let (function, frame, trees) = (self.function, self.frame, &mut tiler.covering.trees);
        trees.clear();
        View { function, frame, trees, boundary: cuts, registers: Some(registers) }
    }

    /// Tiles a statement, or a value of type `ty`, which ends up in `to` if that is given.
    pub(super) fn tile(
        &mut self,
        root: NodeId,
        ty: Option<Type>,
        to: Option<Reg>,
    ) -> Result<Reg, Uncovered> {
        let Selector { tiler, record, .. } = &mut *self.selector;
        let goal = tiler.covering.label(root, ty, record.is_some())?;
        let result = tiler.emit(goal, to);
        if let Some(record) = record {
            record.add(&tiler.covering, root, ty);
            tiler.steps_before += tiler.covering.cover.steps.len() as u32;
        }
        Ok(result)
    }

    /// A register that holds `value`.
    pub(super) fn evaluate(&mut self, value: Value, to: Option<Reg>) -> Result<Reg, Uncovered> {
        if self.is_fixed(value) || self.selector.cuts[value].place == Place::Folded {
            let tree = self.view().operand(value, 0);
            return self.tile(tree, Some(self.function.nodes[value].ty), to);
        }
        let register = self.selector.registers[value];
        to.inspect(|&to| self.listing().copy(to, register));
        Ok(to.unwrap_or(register))
    }

    /// Whether `value` is a constant or a fixed address, which is best made where it is wanted.
    pub(super) fn is_fixed(&self, value: Value) -> bool {
        let node = &self.function.nodes[value];
        node.op.floats() || is_address(self.function, node)
    }

    /// Selects the first of `rest`, the values from here to the end of the block.
    pub(super) fn instruction(&mut self, block: BlockId, rest: &[Value]) -> Result<(), Uncovered> {
        let value = rest[0];
        if self.selector.cuts[value].place != Place::Root {
            return Ok(());
        }
        self.selector.tiler.listing.locate(self.function.positions.of(value));
        let node @ Node { op, ty, args: [operand, ..], imm } = self.function.nodes[value];
        self.selector.registers[value] = match op {
            Op::Invoke => return self.call(block, operand, &rest[1..]),
            Op::Pass => return self.pass(value, operand, Reg(imm as u32)),
            Op::Widen | Op::Copy => self.evaluate(operand, None)?,
            Op::Barrier => return Ok(()),
            Op::GetStack => self.get_stack()?,
            Op::SetStack => self.set_stack(operand)?,
            Op::Receive | Op::Incoming | Op::IncomingAddress => self.receive(op, ty, imm),
            _ => {
                self.fence(&node);
                let tree = self.view().root(value);
                let result = self.tile(tree, result_type(self.function, value), None)?;
                self.fence(&node);
                result
            }
        };
        if op.marks().paired {
            self.selector.registers[Value(imm as u32)] = self.selector.tiler.second;
        }
        Ok(())
    }

    /// Keeps peephole rules from merging a volatile access with its neighbour.
    fn fence(&mut self, node: &Node) {
        if node.is_volatile() || node.op.is_atomic() {
            self.listing().special(Content::Fence, None);
        }
    }

    fn receive(&mut self, op: Op, ty: Type, from: i64) -> Reg {
        let tiler = &mut self.selector.tiler;
        let temporary = tiler.listing.temporary(tiler.target.class(ty));
        match op {
            Op::Receive => tiler.listing.copy(temporary, Reg(from as u32)),
            Op::Incoming => {
                tiler.listing.special(Content::Incoming(Some(ty), from), Some(temporary))
            }
            _ => tiler.listing.special(Content::Incoming(None, from), Some(temporary)),
        }
        temporary
    }

    fn get_stack(&mut self) -> Result<Reg, Uncovered> {
        let stack = self.selector.tiler.target.stack_pointer();
        let trees = self.view().trees;
        let source = trees.leaf(Op::Frame, Type::I64, stack.0.into());
        trees.info_mut(source).constant = false;
        let copy = trees.node(Op::Copy, Type::I64, &[source]);
        self.tile(copy, Some(Type::I64), None)
    }

    fn set_stack(&mut self, to: Value) -> Result<Reg, Uncovered> {
        let (target, new) = (self.selector.tiler.target, self.evaluate(to, None)?);
        if target.probe_interval().is_some() {
            let old = self.get_stack()?;
            let trees = self.view().trees;
            let kids = [old, new].map(|register| trees.register(Type::I64, register));
            let size = trees.node(Op::Sub, Type::I64, &kids);
            let size = self.tile(size, Some(Type::I64), None)?;
            self.listing().probe(size);
        }
        let copy = self.view().trees.copy(Type::I64, new);
        self.tile(copy, Some(Type::I64), Some(target.stack_pointer()))
    }

    /// Computes an argument. It goes to its register only once all the others are computed too.
    fn pass(&mut self, pass: Value, operand: Value, register: Reg) -> Result<(), Uncovered> {
        let later = self.is_fixed(operand) && self.selector.tiler.target.plain_constants;
        if !later {
            self.selector.registers[pass] = self.evaluate(operand, None)?;
        }
        self.selector.passes.push((register, if later { operand } else { pass }));
        Ok(())
    }

    /// Fills the registers that the next call or return reads, and gives them as its operands.
    pub(super) fn flush_passes(&mut self) -> Result<(), Uncovered> {
        let mut passes = std::mem::take(&mut self.selector.passes);
        passes.sort_by_key(|&(_, value)| self.is_fixed(value));
        for &(register, value) in &passes {
            self.evaluate(value, Some(register))?;
        }
        let uses = passes.drain(..).map(|(reg, _)| Operand { reg, role: Role::Use });
        self.selector.tiler.extra.extend(uses);
        self.selector.passes = passes;
        Ok(())
    }

    fn call(&mut self, block: BlockId, callee: Value, after: &[Value]) -> Result<(), Uncovered> {
        let direct = matches!(self.function.nodes[callee].op, Op::Global | Op::Extern);
        let address = if direct { None } else { Some(self.evaluate(callee, None)?) };
        self.flush_passes()?;
        let after = after.iter().map(|&value| &self.function.nodes[value]);
        let results = after.take_while(|node| node.op == Op::Receive);
        let results = results.map(|node| Operand { reg: Reg(node.imm as u32), role: Role::Def });
        self.selector.tiler.extra.extend(results);
        let mut view = self.view();
        let callee = match address {
            Some(register) => view.trees.register(Type::I64, register),
            None => view.operand(callee, 0),
        };
        let call = view.trees.node(Op::Call, Type::I64, &[callee]);
        self.tile(call, None, None)?;
        self.calls = true;
        self.open_scope(block);
        Ok(())
    }

    /// Where a block calls a symbol and then only returns its result, if the frame can go first.
    pub(super) fn tail_call(&self, block: &Block) -> Option<usize> {
        if !self.tail_calls || !matches!(block.exit, Exit::Return(_)) {
            return None;
        }
        let node = |value: Value| &self.function.nodes[value];
        let is_transfer = |value: Value| matches!(node(value).op, Op::Receive | Op::Pass);
        let at = block.body.iter().rposition(|&value| !is_transfer(value))?;
        let (call, after) = (node(block.body[at]), &block.body[at + 1..]);
        let stays = |&value: &Value| {
            let Node { op, args: [result, ..], imm, .. } = *node(value);
            op == Op::Receive || after.contains(&result) && node(result).imm == imm
        };
        let direct =
            call.op == Op::Invoke && matches!(node(call.args[0]).op, Op::Global | Op::Extern);
        (direct && after.iter().all(stays)).then_some(at)
    }
}
