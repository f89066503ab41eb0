//! Makes a function's machine code once its registers are known, and prints or encodes it.

mod data;
mod encode;
mod file;
mod function;
mod glue;
mod layout;
mod lines;
mod liveness;
mod names;
mod notes;
mod peephole;
mod print;
mod probe;
mod scratch;
#[cfg(feature = "verify")]
pub(crate) mod snippet;

#[cfg(feature = "verify")]
pub use file::file_end;
pub(crate) use file::{File, Finished};
pub(crate) use function::{Emitter, Job};
pub use names::Names;
pub(crate) use names::Placement;
pub(crate) use peephole::Trie;
#[cfg(feature = "verify")]
pub use peephole::field_length;
pub(crate) use print::selected;
