//! Writes tables and actions as Rust: the bodies of the derives.

pub mod copy;
mod inline;
mod link;
pub mod operators;
mod options;
pub mod rewriter;
mod rust;
mod source;
pub mod target;
pub mod tiler;
pub mod tree;
