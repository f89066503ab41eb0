//! The back end as `burg-verify` sees it. That crate is released in step with this one, and nothing
//! else may rely on this module.

use burg_grammar::tables::{self, Nonterminal, OperatorId};

use crate::Target;
pub use crate::backend::emit::snippet::{Lines, Selected, Snippet};
pub use crate::backend::emit::{Names, field_length, file_end};
pub use crate::backend::frame::Address;
pub use crate::backend::object::labelled::{Labelled, labelled};
pub use crate::backend::select::Trees;
pub use crate::backend::target::parse;
pub use crate::ir::eval::{atomic_update, evaluate};
pub use crate::ir::op::Sort;
use crate::ir::{Op, Type};
use crate::regalloc::{Class, Reg, RegSet};

/// Declares a trait whose methods are a type's private ones.
macro_rules! expose {
    ($name:ident for $type:ty { $(fn $method:ident($this:ty $(, $argument:ident: $of:ty)*) -> $result:ty;)* }) => {
        #[allow(clippy::wrong_self_convention)]
        pub trait $name: Sized {
            $(fn $method(self: $this $(, $argument: $of)*) -> $result;)*
        }

        impl $name for $type {
            $(fn $method(self: $this $(, $argument: $of)*) -> $result {
                <$type>::$method(self $(, $argument)*)
            })*
        }
    };
}

expose!(TargetFacts for Target {
    fn call_clobbers(&Self) -> RegSet;
    fn class(&Self, ty: Type) -> Class;
    fn class_info(&Self, ty: Type) -> &tables::Class;
    fn class_of(&Self, nonterminal: Nonterminal) -> Option<Class>;
    fn goal(&Self, ty: Option<Type>) -> Nonterminal;
    fn link(&Self) -> Option<Reg>;
    fn operator(&Self, op: Op, suffix: Type) -> OperatorId;
    fn saved(&Self) -> RegSet;
    fn spelling(&Self, register: Reg, bits: u8) -> &str;
    fn stack_pointer(&Self) -> Reg;
    fn widest(&Self, class: Class) -> Type;
    fn widest_in(&Self, register: Reg) -> Type;
});

expose!(OpFacts for Op {
    fn floats(Self) -> bool;
    fn form(Self, suffix: Type) -> Option<&'static [Sort]>;
    fn is_access(Self) -> bool;
    fn is_atomic(Self) -> bool;
    fn is_comparison(Self) -> bool;
    fn is_load(Self) -> bool;
    fn is_statement(Self) -> bool;
    fn is_store(Self) -> bool;
    fn width(Self, ty: Type) -> u32;
});

expose!(TypeFacts for Type {
    fn bits(Self) -> u32;
    fn mask(Self) -> u64;
    fn wrap(Self, bits: i64) -> i64;
});

pub const TYPES: [Type; Type::ALL.len()] = Type::ALL;

/// The register that a `Reg` or a `Frame` node with this value stands for.
pub fn register_of(value: i64) -> Reg {
    Reg(value as u32)
}

pub fn temporary(index: usize) -> Reg {
    Reg::temporary(index)
}
