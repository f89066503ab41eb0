//! burg's generator as a plain library: parse, check, build the automaton, write Rust.
//!
//! Most programs want the derives of `burg-core`. This crate is for tools that work on grammar
//! files themselves:
//!
//! ```
//! let source = "reg: Const(c) cost 1;  reg: Plus(reg, reg) cost 1;";
//! let outcome = burg_grammar::Generator::new().text("tiny.burg", source);
//! assert!(outcome.succeeded());
//! ```

#[doc(hidden)]
pub mod tables;
#[doc(hidden)]
pub mod text;

/// Declares the modules that only the `generator` feature compiles.
macro_rules! generator {
    ($($item:item)*) => { $(#[cfg(feature = "generator")] $item)* };
}

generator! {
    mod analysis;
    mod automaton;
    mod axiom;
    mod check;
    mod diagnostic;
    mod generate;
    mod import;
    mod limits;
    mod load;
    mod lower;
    mod machine;
    mod rewrite;
    mod source;
    mod syntax;

    pub use generate::{Generator, Outcome};
}

#[cfg(feature = "codegen")]
#[doc(hidden)]
pub mod codegen;
