//! Registers as data: their numbers, sets and classes.

use std::fmt;
use std::ops::{BitAnd, BitOr, BitOrAssign, Sub, SubAssign};

use super::{Error, SpillSlot};
use crate::collections::Id;

/// A machine register, numbered below [`Reg::MACHINE`], or a temporary. After allocation, an operand
/// that [may be](super::Constraint::Any) in a spill slot can stand for [that](Reg::spill_slot).
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Reg(pub(crate) u32);

impl Reg {
    /// How many machine registers there can be.
    pub const MACHINE: u32 = 128;

    /// Where the numbers of spill slots start.
    const SLOTS: u32 = 1 << 31;

    /// The machine register with this number. One that is too high is refused where it is used.
    pub const fn machine(number: u8) -> Reg {
        Reg(if (number as u32) < Reg::MACHINE { number as u32 } else { u32::MAX })
    }

    pub(crate) fn temporary(index: usize) -> Reg {
        Reg(Reg::MACHINE + index as u32)
    }

    pub(super) fn in_slot(slot: SpillSlot) -> Reg {
        Reg(Reg::SLOTS + slot.0)
    }

    /// The spill slot that this stands for, if it is no register.
    pub fn spill_slot(self) -> Option<SpillSlot> {
        (Reg::SLOTS..u32::MAX).contains(&self.0).then(|| SpillSlot(self.0 - Reg::SLOTS))
    }

    /// Whether this is one of the machine's own.
    pub fn is_machine(self) -> bool {
        self.0 < Reg::MACHINE
    }

    /// Its number among the machine registers, the temporaries or the slots.
    pub fn number(self) -> usize {
        let number = self.0.checked_sub(Reg::MACHINE).unwrap_or(self.0);
        self.spill_slot().map_or(number, |slot| slot.0) as usize
    }
}

impl Id for Reg {
    fn new(index: usize) -> Self {
        Reg(index as u32)
    }

    fn index(self) -> usize {
        self.0 as usize
    }
}

/// `r3` for a machine register, `t3` for a temporary, `s3` for a slot.
impl fmt::Display for Reg {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let letter = if self.is_machine() { 'r' } else { self.spill_slot().map_or('t', |_| 's') };
        write!(f, "{letter}{}", self.number())
    }
}

impl fmt::Debug for Reg {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A set of machine registers.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct RegSet([u64; 2]);

impl RegSet {
    /// The set with nothing in it.
    pub const EMPTY: RegSet = RegSet([0; 2]);

    /// The set of `reg` alone, which is empty for a temporary.
    pub(crate) fn of(reg: Reg) -> RegSet {
        RegSet([0, 1].map(|word| u64::from(reg.0 / 64 == word) << (reg.0 % 64)))
    }

    /// Adds a machine register. A temporary is in no set.
    #[inline]
    pub fn insert(&mut self, reg: Reg) {
        if let Some(word) = self.0.get_mut(reg.index() / 64) {
            *word |= 1 << (reg.0 % 64);
        }
    }

    /// Takes a register out.
    #[inline]
    pub fn remove(&mut self, reg: Reg) {
        if let Some(word) = self.0.get_mut(reg.index() / 64) {
            *word &= !(1 << (reg.0 % 64));
        }
    }

    /// Whether `reg` is in the set.
    #[inline]
    pub fn contains(self, reg: Reg) -> bool {
        let word = if reg.0 < 64 { self.0[0] } else { self.0[1] };
        reg.is_machine() && word >> (reg.0 % 64) & 1 != 0
    }

    /// Whether nothing is in the set.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0[0] | self.0[1] == 0
    }

    /// How many registers are in the set.
    pub fn len(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The registers, lowest number first.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = Reg> {
        let ([mut word, mut rest], mut base) = (self.0, 0);
        std::iter::from_fn(move || {
            if word == 0 {
                (word, base) = (std::mem::take(&mut rest), 64);
            }
            let reg = (word != 0).then(|| Reg(base + word.trailing_zeros()))?;
            word &= word - 1;
            Some(reg)
        })
    }
}

impl fmt::Debug for RegSet {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

impl FromIterator<Reg> for RegSet {
    fn from_iter<I: IntoIterator<Item = Reg>>(regs: I) -> Self {
        regs.into_iter().map(RegSet::of).fold(RegSet::EMPTY, BitOr::bitor)
    }
}

impl BitOr for RegSet {
    type Output = RegSet;

    fn bitor(self, other: RegSet) -> RegSet {
        RegSet([self.0[0] | other.0[0], self.0[1] | other.0[1]])
    }
}

impl BitAnd for RegSet {
    type Output = RegSet;

    fn bitand(self, other: RegSet) -> RegSet {
        RegSet([self.0[0] & other.0[0], self.0[1] & other.0[1]])
    }
}

impl Sub for RegSet {
    type Output = RegSet;

    fn sub(self, other: RegSet) -> RegSet {
        RegSet([self.0[0] & !other.0[0], self.0[1] & !other.0[1]])
    }
}

impl BitOrAssign for RegSet {
    fn bitor_assign(&mut self, other: RegSet) {
        *self = *self | other;
    }
}

impl SubAssign for RegSet {
    fn sub_assign(&mut self, other: RegSet) {
        *self = *self - other;
    }
}

/// Which class a register is of: a position in [`RegisterFile`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Class(pub(crate) u8);

impl Id for Class {
    fn new(index: usize) -> Self {
        Class(index as u8)
    }

    fn index(self) -> usize {
        self.0.into()
    }
}

/// The registers that may be handed out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RegisterFile {
    /// Disjoint, each in order of preference. A register in no class, such as the stack pointer,
    /// may be an operand, and the allocator leaves it alone.
    pub(crate) classes: Vec<Vec<Reg>>,
    /// Those that cost a save and a restore the first time that they are used.
    pub(crate) saved: RegSet,
}

impl RegisterFile {
    /// Adds a class of interchangeable registers, each list in order of preference. A call destroys
    /// those that are `caller_saved`. Leave out any that must never be handed out, such as the
    /// stack pointer; instructions may name those freely.
    ///
    /// # Errors
    /// If the class is empty, or a register is not the machine's, or is in the file already.
    pub fn add_class(
        &mut self,
        caller_saved: &[Reg],
        callee_saved: &[Reg],
    ) -> Result<Class, Error> {
        let members = [caller_saved, callee_saved].concat();
        let mut taken = self.all();
        if members.is_empty() {
            return Err(Error::BadClass("needs at least one register".into()));
        }
        for &reg in &members {
            if !reg.is_machine() {
                return Err(Error::BadClass("may hold only machine registers below 128".into()));
            } else if taken.contains(reg) {
                return Err(Error::BadClass(format!("cannot hold {reg}, which is listed already")));
            }
            taken.insert(reg);
        }
        self.saved |= callee_saved.iter().copied().collect();
        self.classes.push(members);
        Ok(Class::new(self.classes.len() - 1))
    }

    /// Every register that may be handed out.
    pub(crate) fn all(&self) -> RegSet {
        self.classes.iter().flatten().copied().collect()
    }

    /// Those that a call destroys.
    pub(crate) fn caller_saved(&self) -> RegSet {
        self.all() - self.saved
    }

    pub(crate) fn class_of(&self, reg: Reg) -> Option<Class> {
        self.classes.iter().position(|members| members.contains(&reg)).map(Class::new)
    }
}
