//! The readers, each of which turns one language into a [`Module`](crate::ir::Module).

pub mod qbe;
