//! Writes tables and actions as Rust: the bodies of the derives.

pub mod rewriter;
mod source;
pub mod target;
pub mod tiler;
pub mod tree;
