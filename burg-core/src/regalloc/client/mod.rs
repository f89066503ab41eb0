//! The allocator for instructions of any type.

mod lower;

use super::code::span;
use super::{Allocated, Allocator, Class, Error, Kind, Method, Reg, RegSet, RegisterFile};
use super::{Role, SpillSlot, Step, check};
use crate::flow::Graph;
use lower::Lowered;

/// What the allocator needs to know of your instructions.
pub trait Instruction: Clone {
    /// Shows `visit` each register that this names, in the same order every time. The allocator
    /// reads the registers this way, and later replaces the temporaries among them.
    fn operands(&mut self, visit: impl FnMut(Role, &mut Reg));

    /// Shows `visit` the number of each block that this can go to. There is no falling through.
    fn targets(&mut self, visit: impl FnMut(&mut usize));

    /// Whether this is a copy, a constant or a call.
    fn kind(&self) -> Kind;

    /// Makes an instruction that the allocator adds. It must leave the flags as they are, if your
    /// instructions pass any from one to the next.
    fn from_edit(edit: Edit) -> Self;
}

/// An instruction that the allocator adds. Its registers are the machine's.
///
/// No kind will be added, since a client must be able to make every one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edit {
    /// Copies a register.
    Move {
        /// The class of both registers.
        class: Class,
        /// The register written.
        to: Reg,
        /// The register read.
        from: Reg,
    },
    /// Stores a register in the frame.
    Spill {
        /// The class of the register.
        class: Class,
        /// The slot written.
        to: SpillSlot,
        /// The register read.
        from: Reg,
    },
    /// Loads a register from the frame.
    Reload {
        /// The class of the register.
        class: Class,
        /// The register written.
        to: Reg,
        /// The slot read.
        from: SpillSlot,
    },
    /// Goes to the block with this number.
    Jump(usize),
}

/// A function over temporaries. It need not be in SSA form.
#[derive(Clone, Debug)]
pub struct Function<I> {
    /// The first is the entry. Each ends with the instruction that leaves it.
    pub blocks: Vec<Vec<I>>,
    classes: Vec<Class>,
}

impl<I> Default for Function<I> {
    fn default() -> Self {
        Function { blocks: Vec::new(), classes: Vec::new() }
    }
}

impl<I> Function<I> {
    /// Makes a new temporary.
    pub fn temporary(&mut self, class: Class) -> Reg {
        self.classes.push(class);
        Reg::temporary(self.classes.len() - 1)
    }
}

/// A function over machine registers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Allocation<I> {
    /// The function's blocks under their own numbers, and then one for each edge that needs code
    /// and has no other place for it. A block that cannot be reached is empty.
    pub blocks: Vec<Vec<I>>,
    /// How many spill slots the frame must have.
    pub spill_slots: usize,
    /// The callee-saved registers that are written, which the function must save and restore.
    pub to_save: RegSet,
}

/// Allocates the registers of one machine. Use it again for each function, to reuse its memory.
pub struct RegisterAllocator {
    file: RegisterFile,
    method: Method,
    checked: bool,
    allocator: Allocator,
    allocated: Allocated,
}

impl RegisterAllocator {
    /// An allocator that uses [`Method::Coalescing`], and checks its work in debug builds.
    pub fn new(file: RegisterFile) -> Self {
        let (method, checked) = (Method::default(), cfg!(debug_assertions));
        let (allocator, allocated) = Default::default();
        RegisterAllocator { file, method, checked, allocator, allocated }
    }

    /// Sets how registers are handed out.
    pub fn method(self, method: Method) -> Self {
        RegisterAllocator { method, ..self }
    }

    /// Sets whether an independent checker proves each allocation before it is returned.
    pub fn checked(self, checked: bool) -> Self {
        RegisterAllocator { checked, ..self }
    }

    /// Returns `function` with machine registers in place of its temporaries.
    ///
    /// # Errors
    /// If the function is ill-formed, or one instruction needs more registers than there are.
    pub fn allocate<I: Instruction>(
        &mut self,
        function: Function<I>,
    ) -> Result<Allocation<I>, Error> {
        let (file, allocated, count) = (&self.file, &mut self.allocated, function.blocks.len());
        let mut lowered = Lowered::new(function, file)?;
        let code = &mut lowered.code;
        let mut result = self.allocator.run(code, file, self.method, allocated);
        if self.checked {
            result = result.and_then(|()| check(code, file, allocated));
        }
        result.map_err(|error| error.renumber(|block| lowered.sources[block]))?;
        let (spill_slots, to_save) =
            (allocated.spill_slots as usize, allocated.written & file.saved);
        Ok(Allocation { blocks: raise(&lowered, allocated, count), spill_slots, to_save })
    }
}

/// Writes `allocated` out as the client's instructions, whose function had `count` blocks.
fn raise<I: Instruction>(lowered: &Lowered<I>, allocated: &Allocated, count: usize) -> Vec<Vec<I>> {
    let instruction = |step: &Step| match *step {
        Step::Move { class, to, from } => I::from_edit(Edit::Move { class, to, from }),
        Step::Spill { class, to, from } => I::from_edit(Edit::Spill { class, to, from }),
        Step::Reload { class, to, from } => I::from_edit(Edit::Reload { class, to, from }),
        Step::Run { inst, registers } => {
            let mut instruction = lowered.instructions[inst].clone();
            let given = allocated.registers[registers as usize..].iter();
            let mut given = given.take(lowered.code.operands_of(inst).len());
            instruction.operands(|_, reg| *reg = given.next().copied().unwrap_or(*reg));
            instruction
        }
    };
    let body = |block: usize| -> Vec<I> {
        allocated.steps[span(&allocated.blocks[block])].iter().map(instruction).collect()
    };
    let mut blocks = vec![Vec::new(); count];
    // Where a branch to each block of the code must go: past it, if it is an edge left empty.
    let mut labels = lowered.sources[..lowered.first_edge].to_vec();
    for edge in lowered.first_edge..lowered.sources.len() {
        if allocated.blocks[edge].len() > 1 {
            labels.push(blocks.len());
            blocks.push(body(edge));
        } else {
            labels.extend(lowered.code.successors(edge).next().map(|target| labels[target]));
        }
    }
    for block in 0..lowered.first_edge {
        let mut successors = lowered.code.successors(block);
        let mut body = body(block);
        if let Some(exit) = body.last_mut() {
            exit.targets(|label| *label = successors.next().map_or(*label, |next| labels[next]));
        }
        blocks[labels[block]] = body;
    }
    blocks
}
