//! Accesses at a constant offset that pass the end of their slot.
//!
//! Front ends make them, and get away with it where slots are padded. Ours are packed, so the slot
//! grows to hold the access.

use super::body::Body;
use crate::ir::{Node, Op, Type, Value};

/// How many operators are searched for the slot and for the constants.
const DEPTH: u32 = 4;
/// An access that is further out than this is taken to be in code that never runs.
const MOST_ROOM: u32 = 1 << 16;
/// For one function.
const MOST_WARNINGS: usize = 10;

impl Body<'_, '_> {
    /// Looks at the access that the instruction at `at` makes.
    #[inline]
    pub(super) fn check_bounds(&mut self, address: Value, bytes: u32, at: usize) {
        if let Some((base, size, offset)) = self.locate(address, DEPTH)
            && let end = offset.saturating_add(bytes.into())
            && end > size
            && bytes > 0
        {
            self.overrun(base, size, end, at);
        }
    }

    /// The allocation that `address` is in, its size, and the offset.
    fn locate(&self, address: Value, depth: u32) -> Option<(Value, i64, i64)> {
        let node @ Node { op, args: [x, y, _], .. } = &self.function.nodes[address];
        match op {
            Op::Slot => Some((address, self.function.slots[node.slot()].size.into(), 0)),
            Op::Alloca => Some((address, self.function.constant(*x).filter(|&it| it >= 0)?, 0)),
            Op::Add => [(*x, *y), (*y, *x)].into_iter().find_map(|(base, index)| {
                let (base, size, offset) = self.locate(base, depth.checked_sub(1)?)?;
                Some((base, size, offset.checked_add(self.function.fold(index, DEPTH)?)?))
            }),
            _ => None,
        }
    }

    #[cold]
    fn overrun(&mut self, base: Value, size: i64, end: i64, at: usize) {
        let excess = end - size;
        let has_room = excess <= MOST_ROOM.into() && self.frame.add(excess as u64, 1).is_ok();
        if has_room {
            self.resize(base, end);
        }
        if self.warnings.len() < MOST_WARNINGS {
            let remedy = if has_room { ", which is made larger" } else { "" };
            let cause = format!("this access ends at byte {end} of a slot of {size}{remedy}");
            self.warnings.push((at, cause));
        }
    }

    fn resize(&mut self, base: Value, size: i64) {
        let node = self.function.nodes[base];
        if node.op == Op::Slot {
            self.function.slots[node.slot()].size = size as u32;
            return;
        }
        self.function.nodes[base].args[0] =
            self.function.nodes.push(Node::constant(Type::I64, size));
        let allocations = &mut self.tables.allocations;
        if let Ok(at) = allocations.binary_search_by_key(&base, |&(_, value, _)| value) {
            allocations[at].2.size = size as u32;
        }
    }
}
