//! The handles that a function's builder gives out, and what it accepts as an operand.

use std::sync::atomic::{AtomicU64, Ordering};

use super::FunctionBuilder;
use crate::ir::{self, BlockId, Constant, Node, Op, Type};

/// Tells one builder's handles from another's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Owner(u64);

impl Owner {
    pub(super) fn new() -> Owner {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Owner(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// The result of an instruction. It may be used wherever that instruction is sure to have run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value {
    pub(super) owner: Owner,
    pub(super) id: ir::Value,
    pub(super) block: BlockId,
    pub(super) ty: Type,
}

impl Value {
    /// The type of the value.
    pub fn ty(self) -> Type {
        self.ty
    }
}

/// A local that can be set and read anywhere in its function. The compiler puts it in SSA form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    /// The address of its slot.
    pub(super) home: Value,
    pub(super) ty: Type,
}

/// A place in a function that jumps can lead to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub(super) owner: Owner,
    pub(super) block: BlockId,
}

/// A [`Value`], the contents of a [`Variable`], a number, or the name of a symbol for its address.
///
/// An integer takes the integer type that its place needs, and a float the floating type.
#[derive(Clone, Debug)]
pub struct Operand(pub(super) Source);

#[derive(Clone, Debug)]
pub(super) enum Source {
    Value(Value),
    Variable(Variable),
    Number(Constant),
    Symbol(Box<str>),
}

macro_rules! operand_from {
    ($($variant:ident: $($from:ty),*;)*) => {$($(
        impl From<$from> for Operand {
            fn from(from: $from) -> Self {
                Operand(Source::$variant(from.into()))
            }
        }
    )*)*};
}
operand_from! {
    Value: Value;
    Variable: Variable;
    Number: Constant, i32, i64, f32, f64;
    Symbol: &str, String;
}

impl Operand {
    /// The type that it has where nothing asks for another.
    pub(in crate::ir) fn ty(&self) -> Type {
        match self.0 {
            Source::Value(Value { ty, .. }) | Source::Variable(Variable { ty, .. }) => ty,
            Source::Number(number) => number.ty(),
            Source::Symbol(_) => Type::I64,
        }
    }

    pub(in crate::ir) fn is_value(&self) -> bool {
        matches!(self.0, Source::Value(_))
    }

    /// The type of an operation on this and `other`.
    pub(super) fn common_type(&self, other: &Operand) -> Type {
        match (&self.0, &other.0) {
            (Source::Number(_), Source::Number(_)) => self.ty().max(other.ty()),
            (Source::Number(_), _) => other.ty(),
            _ => self.ty(),
        }
    }
}

impl FunctionBuilder {
    /// The node for an operand of type `ty`, at this point of the function.
    #[track_caller]
    pub(super) fn operand(&mut self, operand: Operand, ty: Type) -> ir::Value {
        let value = match operand {
            Operand(Source::Number(number)) => {
                let Some(bits) = converted(number, ty) else {
                    return self.fail(format!("the number {number:?} is not an {ty}")).id;
                };
                self.leaf(Node::constant(ty, bits))
            }
            other => self.get(other),
        };
        if value.owner != self.owner {
            return self.fail("this value or variable belongs to another function").id;
        }
        if value.id == ir::Value::NONE {
            return self.fail("this call has no result to use").id;
        }
        if value.ty != ty {
            return self.fail(format!("an operand has type {}, but {ty} is needed", value.ty)).id;
        }
        self.note_use(value);
        value.id
    }

    /// A floating leaf, shared by all its users.
    pub(super) fn leaf(&mut self, node: Node) -> Value {
        let id = *self.leaves.entry(node).or_insert_with(|| self.function.nodes.push(node));
        Value { owner: self.owner, id, block: BlockId::ENTRY, ty: node.ty }
    }

    /// The address of a symbol, which is numbered within the function until that joins a module.
    pub(super) fn symbol(&mut self, op: Op, name: &str) -> Value {
        let known = self.symbols.get_index_of(name);
        let index = known.unwrap_or_else(|| self.symbols.insert_full(name.into()).0);
        self.leaf(Node::leaf(op, Type::I64, index as i64))
    }
}

fn converted(number: Constant, ty: Type) -> Option<i64> {
    match (number, ty) {
        (Constant::I64(long), Type::I32) => {
            (i32::MIN.into()..=u32::MAX.into()).contains(&long).then_some(long)
        }
        (Constant::F32(single), Type::F64) => Some(Constant::F64(single.into()).bits()),
        (Constant::F64(double), Type::F32) => Some(Constant::F32(double as f32).bits()),
        _ => (number.ty().is_float() == ty.is_float()).then_some(number.bits()),
    }
}
