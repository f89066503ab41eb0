//! The block of memory at the stack pointer of a test, which holds every register before and after.

use burg_core::Target;
use burg_core::regalloc::{Reg, RegSet};

/// The slots, by their offsets from the stack pointer of a test.
#[derive(Clone)]
pub(super) struct Slots {
    /// The registers that a test finds filled, and must leave as they are.
    pub watched: RegSet,
    /// A register's slot is this many bytes on, and eight for each register before it.
    pub first: i64,
    /// Where a test notes that it jumped. A callee that was jumped to may use the next word.
    pub flag: i64,
    /// The end of the slots that are watched, and the start of those for the harness itself.
    pub end: i64,
    /// The addresses of the test, and of `burg_leave`.
    pub entry: i64,
    pub exit: i64,
    /// The bytes that a call pushes.
    pub pushed: i64,
}

impl Slots {
    /// How many `f32`s an instruction may have.
    pub(super) const SINGLES: usize = 8;

    pub(super) fn new(target: &Target) -> Slots {
        let (machine, convention) = (target.machine(), &target.machine().convention);
        let members = machine.classes.iter().flat_map(|class| class.registers.iter());
        let all = members.chain([&convention.frame]).chain(&convention.link);
        let watched = all
            .filter(|id| !convention.scratch.contains(id) && !convention.always_saved.contains(id))
            .map(|&id| id.into())
            .collect();
        let first = 16 + i64::from(convention.reserved);
        let flag = first + 8 * machine.registers.len() as i64;
        let end = flag + 24 + 8 * Slots::SINGLES as i64;
        let (entry, exit, pushed) =
            if convention.link.is_some() { (end, end + 8, 0) } else { (-8, 0, 8) };
        Slots { watched, first, flag, end, entry, exit, pushed }
    }

    pub(super) fn register(&self, register: Reg) -> i64 {
        self.first + 8 * register.number() as i64
    }

    /// Where a test notes that it went on past an instruction that should have left.
    pub(super) fn overrun(&self) -> i64 {
        self.flag + 16
    }

    /// A machine may hold an `f32` in any form, so each is loaded and stored as one.
    pub(super) fn single(&self, at: usize) -> i64 {
        self.flag + 24 + 8 * at as i64
    }

    /// Where the driver's own value of a register waits.
    pub(super) fn kept(&self, register: Reg) -> i64 {
        self.end + 16 + 8 * register.number() as i64
    }

    /// The end of them all.
    pub(super) fn limit(&self) -> i64 {
        self.end + 16 + self.flag - self.first
    }
}
