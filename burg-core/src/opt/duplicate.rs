//! Copies blocks.
//!
//! A copy is a second definition of the block's values. So the values that other blocks use are
//! first sent through slots, and promotion restores SSA form afterward.

use rustc_hash::FxHashMap;

use super::alias::split_offset;
use super::edit::{Emit, Writer};
use crate::collections::IdVec;
use crate::ir::{BlockId, Function, Node, Op, Slot, Value};

/// Leaves no value of the `chosen` blocks in use outside its own block.
pub(super) fn demote_to_slots(function: &mut Function, chosen: &[BlockId]) {
    let mut homes = IdVec::filled(function.nodes.len(), None);
    for &id in chosen {
        function.blocks[id].values().for_each(|value| homes[value] = Some(id));
    }
    let mut demoter = Demoter { homes, slots: FxHashMap::default(), stores: Vec::new() };
    for block in function.blocks.ids() {
        let mut is_user = false;
        let note = |value| is_user |= demoter.is_foreign(value, block);
        function.for_each_use(&function.blocks[block], note);
        if is_user {
            demoter.rewrite(Writer { function, block });
        }
    }
    for (block, store) in demoter.stores {
        Writer { function, block }.emit(store);
    }
}

struct Demoter {
    homes: IdVec<Value, Option<BlockId>>,
    slots: FxHashMap<Value, Value>,
    stores: Vec<(BlockId, Node)>,
}

impl Demoter {
    fn is_foreign(&self, value: Value, user: BlockId) -> bool {
        self.homes.get(value.0 as usize).is_some_and(|home| home.is_some_and(|home| home != user))
    }

    fn rewrite(&mut self, mut writer: Writer) {
        let block = writer.block;
        for value in std::mem::take(&mut writer.function.blocks[block].body) {
            let mut operands = writer.function.operands(value);
            if writer.node(value).op.is_access() {
                operands[0] = self.address(&mut writer, operands[0]);
            }
            operands.iter_mut().for_each(|operand| *operand = self.fetch(&mut writer, *operand));
            let mut fetched = operands.into_iter();
            writer.function.map_operands(value, |old| fetched.next().unwrap_or(old));
            writer.function.blocks[block].body.push(value);
        }
        let mut exit = std::mem::take(&mut writer.function.blocks[block].exit);
        exit.map_uses(|value| self.fetch(&mut writer, value));
        writer.function.blocks[block].exit = exit;
    }

    /// An offset costs nothing in an address, so it is added again and not kept in a register.
    fn address(&mut self, writer: &mut Writer, address: Value) -> Value {
        let (base, offset) = split_offset(&writer.function.nodes, address);
        if offset == 0 || !self.is_foreign(address, writer.block) {
            return address;
        }
        let base = self.fetch(writer, base);
        writer.with(Op::Add, base, offset)
    }

    fn fetch(&mut self, writer: &mut Writer, value: Value) -> Value {
        if !self.is_foreign(value, writer.block) {
            return value;
        }
        let ty = writer.ty(value);
        let slot = *self.slots.entry(value).or_insert_with(|| {
            let slot = writer.function.new_slot(Slot::new(ty.bytes(), ty.bytes()));
            let slot = writer.emit(slot);
            let store = Node::new(Op::Store, ty, &[slot, value]);
            self.stores.extend(self.homes[value].map(|home| (home, store)));
            slot
        });
        writer.unary(Op::Load, ty, slot)
    }
}

/// Adds a copy of an isolated block, which no edge leads to yet.
pub(super) fn duplicate(function: &mut Function, original: BlockId) -> BlockId {
    let mut block = function.blocks[original].clone();
    let mut copies = FxHashMap::default();
    for value in block.params.iter_mut().chain(&mut block.body) {
        let copy = copy_node(function, *value, &copies);
        copies.insert(std::mem::replace(value, copy), copy);
    }
    block.exit.map_uses(|value| copies.get(&value).copied().unwrap_or(value));
    function.blocks.push(block)
}

/// Adds a node like `value`, in no block, that uses the `copies` of its operands.
pub(super) fn copy_node(
    function: &mut Function,
    value: Value,
    copies: &FxHashMap<Value, Value>,
) -> Value {
    let mut node = function.nodes[value];
    if node.op == Op::Invoke {
        node = function.new_call(node.args[0], function.calls[node.call()].clone());
    }
    function.set_position(function.positions.of(value));
    let copy = function.nodes.push(node);
    function.set_position(None);
    function.map_operands(copy, |operand| copies.get(&operand).copied().unwrap_or(operand));
    copy
}
