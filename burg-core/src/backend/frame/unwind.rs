//! What each step of a frame means to an unwinder, in the terms of DWARF's call frame information.

use smallvec::{SmallVec, smallvec};

use super::{Action, Address};
use crate::backend::object::Cfi;
use crate::backend::target::Target;
use crate::regalloc::Reg;

pub(crate) type Changes = SmallVec<[Cfi; 2]>;

/// Follows the steps of a prologue or an epilogue. It says nothing if the grammar numbers no registers.
#[derive(Clone, Copy)]
pub(crate) struct Unwinder<'a> {
    target: &'a Target,
    /// How far below the CFA the stack pointer is, and the frame pointer once it is set.
    depth: i64,
    pointer_depth: Option<i64>,
}

impl<'a> Unwinder<'a> {
    /// As things stand when a function starts.
    pub(crate) fn new(target: &'a Target) -> Self {
        Unwinder {
            target,
            depth: target.machine.convention.pushed_by_call().into(),
            pointer_depth: None,
        }
    }

    /// What changes with a step, or with `undo` with its opposite.
    pub(crate) fn step(&mut self, action: Action, undo: bool) -> Changes {
        if !self.target.unwinds() {
            return Changes::new();
        }
        match (action, undo) {
            (Action::Reserve(bytes), _) => self.lower(if undo { -bytes } else { bytes }),
            (Action::Push(register), false) => {
                let mut changes = self.lower(8);
                changes.push(Cfi::Saved(self.number(register), -self.depth as i32));
                changes
            }
            (Action::Push(register), true) => {
                let mut changes = self.lower(-8);
                changes.extend(self.restore(register));
                changes
            }
            (Action::Save(register, Address { base, offset }), false) => {
                let is_from_pointer = base != self.target.stack_pointer();
                let depth = self.pointer_depth.filter(|_| is_from_pointer).unwrap_or(self.depth);
                smallvec![Cfi::Saved(self.number(register), (offset - depth) as i32)]
            }
            (Action::Save(register, _), true) => self.restore(register),
            (Action::SetPointer(pointer, offset), false) => {
                self.pointer_depth = Some(self.depth - offset);
                smallvec![Cfi::Cfa(self.number(pointer), (self.depth - offset) as i32)]
            }
            (Action::SetPointer(_, offset), true) => {
                self.depth = self.pointer_depth.map_or(self.depth, |depth| depth + offset);
                Changes::new()
            }
        }
    }

    /// Makes `copy`, once it is given the stack pointer's value, lead to the CFA while a
    /// loop moves the stack pointer. None if the frame pointer does that already.
    pub(crate) fn hold(&self, copy: Reg) -> Option<Cfi> {
        let is_needed = self.target.unwinds() && self.pointer_depth.is_none();
        Some(Cfi::Cfa(self.target.dwarf_number(copy).filter(|_| is_needed)?, self.depth as i32))
    }

    /// The rule that computes the CFA from the stack pointer.
    pub(crate) fn by_stack_pointer(&self) -> Cfi {
        Cfi::Cfa(self.number(self.target.stack_pointer()), self.depth as i32)
    }

    fn lower(&mut self, bytes: i64) -> Changes {
        self.depth += bytes;
        self.pointer_depth.map_or(smallvec![Cfi::CfaOffset(self.depth as i32)], |_| Changes::new())
    }

    fn restore(&mut self, register: Reg) -> Changes {
        let mut changes: Changes = smallvec![Cfi::Restored(self.number(register))];
        if register == self.target.frame_pointer() && self.pointer_depth.take().is_some() {
            changes.push(self.by_stack_pointer());
        }
        changes
    }

    fn number(&self, register: Reg) -> u16 {
        self.target.dwarf_number(register).expect("a grammar with tables numbers what frames use")
    }
}
