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

use crate::regalloc::{Class, Error, Function, Reg, RegisterAllocator, RegisterFile, Role};
use text::{Line, Operand};

/// The code of one function, over temporaries. A tiler's `assembly(blocks)` makes one.
#[derive(Debug)]
pub struct Assembly {
    bank: &'static RegisterBank,
    function: Function<Line>,
    current: usize,
    /// By temporary: its class, and the second result of the instruction that wrote it.
    temporaries: Vec<(Class, Option<Reg>)>,
}

impl Assembly {
    #[doc(hidden)]
    pub fn new(bank: &'static RegisterBank, blocks: usize) -> Assembly {
        let mut function = Function::default();
        function.blocks.resize(blocks, Vec::new());
        Assembly { bank, function, current: 0, temporaries: Vec::new() }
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
        let class = self.class(class);
        self.fresh(class)
    }

    /// Gives a block one more parameter, which is a new [`temporary`](Assembly::temporary).
    #[track_caller]
    pub fn parameter(&mut self, block: usize, class: &str) -> Reg {
        let class = self.class(class);
        self.temporaries.push((class, None));
        self.function.parameter(block, class)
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
            let is_source =
                |own: &&mut Operand| is_early && (own.role, own.reg) == (Role::Use, source);
            for other in text.operands.iter_mut().filter(is_source) {
                other.reg = self.fresh(self.temporaries[out.number()].0);
                self.copy(other.reg, source);
            }
            self.copy(out, source);
        }
        self.function.blocks[self.current].push(Line::Text(text));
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
    pub fn allocate(self) -> Result<Listing, Error> {
        let (bank, mut file) = (self.bank, RegisterFile::default());
        for (_, members) in bank.classes.iter() {
            let registers = |saved: bool| -> Vec<_> {
                let own = members.iter().filter(|id| bank.saved.contains(id) == saved);
                own.map(|&RegisterId(number)| Reg::machine(number)).collect()
            };
            file.add_class(&registers(false), &registers(true))?;
        }
        let allocation = RegisterAllocator::new(file).allocate(self.function)?;
        Ok(Listing { bank, allocation })
    }

    #[track_caller]
    fn class(&self, name: &str) -> Class {
        let Some(number) = self.bank.classes.iter().position(|(own, _)| own == name) else {
            panic!("the grammar has no class `{name}`")
        };
        Class(number as u8)
    }

    fn fresh(&mut self, class: Class) -> Reg {
        self.temporaries.push((class, None));
        self.function.temporary(class)
    }
}
