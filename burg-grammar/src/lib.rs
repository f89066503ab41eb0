//! The generator.

pub mod text;
