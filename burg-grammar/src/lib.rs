//! burg's generator as a plain library: parse, check, build the automaton, write Rust.
//!
//! Most programs want the derives of `burg-core`. This crate is for tools that work on grammar
//! files themselves:
//!
//! ```
//! let source = "reg: Const(c) cost 1;  reg: Plus(reg, reg) cost 1;";
//! let outcome = burg_grammar::Generator::new().text("tiny.burg", source);
//! assert!(outcome.succeeded());
//!
//! let outcome = burg_grammar::Generator::new().text("slip.burg", "reg: Neg(a: regg);");
//! let [message] = &outcome.messages()[..] else { panic!() };
//! assert_eq!(message.text, "undefined nonterminal `regg`");
//! assert_eq!(message.place.as_ref().map(|place| place.bytes.clone()), Some(12..16));
//! ```

// The phases keep some things that only `codegen` reads. A build with it still finds dead code.
#![cfg_attr(not(feature = "codegen"), allow(dead_code, unused_imports))]

#[cfg(feature = "instructions")]
#[doc(hidden)]
pub mod isa;
#[doc(hidden)]
pub mod set;
#[doc(hidden)]
pub mod tables;
pub mod text;

#[cfg(feature = "generator")]
#[macro_use]
mod diagnostic;

#[cfg(feature = "generator")]
mod analysis;
#[cfg(feature = "generator")]
mod automaton;
#[cfg(feature = "generator")]
mod axiom;
#[cfg(feature = "generator")]
mod check;
#[cfg(feature = "generator")]
pub mod editor;
#[cfg(feature = "generator")]
mod generate;
#[cfg(feature = "generator")]
mod import;
#[cfg(feature = "generator")]
mod limits;
#[cfg(feature = "generator")]
mod load;
#[cfg(feature = "generator")]
mod lower;
#[cfg(feature = "generator")]
mod machine;
#[cfg(feature = "generator")]
mod outcome;
#[cfg(feature = "generator")]
mod rewrite;
#[cfg(feature = "generator")]
mod source;
#[cfg(feature = "generator")]
mod syntax;

#[cfg(feature = "generator")]
pub use {
    diagnostic::Severity,
    generate::Generator,
    outcome::{Message, Outcome, Place, Summary},
};

#[cfg(feature = "codegen")]
#[doc(hidden)]
pub mod codegen;
