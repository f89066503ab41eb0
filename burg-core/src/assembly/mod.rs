//! Assembly templates over your own IR: the instruction type, its allocation and its printing.
//!
//! A grammar that has a `class` can give a rule a template in place of an action. Templates write
//! to the [`Assembly`] that the tiler's option `assembly` names, and a Rust action can push a
//! [`Text`] of its own. The manual's chapter on SSA IRs has a whole example.

mod listing;
mod text;

use burg_grammar::tables::{RegisterBank, RegisterId};

pub use listing::Listing;
#[doc(hidden)]
pub use text::Field;
pub use text::{Label, Text};

use crate::regalloc::{Class, Edit, Error, Function, Reg, RegisterAllocator, RegisterFile, Role};
use text::Line;

/// The code of one function, over temporaries. A tiler's `assembly(blocks)` makes one.
#[derive(Debug)]
pub struct Assembly {
    bank: &'static RegisterBank,
    function: Function<Line>,
    current: usize,
    /// By temporary: its class, and the second result of the instruction that wrote it.
    temporaries: Vec<(Class, Option<Reg>)>,
    /// By block.
    parameters: Vec<Vec<Reg>>,
    /// The edges that carry arguments: the block that each leaves, and where it goes with what.
    edges: Vec<(usize, usize, Vec<Reg>)>,
}

impl Assembly {
    #[doc(hidden)]
    pub fn new(bank: &'static RegisterBank, blocks: usize) -> Assembly {
        let mut function = Function::default();
        function.blocks.resize(blocks, Vec::new());
        let (temporaries, parameters, edges) = (Vec::new(), vec![Vec::new(); blocks], Vec::new());
        Assembly { bank, function, current: 0, temporaries, parameters, edges }
    }

    /// The machine register of this name.
    ///
    /// # Panics
    /// If the grammar has none.
    #[track_caller]
    pub fn register(&self, name: &str) -> Reg {
        let number = self.bank.registers.iter().position(|own| own.name == name);
        Reg::machine(number.unwrap_or_else(|| panic!("the grammar has no register `{name}`")) as u8)
    }

    /// A new temporary of the class of this name.
    ///
    /// # Panics
    /// If the grammar has no such class.
    #[track_caller]
    pub fn temporary(&mut self, class: &str) -> Reg {
        let number = self.bank.classes.iter().position(|(name, _)| name == class);
        self.fresh(Class(
            number.unwrap_or_else(|| panic!("the grammar has no class `{class}`")) as u8
        ))
    }

    /// Gives a block one more parameter, which is a new [`temporary`](Assembly::temporary).
    #[track_caller]
    pub fn parameter(&mut self, block: usize, class: &str) -> Reg {
        let parameter = self.temporary(class);
        self.parameters[block].push(parameter);
        parameter
    }

    /// Later instructions go to this block. At first they go to block 0, the entry.
    pub fn enter(&mut self, block: usize) {
        self.current = block;
    }

    /// Adds a copy, which costs nothing if the allocator gives both one register.
    pub fn copy(&mut self, to: Reg, from: Reg) {
        self.function.blocks[self.current].push(Line::copy(to, from));
    }

    /// Adds an instruction.
    pub fn push(&mut self, mut text: Text) {
        if let Some((out, source, is_early)) = text.tie {
            // The allocator may give a value and its copy one register, which is written too soon.
            let others =
                text.operands.iter_mut().filter(|own| is_early && **own == (Role::Use, source));
            others.for_each(|(_, other)| *other = self.copied(source, out));
            self.copy(out, source);
        }
        let fixed = std::mem::take(&mut text.fixed);
        for &(role, value, register) in &fixed {
            if role.reads() {
                self.copy(register, value);
            }
            text = text.implicit(role, register);
        }
        for (target, arguments) in &mut text.targets {
            if !arguments.is_empty()
                || self.parameters.get(*target).is_some_and(|own| !own.is_empty())
            {
                self.edges.push((self.current, *target, std::mem::take(arguments)));
                *target = self.parameters.len() + self.edges.len() - 1;
            }
        }
        self.function.blocks[self.current].push(Line::Text(text));
        for (_, value, register) in fixed.into_iter().filter(|&(role, ..)| role != Role::Use) {
            self.copy(value, register);
        }
    }

    /// The `also` of the rule whose `out` was `first`.
    pub fn second(&self, first: Reg) -> Option<Reg> {
        self.temporaries.get(first.number()).filter(|_| !first.is_machine())?.1
    }

    #[doc(hidden)]
    pub fn pair(&mut self, first: Reg, second: Reg) {
        self.temporaries[first.number()].1 = Some(second);
    }

    /// Gives each temporary a register.
    ///
    /// # Errors
    /// If a block is ill-formed, or one instruction needs more registers than there are.
    pub fn allocate(mut self) -> Result<Listing, Error> {
        let sources = self.add_edge_blocks()?;
        let (bank, mut file) = (self.bank, RegisterFile::default());
        for (_, members) in bank.classes.iter() {
            let registers = |saved: bool| -> Vec<_> {
                let own = members.iter().filter(|id| bank.saved.contains(id) == saved);
                own.map(|&RegisterId(number)| Reg::machine(number)).collect()
            };
            file.add_class(&registers(false), &registers(true))?;
        }
        let allocation = RegisterAllocator::new(file).allocate(self.function)?;
        Ok(Listing::new(bank, allocation, self.parameters.len(), &sources))
    }

    /// Gives the block that each edge leaves.
    fn add_edge_blocks(&mut self) -> Result<Vec<usize>, Error> {
        let mut sources = Vec::new();
        for (block, target, arguments) in std::mem::take(&mut self.edges) {
            let Some(parameters) =
                self.parameters.get(target).filter(|own| own.len() == arguments.len()).cloned()
            else {
                let cause = format!(
                    "gives {} arguments to block {target}, which does not take as many",
                    arguments.len()
                );
                return Err(Error::BadBlock { block, cause });
            };
            sources.push(block);
            self.enter(self.function.blocks.len());
            self.function.blocks.push(Vec::new());
            // An argument can be a parameter, so all are read before any is written.
            let pairs = arguments.into_iter().zip(parameters);
            let moves: Vec<_> = pairs.map(|(from, to)| (to, self.copied(from, to))).collect();
            moves.into_iter().for_each(|(to, from)| self.copy(to, from));
            self.function.blocks[self.current].push(Line::Edit(Edit::Jump(target)));
        }
        Ok(sources)
    }

    fn fresh(&mut self, class: Class) -> Reg {
        self.temporaries.push((class, None));
        self.function.temporary(class)
    }

    /// A copy of `from`, in the class of the temporary `like`.
    fn copied(&mut self, from: Reg, like: Reg) -> Reg {
        let copy = self.fresh(self.temporaries[like.number()].0);
        self.copy(copy, from);
        copy
    }
}
