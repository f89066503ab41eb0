//! What an editor needs: a formatter, and the meaning of the names in a grammar.
//!
//! ```
//! let tidy = burg_grammar::editor::format("g.burg", "reg:Neg( reg ) cost 1;\nreg: A cost 2;");
//! assert_eq!(tidy.unwrap(), "reg: Neg(reg)  cost 1;\nreg: A         cost 2;\n");
//! ```

mod align;
mod describe;
mod format;
mod names;

pub use format::format;
pub use names::{Kind, Occurrence};
