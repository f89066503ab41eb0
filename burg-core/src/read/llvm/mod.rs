//! Reads LLVM's textual IR, as clang and rustc write it.
//!
//! One pass finds the definitions and skips their text. Then bodies are read in parallel, each
//! straight from its bytes to nodes, with no syntax tree.

mod arithmetic;
mod atomic;
mod attributes;
mod body;
mod call;
mod cast;
mod control;
mod cursor;
mod data;
mod float;
mod globals;
mod instruction;
mod intrinsic;
mod layout;
mod lifetime;
mod locals;
mod memory;
mod metadata;
mod operand;
mod outline;
mod passing;
mod switch;
mod type_table;
mod types;
mod unit;

pub use super::error::Error;

use crate::ir::{DataLayout, Module};

/// Reads a file of LLVM IR that was made for the machine of `layout`, which
/// [`Target::data_layout`](crate::Target::data_layout) gives. `file_name` is used only in errors.
///
/// Functions are read in parallel in the current rayon pool; the result is the same for any number
/// of threads.
///
/// ```
/// use burg_core::ir::DataLayout;
///
/// let text = "define i32 @one() {\n  ret i32 %one\n}\n";
/// let error = burg_core::llvm::read("one.ll", text.as_bytes(), &DataLayout::default()).unwrap_err();
/// assert_eq!((error.line(), error.column()), (2, 11));
/// assert_eq!(error.cause(), "the value `%one` is never defined");
/// ```
pub fn read(file_name: &str, bytes: &[u8], layout: &DataLayout) -> Result<Module, Error> {
    let text = super::normalise(bytes);
    let module = unit::read(&text, layout);
    let module =
        module.map_err(|fault| Error::new(file_name, &text, *fault, cursor::token_length))?;
    Ok(Module { source: Some(file_name.into()), ..module })
}

#[cfg(doctest)]
#[doc = include_str!("../../../../docs/llvm.md")]
struct Manual;
