//! Scalar replacement of aggregates: finds the slots that do not escape, and cuts them into variables.

use std::ops::Range;

use super::Variable;
use crate::budget::Budget;
use crate::collections::IdVec;
use crate::ir::{BlockId, Function, Op, Slot, SlotId, Type, Value};

/// The largest slot that is split: each byte takes one bit of [`Partition::starts`].
const LARGEST_SLOT: u32 = u128::BITS;

/// A known offset into a slot.
#[derive(Clone, Copy)]
pub(super) struct SlotAddress {
    pub slot: SlotId,
    pub offset: u8,
}

/// A load or a store at an [`SlotAddress`].
#[derive(Clone, Copy)]
pub(super) struct SlotAccess {
    pub block: BlockId,
    pub address: SlotAddress,
    pub bytes: u8,
    pub stored: Option<Type>,
}

/// The bytes of its slot that a variable holds, in the low bits of a `ty`.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub slot: SlotId,
    pub start: u32,
    pub end: u32,
    pub ty: Type,
}

#[derive(Clone, Copy)]
struct Partition {
    /// A bit for each offset, other than 0, at which a variable starts.
    starts: u128,
    first: Variable,
    in_memory: bool,
}

/// The variables of a function.
pub(super) struct Variables {
    addresses: IdVec<Value, Option<SlotAddress>>,
    partitions: IdVec<SlotId, Partition>,
    pub extents: IdVec<Variable, Extent>,
    /// In the order of the blocks.
    pub accesses: Vec<SlotAccess>,
}

impl Variables {
    /// Gives nothing if no slot in use can be promoted.
    pub(super) fn find(function: &Function, budget: Budget) -> Option<Variables> {
        let addresses = function.nodes.iter().map(|node| {
            (node.op == Op::Slot).then_some(SlotAddress { slot: node.slot(), offset: 0 })
        });
        let largest = budget.of(LARGEST_SLOT).min(LARGEST_SLOT);
        let whole = |slot: &Slot| Partition {
            starts: 0,
            first: Variable(0),
            in_memory: slot.pinned || slot.size > largest,
        };
        let mut this = Variables {
            addresses: addresses.collect(),
            partitions: function.slots.iter().map(whole).collect(),
            extents: Vec::with_capacity(function.slots.len()).into(),
            accesses: Vec::with_capacity(function.nodes.len() / 2),
        };
        for block in function.blocks.ids() {
            for &value in &function.blocks[block].body {
                this.scan(function, block, value);
            }
            function.blocks[block].exit.for_each_use(|value| this.escape(value));
        }
        this.accesses.retain(|access| !this.partitions[access.address.slot].in_memory);
        (!this.accesses.is_empty()).then(|| this.cut(function))
    }

    fn scan(&mut self, function: &Function, block: BlockId, value: Value) {
        let node = &function.nodes[value];
        let [left, right, _] = node.args;
        if node.op.is_access() {
            let stored = node.op.is_store().then_some(node.ty);
            if stored.is_some() {
                self.escape(right);
            }
            if node.is_volatile() {
                self.escape(left);
            } else if let Some(address) = self.addresses[left] {
                let bytes = node.width() as u8;
                self.record(function, SlotAccess { block, address, bytes, stored });
            }
            return;
        }
        self.addresses[value] = match (node.op, node.ty) {
            (Op::Copy, Type::I64) => self.addresses[left],
            (Op::Add, Type::I64) => self.displaced(function, left, right),
            _ => None,
        };
        if self.addresses[value].is_none() {
            function.for_each_operand(value, |operand| self.escape(operand));
        }
    }

    fn displaced(&self, function: &Function, base: Value, distance: Value) -> Option<SlotAddress> {
        let SlotAddress { slot, offset } = self.addresses[base]?;
        let offset = function.constant(distance)?.checked_add(offset.into())?;
        Some(SlotAddress { slot, offset: offset.try_into().ok()? })
    }

    fn escape(&mut self, value: Value) {
        if let Some(address) = self.addresses[value] {
            self.keep_in_memory(address.slot);
        }
    }

    fn record(&mut self, function: &Function, access: SlotAccess) {
        let SlotAddress { slot, offset } = access.address;
        let (partition, size) = (&mut self.partitions[slot], function.slots[slot].size);
        let end = u32::from(offset) + u32::from(access.bytes);
        partition.in_memory |= end > size;
        if partition.in_memory {
            return;
        }
        if access.stored.is_some() && u32::from(access.bytes) < size {
            partition.starts |= (1 << offset | if end < size { 1 << end } else { 0 }) & !1;
        }
        self.accesses.push(access);
    }

    fn cut(mut self, function: &Function) -> Variables {
        for (slot, partition) in function.slots.ids().zip(self.partitions.iter_mut()) {
            partition.first = Variable(self.extents.len() as u32);
            let (mut start, mut rest, size) = (0, partition.starts, function.slots[slot].size);
            while !partition.in_memory && start < size {
                let end = rest.trailing_zeros().min(size);
                let ty = if end - start > 4 { Type::I64 } else { Type::I32 };
                self.extents.push(Extent { slot, start, end, ty });
                (start, rest) = (end, rest & rest.wrapping_sub(1));
            }
        }
        for access in &self.accesses {
            if let Some(ty) = access.stored.filter(|ty| ty.is_float()) {
                let covered = self.covered(access.address, access.bytes.into());
                if covered.len() == 1 {
                    self.extents[Variable(covered.start)].ty = ty;
                }
            }
        }
        self
    }

    pub(super) fn keep_in_memory(&mut self, slot: SlotId) {
        self.partitions[slot].in_memory = true;
    }

    pub(super) fn is_promoted(&self, slot: SlotId) -> bool {
        !self.partitions[slot].in_memory
    }

    /// Where `value` points, if that is into a promoted slot.
    pub(super) fn address(&self, value: Value) -> Option<SlotAddress> {
        self.addresses[value].filter(|address| self.is_promoted(address.slot))
    }

    /// The numbers of the variables that hold any of the `bytes` at `address`.
    pub(super) fn covered(&self, address: SlotAddress, bytes: u32) -> Range<u32> {
        let Partition { starts, first, .. } = self.partitions[address.slot];
        if starts == 0 {
            return first.0..first.0 + 1;
        }
        let holder = |offset: u32| first.0 + (starts << (LARGEST_SLOT - 1 - offset)).count_ones();
        let start = u32::from(address.offset);
        holder(start)..holder(start + bytes - 1) + 1
    }
}
