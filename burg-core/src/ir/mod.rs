//! The IR: typed nodes in a flat arena, in blocks, in SSA form.

pub(crate) mod bits;
pub mod build;
mod chunk;
mod constant;
mod error;
pub(crate) mod eval;
mod function;
mod graph;
mod interpret;
mod layout;
pub(crate) mod limits;
mod module;
pub(crate) mod op;
mod position;
mod print;
mod query;
mod signature;
mod slots;
pub mod tree;
mod types;
mod validate;

pub(crate) use chunk::Chunk;
pub use constant::Constant;
pub use error::Error;
pub(crate) use eval::evaluate;
pub(crate) use function::{Block, Call, CallId, Edge, Exit, Node, SlotId, Table};
pub use function::{BlockId, Function, Value};
#[cfg(test)]
pub(crate) use interpret::Access;
pub use interpret::{Interpreter, Memory, Trap};
pub(crate) use layout::Layout;
pub use layout::Member;
pub(crate) use module::{Aggregate, Data, Datum, Field, SymbolInfo};
pub use module::{AggregateId, Linkage, Module, Symbol};
pub use op::Op;
pub(crate) use op::{Sort, operand_types};
pub(crate) use position::{Position, Positions};
pub(crate) use query::Homes;
pub use signature::{AbiType, Signature};
pub(crate) use slots::{Life, Slot};
pub use types::Type;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/ir.md")]
struct Manual;
