//! From optimised IR to a machine's code. Each module uses only those before it in this order:
//! `abi` and `target`, `frame`, `select`, `emit`.

pub mod abi;
pub(crate) mod emit;
mod error;
pub(crate) mod frame;
mod padded;
pub(crate) mod select;
pub(crate) mod target;

pub use error::CompileError;
