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

pub(crate) use data::{data, file_end, file_start};
pub(crate) use function::{Emitter, Job};
pub(crate) use names::{Names, Placement};
pub(crate) use peephole::Peepholes;
#[cfg(feature = "verify")]
pub(crate) use peephole::fields::field_length;
pub(crate) use print::selected;
