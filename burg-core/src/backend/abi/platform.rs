//! What a platform decides about aggregates and varargs, and the plain rules that need no Rust.

use super::Code;
use crate::ir::{Aggregate, Function, Linkage, Op, Signature, Symbol, Type, Value};

/// A platform's rules for what a grammar's `convention` cannot say.
pub trait Platform: Sync {
    /// What a grammar writes after `aggregates =`.
    fn name(&self) -> &str;

    /// How an aggregate travels. The platform may skip registers by lowering `free`; those that
    /// the answer takes are counted off afterwards.
    fn classify(&self, shape: Shape, usage: Usage, free: &mut Free) -> Passing;

    /// Starts the `va_list` at `list`. By default that is one pointer, to eight bytes an argument.
    fn va_start(&self, code: &mut Code, list: Value, unnamed: &Unnamed) {
        code.op(Op::Store, Type::I64, &[list, unnamed.stack]);
    }

    /// Steps the `va_list` at `list` past an argument of type `ty`, and gives that argument's address.
    fn va_arg(&self, code: &mut Code, list: Value, _ty: Type) -> Value {
        let address = code.op(Op::Load, Type::I64, &[list]);
        let next = code.offset(address, 8);
        code.op(Op::Store, Type::I64, &[list, next]);
        address
    }
}

/// The size of a platform's `va_list`: as far into it as starting one writes.
pub(crate) fn va_list_size(platform: &dyn Platform) -> u32 {
    let mut function = Function::new(Symbol(0), Linkage::LOCAL, Signature::default());
    let mut code = Code { function: &mut function, body: Vec::new() };
    let [list, stack] = [(); 2].map(|()| code.op(Op::Param, Type::I64, &[]));
    platform.va_start(
        &mut code,
        list,
        &Unnamed { stack, registers: stack, free: Free { integers: 0, floats: 0 } },
    );
    let ends = function.nodes.iter().filter(|node| node.op.is_store()).map(|store| {
        let address = function.nodes[store.args[0]];
        let offset = address.operands().last().and_then(|&offset| function.constant(offset));
        offset.unwrap_or(0) as u32 + store.width()
    });
    ends.max().unwrap_or(0)
}

/// The layout of a structure or union.
#[derive(Clone, Copy, Debug)]
pub struct Shape<'a>(pub(super) &'a Aggregate);

impl Shape<'_> {
    /// Its size in bytes.
    pub fn size(self) -> u32 {
        self.0.size
    }

    /// Its alignment in bytes.
    pub fn align(self) -> u32 {
        self.0.align
    }

    /// The scalars inside, in order. There are none if it is opaque, or larger than 64 bytes.
    pub fn fields(self) -> Vec<Part> {
        self.0.fields.iter().map(|field| Part::new(field.offset, field.bytes, field.ty)).collect()
    }

    /// Whether only its size and alignment are known.
    pub fn is_opaque(self) -> bool {
        self.0.opaque
    }

    /// Whether it is a union or holds one.
    pub fn has_union(self) -> bool {
        self.0.union
    }

    /// Its bytes, eight at a time, as integers.
    pub fn words(self) -> Vec<Part> {
        (0..self.size())
            .step_by(8)
            .map(|offset| Part::new(offset, (self.size() - offset).min(8), Type::I64))
            .collect()
    }
}

/// Some bytes of an aggregate, which fit one register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Part {
    /// Where they start.
    pub offset: u32,
    /// How many there are: eight at most.
    pub bytes: u32,
    /// A float type for a float register, or else an integer one.
    pub ty: Type,
}

impl Part {
    /// `bytes` at `offset`, in a register for `ty`.
    pub fn new(offset: u32, bytes: u32, ty: Type) -> Part {
        Part { offset, bytes, ty }
    }
}

/// What an aggregate is to a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Usage {
    /// An argument before any `...`.
    Named,
    /// One after it.
    Unnamed,
    /// The result.
    Result,
}

/// How many argument registers, or for a result how many result registers, are left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Free {
    /// Of the integer class.
    pub integers: u32,
    /// Of the float class.
    pub floats: u32,
}

impl Free {
    /// Whether there is a register for each part.
    pub fn holds(self, parts: &[Part]) -> bool {
        let floats = parts.iter().filter(|part| part.ty.is_float()).count() as u32;
        floats <= self.floats && parts.len() as u32 - floats <= self.integers
    }
}

/// How an aggregate travels. A result that is not in registers goes to an address that the caller gives.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Passing {
    /// Each part as a scalar would: in a register while there is one, and then on the stack.
    Parts(Vec<Part>),
    /// Whole, on the stack.
    Memory,
    /// As the address of a copy.
    Reference,
}

/// Where the unnamed arguments of the current function are.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Unnamed {
    /// The address of the first on the stack.
    pub stack: Value,
    /// With `variadic = named`, the address of a copy of the argument registers: eight bytes for
    /// each integer one, and then sixteen for each float one.
    pub registers: Value,
    /// The registers that the named arguments left.
    pub free: Free,
}

/// The rules that a grammar can name with no Rust of its own.
pub(crate) const PLAIN: [&dyn Platform; 3] = [&Plain::Memory, &Plain::Reference, &Plain::Words];

enum Plain {
    Memory,
    Reference,
    /// In integer registers and then on the stack, eight bytes at a time.
    Words,
}

/// Past this size, an aggregate in `words` would take more instructions than any call is worth.
const MOST_WORDS: u32 = 1 << 16;

impl Platform for Plain {
    fn name(&self) -> &str {
        match self {
            Plain::Memory => "memory",
            Plain::Reference => "reference",
            Plain::Words => "words",
        }
    }

    fn classify(&self, shape: Shape, _: Usage, _: &mut Free) -> Passing {
        match self {
            Plain::Reference => Passing::Reference,
            Plain::Words if shape.size() <= MOST_WORDS => Passing::Parts(shape.words()),
            _ => Passing::Memory,
        }
    }
}
