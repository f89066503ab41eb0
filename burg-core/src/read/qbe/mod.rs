//! Reads QBE's intermediate language.

mod body;
mod cursor;
mod data;
mod flow;
mod instruction;
mod literal;
mod mnemonic;
mod names;
mod operand;
mod overrun;
mod symbols;
mod types;
mod unit;

pub use super::error::Error;

use crate::ir::Module;

/// Reads a file of QBE IL. `file_name` is used only in errors.
///
/// Functions are read in parallel in the current rayon pool; the result is the same for any number
/// of threads.
///
/// ```
/// let text = "function w $one() {\n@start\n\tret %one\n}\n";
/// let error = burg_core::qbe::read("one.ssa", text.as_bytes()).unwrap_err();
/// assert_eq!((error.line(), error.column()), (3, 6));
/// assert_eq!(error.cause(), "the temporary `%one` is never defined");
/// ```
pub fn read(file_name: &str, bytes: &[u8]) -> Result<Module, Error> {
    Linker::default().read(file_name, bytes)
}

/// Reads the files of one program, of which no two may export the same symbol.
#[derive(Default)]
pub struct Linker {
    exported: symbols::Exported,
}

impl Linker {
    /// As [`read`], and refuses a symbol that an earlier file exported.
    pub fn read(&mut self, file_name: &str, bytes: &[u8]) -> Result<Module, Error> {
        let text = super::normalise(bytes);
        let module = unit::read(&text, &mut self.exported);
        let module =
            module.map_err(|fault| Error::new(file_name, &text, *fault, cursor::token_length))?;
        let warnings = module.warnings.iter().map(|it| format!("{file_name}:{it}")).collect();
        Ok(Module { source: Some(file_name.into()), warnings, ..module })
    }
}

#[cfg(doctest)]
#[doc = include_str!("../../../../docs/qbe.md")]
struct Manual;
