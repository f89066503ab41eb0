//! From optimised IR to a machine's code. Each module uses only those before it in this order:
//! `legalise`, `abi` and `target`, `frame`, `syntax`, `select`, `object`, `emit`. A target keeps the
//! syntaxes and peephole plans that the later ones work out.

pub mod abi;
pub(crate) mod emit;
mod error;
pub(crate) mod frame;
pub(crate) mod legalise;
pub(crate) mod object;
mod padded;
pub(crate) mod select;
pub(crate) mod syntax;
pub(crate) mod target;

pub use error::CompileError;
