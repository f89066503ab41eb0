//! The register allocator, through its public face.
#![cfg(feature = "regalloc")]

mod basics;
mod constraints;
mod machine;
mod random;
