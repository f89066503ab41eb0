//! The IR: typed nodes in a flat arena, in blocks, in SSA form.

pub(crate) mod bits;
pub mod build;
mod chunk;
mod constant;
mod data_layout;
pub(crate) mod emit;
mod error;
pub(crate) mod eval;
mod folding;
mod function;
mod graph;
mod interpret;
mod layout;
pub(crate) mod limits;
mod module;
pub(crate) mod multiword;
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
pub use data_layout::DataLayout;
pub use error::Error;
pub(crate) use eval::evaluate;
pub(crate) use folding::Folding;
pub(crate) use function::{Block, Call, CallId, Edge, Exit, Inlining, Node, SlotId, Table};
pub use function::{BlockId, Function, Value};
pub use interpret::{Interpreter, Memory, Trap};
pub(crate) use layout::Layout;
pub use layout::Member;
pub(crate) use module::{Aggregate, Alias, Data, Datum, Field, Placing, SymbolInfo, Visibility};
pub use module::{AggregateId, Linkage, Module, Symbol};
pub use op::Op;
pub(crate) use op::operand_types;
pub(crate) use position::{Position, Positions};
pub(crate) use query::Homes;
pub use signature::{AbiType, Signature};
pub(crate) use slots::{Life, Slot};
pub use types::Type;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/ir.md")]
struct Manual;
