//! Why compiling failed.

/// A program that cannot be compiled for a machine, or a grammar that cannot serve as one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct CompileError(String);

impl CompileError {
    pub(crate) fn new(message: impl Into<String>) -> CompileError {
        CompileError(message.into())
    }
}
