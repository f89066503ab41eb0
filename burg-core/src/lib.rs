//! Optimum tree tilers, rewriting, register allocation and a retargetable back end.

#[cfg(feature = "regalloc")]
#[macro_use]
mod ids;
#[cfg(feature = "regalloc")]
mod groups;
#[cfg(feature = "regalloc")]
mod partition;

pub mod explain;
pub mod rewrite;
pub mod tile;
mod tree;

// Generated code names this crate, and some of it is generated here.
extern crate self as burg_core;

#[doc(hidden)]
pub use burg_grammar::tables as __tables;
pub use rewrite::Rewriter;
pub use tile::Strategy;
pub use tree::*;

#[cfg(feature = "regalloc")]
pub mod regalloc;

#[cfg(feature = "backend")]
pub mod abi;
#[cfg(feature = "backend")]
mod cfg;
#[cfg(feature = "backend")]
#[doc(hidden)]
pub mod compile;
#[cfg(feature = "backend")]
mod emit;
#[cfg(feature = "backend")]
mod frame;
#[cfg(feature = "backend")]
pub mod ir;
#[cfg(feature = "backend")]
mod opt;
#[cfg(feature = "backend")]
pub mod qbe;
#[cfg(feature = "backend")]
mod select;
#[cfg(feature = "backend")]
mod target;
#[cfg(feature = "verify")]
#[doc(hidden)]
pub mod verify;

#[cfg(feature = "backend")]
pub use {
    burg_macros::Target,
    compile::{CompileError, Options},
    opt::Level,
    target::Target,
};
