//! What the allocator reads, as flat arrays.

use std::ops::Range;

use super::budgets::Budgets;
use super::{Class, Flow, Profile, Reg, RegSet};
use crate::collections::{IdSet, IdVec};
use crate::flow::{Edges, Graph};

id!(pub(crate) InstId);
id! {
    /// A place in the frame that holds one register of any class.
    pub SpillSlot
}

/// A function before allocation. It need not be in SSA form.
///
/// - The first block is the entry, and the instructions lie in the order of the blocks.
/// - Every block is reachable. It ends with one instruction that leaves it, whose live results are
///   all in `exit_results` or `may_be_in_slot`.
/// - No block lists a successor twice.
/// - No edge is critical: a block that goes to a join goes nowhere else, and its last instruction
///   uses no register.
/// - A machine register is live only within a block, from the start of the entry, or from an exit
///   that writes it into the blocks that only that exit leads to.
#[derive(Debug, Default)]
pub(crate) struct Code {
    pub blocks: Vec<CodeBlock>,
    pub insts: IdVec<InstId, Inst>,
    pub operands: Vec<Operand>,
    pub successors: Vec<u32>,
    /// The class of each temporary.
    pub classes: Vec<Class>,
    /// The positions of the operands that need no register. Each is a `Modify` whose temporary its
    /// instruction does not name again, or a `Use` whose temporary it reads only so.
    pub(super) may_be_in_slot: IdSet<usize>,
    /// The temporaries that an exit writes in a register. There is no place to store one, so it is
    /// never spilled by splitting, and the next blocks copy it at once.
    pub(super) exit_results: IdSet<Reg>,
    /// What an instruction of [`Kind::Call`] destroys.
    pub call_clobbers: RegSet,
    /// Any call may return twice, as `setjmp` does. A value that lives over one may then be read
    /// again after its last use, so no other value may have its spill slot.
    pub returns_twice: bool,
    /// The blocks whose calls are likely to. A value that lives over one of those is also kept apart
    /// from any block parameter that it is passed to.
    pub setjmp_blocks: IdSet<usize>,
    /// Size matters, not speed, so every block has the frequency 1.
    pub for_size: bool,
    pub budgets: Budgets,
}

#[derive(Clone, Debug)]
pub(crate) struct CodeBlock {
    pub insts: Range<u32>,
    pub successors: Range<u32>,
    pub profile: Profile,
}

#[derive(Clone, Debug)]
pub(crate) struct Inst {
    pub kind: Kind,
    pub operands: Range<u32>,
}

/// What the allocator may assume of an instruction, beyond its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Nothing. It runs once, in its place.
    Plain,
    /// It copies a `Use` to a `Def` of the same class, so it becomes a move or nothing.
    Copy,
    /// Its only operand is a `Def`, and it gives the same value wherever it runs, so that it may be
    /// run again in place of a reload, or not at all.
    Constant,
    /// It destroys the caller-saved registers after it reads its uses and before it writes its results.
    Call,
    /// Its operands are a `Modify` and then a `Use` of one class, whose values may change places.
    Commutative,
    /// It goes to its one target and does nothing else, so a block of it alone can be bypassed.
    Jump,
}

/// A register that an instruction names. A copy has its `Def` first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Operand {
    pub(crate) reg: Reg,
    pub(crate) role: Role,
}

/// What an instruction does with an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// Reads it.
    Use,
    /// Writes it after every read, so it may share a register with an input that dies.
    Def,
    /// Writes it while inputs are still needed. Of a machine register, this is a clobber.
    EarlyDef,
    /// Reads and writes it, as a two-address instruction does.
    Modify,
}

impl Code {
    /// Takes the blocks, edges and temporaries of `source`, with no instructions.
    pub(super) fn copy_outline(&mut self, source: &Code) {
        self.blocks.clone_from(&source.blocks);
        self.successors.clone_from(&source.successors);
        self.call_clobbers = source.call_clobbers;
        self.may_be_in_slot.clone_from(&source.may_be_in_slot);
        self.exit_results.clone_from(&source.exit_results);
        self.budgets = source.budgets;
        (self.returns_twice, self.for_size) = (source.returns_twice, source.for_size);
        self.insts.items.clear();
        self.operands.clear();
        self.classes.clone_from(&source.classes);
    }

    /// How many registers there are, the machine's and the temporaries together.
    pub(super) fn registers(&self) -> usize {
        Reg::MACHINE as usize + self.classes.len()
    }

    pub(super) fn temporaries(&self) -> impl DoubleEndedIterator<Item = Reg> + use<> {
        (Reg::MACHINE..self.registers() as u32).map(Reg)
    }

    pub(crate) fn temporary(&mut self, class: Class) -> Reg {
        self.classes.push(class);
        Reg::temporary(self.classes.len() - 1)
    }

    pub(crate) fn class(&self, temporary: Reg) -> Class {
        self.classes[(temporary.0 - Reg::MACHINE) as usize]
    }

    pub(super) fn insts_of(&self, block: usize) -> impl DoubleEndedIterator<Item = InstId> + use<> {
        self.blocks[block].insts.clone().map(InstId)
    }

    /// The block that `block` goes to, if there is just one.
    pub(super) fn only_successor(&self, block: usize) -> Option<usize> {
        self.successors(block).next().filter(|_| self.successors(block).len() == 1)
    }

    /// Whether code for the edge from `block` can go before its last instruction.
    pub(super) fn only_jumps(&self, block: usize) -> bool {
        self.successors(block).len() == 1 && self.is_bare(self.exit_of(block))
    }

    /// Whether `inst` neither names a register nor destroys one.
    pub(super) fn is_bare(&self, inst: InstId) -> bool {
        self.insts[inst].operands.is_empty() && self.insts[inst].kind == Kind::Plain
    }

    /// Whether `block` does nothing but leave.
    pub(super) fn is_empty(&self, block: usize) -> bool {
        self.blocks[block].insts.len() == 1 && self.is_bare(self.exit_of(block))
    }

    /// Whether every block is reachable, and no edge is critical.
    pub(super) fn is_well_formed(&self, flow: &Flow) -> bool {
        let joins = flow.order().iter().filter(|&&block| flow.is_join(block));
        let mut sources = joins.flat_map(|&join| flow.predecessors(join));
        flow.order().len() == self.blocks.len() && sources.all(|&from| self.only_jumps(from))
    }

    /// The instruction that leaves `block`.
    pub(super) fn exit_of(&self, block: usize) -> InstId {
        InstId(self.blocks[block].insts.end - 1)
    }

    pub(crate) fn operands_of(&self, inst: InstId) -> &[Operand] {
        &self.operands[span(&self.insts[inst].operands)]
    }

    /// The target and the source of `inst`, if it is a copy.
    pub(super) fn as_copy(&self, inst: InstId) -> Option<(Reg, Reg)> {
        let Inst { kind, operands } = &self.insts[inst];
        let reg = |at: u32| self.operands[at as usize].reg;
        (*kind == Kind::Copy).then(|| (reg(operands.start), reg(operands.start + 1)))
    }
}

impl Graph for Code {
    type Block = usize;

    fn block_count(&self) -> usize {
        self.blocks.len()
    }

    fn successors(&self, block: usize) -> impl Edges<usize> {
        self.successors[span(&self.blocks[block].successors)].iter().map(|&next| next as usize)
    }
}

impl SpillSlot {
    /// Its position among the function's slots, from 0.
    pub fn number(self) -> usize {
        self.0 as usize
    }
}

impl Role {
    pub(crate) fn reads(self) -> bool {
        matches!(self, Role::Use | Role::Modify)
    }

    pub(super) fn writes(self) -> bool {
        self != Role::Use
    }
}

pub(super) fn span(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}
