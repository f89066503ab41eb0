//! Optimum tree tilers, rewriting, register allocation and a retargetable back end.

#[cfg_attr(not(feature = "backend"), allow(dead_code, unused_imports, unused_macros))]
#[macro_use]
mod collections;

pub mod explain;
pub mod rewrite;
pub mod study;
pub mod tile;
mod tree;

// Generated code names this crate, and some of it is generated here.
extern crate self as burg_core;

pub use rewrite::Rewriter;
pub use tile::Strategy;
pub use tree::*;
#[doc(hidden)]
pub use {burg_grammar::tables as __tables, core as __core};

#[cfg(feature = "regalloc")]
pub mod assembly;
mod budget;
#[cfg(feature = "regalloc")]
pub mod regalloc;

#[cfg(feature = "backend")]
mod backend;
#[cfg(feature = "backend")]
pub mod compile;
#[cfg(feature = "regalloc")]
#[cfg_attr(not(feature = "backend"), allow(dead_code, unused_imports))]
mod flow;
#[cfg(feature = "verify")]
#[doc(hidden)]
pub mod for_verify;
#[cfg(feature = "backend")]
pub mod ir;
#[cfg(all(feature = "jit", target_os = "linux"))]
pub mod jit;
#[cfg(feature = "backend")]
mod level;
#[cfg(feature = "backend")]
mod opt;
#[cfg(feature = "backend")]
mod read;

#[cfg(feature = "backend")]
pub use {
    backend::{CompileError, abi, target::Target},
    burg_macros::Target,
    compile::Options,
    level::Level,
    read::{llvm, qbe},
};
