//! Writes assembly, in the GNU assembler's syntax.

mod data;
mod function;
mod glue;
mod layout;
mod lines;
mod liveness;
mod names;
mod peephole;
mod print;
mod probe;
mod scratch;
#[cfg(feature = "verify")]
pub(crate) mod snippet;

pub use data::file_end;
pub(crate) use data::{data, file_start};
pub(crate) use function::{Emitter, Job};
pub use names::Names;
pub(crate) use names::Placement;
pub(crate) use peephole::Peepholes;
#[cfg(feature = "verify")]
pub use peephole::fields::field_length;
pub(crate) use print::selected;
