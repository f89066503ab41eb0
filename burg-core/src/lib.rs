//! Optimum tree tilers, rewriting, register allocation and a retargetable back end.

#[cfg(feature = "regalloc")]
#[macro_use]
mod ids;

pub mod rewrite;
pub mod tile;

#[cfg(feature = "regalloc")]
pub mod regalloc;

#[cfg(feature = "backend")]
mod cfg;
#[cfg(feature = "backend")]
pub mod ir;
#[cfg(feature = "backend")]
mod opt;
#[cfg(feature = "backend")]
pub mod qbe;
