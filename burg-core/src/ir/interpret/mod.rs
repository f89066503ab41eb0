//! Runs the IR directly. What the interpreter does is what a program means.

mod execute;
mod memory;

use rustc_hash::FxHashMap;

pub use memory::Memory;

use super::{AbiType, Constant, Datum, Function, Module, Symbol};
use crate::collections::IdVec;

const DEFAULT_STEPS: u64 = 1_000_000_000;

/// Why a program stopped before it returned.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Trap {
    /// An operator has no result for its operands.
    #[error("division by zero, or a quotient or a conversion that overflows")]
    Arithmetic,
    /// A load, a store or a call left the bounds of its object.
    #[error("the address {0:#x} is out of bounds")]
    BadAddress(i64),
    /// A function is neither in the module nor supplied by the host.
    #[error("the function `{0}` is not defined")]
    Undefined(String),
    /// A function was given too few arguments, or arguments of other types.
    #[error("the arguments do not match the parameters of `{0}`")]
    Arguments(String),
    /// Control reached a trap: `hlt` in QBE's IL.
    #[error("the program halted")]
    Halted,
    /// The budget of steps is spent.
    #[error("the program ran out of steps")]
    OutOfSteps,
    /// The stack, or the rest of memory, passed 512 MiB.
    #[error("the program needs more than {} bytes of memory", memory::MEMORY_LIMIT)]
    OutOfMemory,
    /// A function of the host stopped the program, for this reason.
    #[error("{0}")]
    Host(String),
}

type Outcome = Result<Option<Constant>, Trap>;
type HostFunction<'a> = Box<dyn FnMut(&mut Memory, &[Constant]) -> Outcome + 'a>;

/// Runs the functions of a module, with no machine and no assembler.
///
/// ```
/// use burg_core::ir::{Constant, Interpreter};
///
/// let text = "function w $f(w %n) {\n@start\n %r =w call $twice(w %n)\n ret %r\n}";
/// let module = burg_core::qbe::read("f.ssa", text.as_bytes())?;
/// let mut interpreter = Interpreter::new(&module)?;
/// interpreter.supply("twice", |_, args| Ok(Some(Constant::I32(2 * args[0].bits() as i32))));
/// assert_eq!(interpreter.call("f", &[21.into()])?, Some(Constant::I32(42)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Interpreter<'a> {
    /// The address and the width of each, and whether it stores. Tests hold the optimiser to this list.
    #[cfg(test)]
    pub(crate) volatile_accesses: Vec<(i64, u32, bool)>,
    module: &'a Module,
    memory: Memory,
    addresses: IdVec<Symbol, i64>,
    symbols: FxHashMap<&'a str, Symbol>,
    /// What a call to each address runs.
    callees: FxHashMap<i64, Callee<'a>>,
    steps: u64,
}

enum Callee<'a> {
    Function(&'a Function),
    Host(HostFunction<'a>),
    Undefined(&'a str),
}

impl<'a> Interpreter<'a> {
    /// Lays out the module's data. Thread-local data has one copy.
    pub fn new(module: &'a Module) -> Result<Self, Trap> {
        let sizes = module.data_sizes();
        let mut memory = Memory::default();
        let mut addresses: IdVec<Symbol, i64> =
            sizes.iter().map(|&size| memory.allocate(size)).collect::<Result<_, _>>()?;
        for alias in &module.aliases {
            addresses[alias.name] = addresses[alias.target].wrapping_add(alias.offset);
        }

        let undefined = module.symbols.entries().filter(|(_, info)| !info.defined);
        let callees = (undefined.map(|(id, info)| (addresses[id], Callee::Undefined(&info.name))))
            .chain(module.functions.iter().map(|f| (addresses[f.name], Callee::Function(f))))
            .collect();
        let symbols = module.symbols.entries().map(|(id, info)| (&*info.name, id)).collect();
        let mut this = Interpreter {
            #[cfg(test)]
            volatile_accesses: Vec::new(),
            module,
            memory,
            addresses,
            symbols,
            callees,
            steps: DEFAULT_STEPS,
        };
        this.initialise_data()?;
        Ok(this)
    }

    fn initialise_data(&mut self) -> Result<(), Trap> {
        for data in &self.module.data {
            let mut address = self.addresses[data.name];
            for item in &data.items {
                match *item {
                    Datum::Bytes(ref bytes) => self.memory.write(address, bytes)?,
                    Datum::Zeros(_) => {}
                    Datum::Distance { symbol, offset } => {
                        let target = self.addresses[symbol].wrapping_add(offset);
                        self.memory.store(address, 4, target.wrapping_sub(address))?;
                    }
                    Datum::Address { symbol, offset, bytes } => {
                        let target = self.addresses[symbol].wrapping_add(offset);
                        self.memory.store(address, bytes.into(), target)?;
                    }
                }
                address += item.size() as i64;
            }
        }
        Ok(())
    }

    /// Makes calls to `name` run `function`. It is given an aggregate as an address.
    pub fn supply(
        &mut self,
        name: &str,
        function: impl FnMut(&mut Memory, &[Constant]) -> Result<Option<Constant>, Trap> + 'a,
    ) {
        if let Some(address) = self.address(name) {
            self.callees.insert(address, Callee::Host(Box::new(function)));
        }
    }

    /// Sets how many more nodes and jumps may run. At first it is a thousand million.
    pub fn set_steps(&mut self, steps: u64) {
        self.steps = steps;
    }

    /// The address of a symbol that the module defines or uses.
    pub fn address(&self, name: &str) -> Option<i64> {
        self.symbols.get(name).map(|&symbol| self.addresses[symbol])
    }

    /// The program's memory, which lasts from one call to the next.
    pub fn memory(&mut self) -> &mut Memory {
        &mut self.memory
    }

    /// Calls a function. An aggregate is passed and returned as an address.
    pub fn call(&mut self, name: &str, args: &[Constant]) -> Result<Option<Constant>, Trap> {
        let callee = self.address(name).and_then(|address| self.callees.get_mut(&address));
        let function = match callee {
            Some(Callee::Function(function)) => *function,
            Some(Callee::Host(function)) => return function(&mut self.memory, args),
            _ => return Err(Trap::Undefined(name.into())),
        };
        let args: Vec<_> =
            args.iter().map(|&arg| (AbiType::Scalar(arg.ty()), arg.bits())).collect();
        let result = execute::run(self, function, &args);
        self.memory.pop_to(0);
        let bits = result?;
        Ok(function.signature.result.map(|ty| Constant::from_bits(ty.carrier(), bits)))
    }
}
