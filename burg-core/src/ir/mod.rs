//! The IR: typed nodes in a flat arena, in blocks, in SSA form.

mod function;
mod module;
mod op;

pub use function::{AbiType, BlockId, Function, Signature, Value};
pub(crate) use function::{Block, Call, CallId, Edge, Exit, Node, Slot, SlotId, Table};
pub(crate) use module::{Aggregate, Data, Datum, Field, SymbolInfo};
pub use module::{AggregateId, Linkage, Module, Symbol};
pub use op::{Op, Type};
