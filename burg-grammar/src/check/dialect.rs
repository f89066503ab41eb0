//! The uses of patterns, and the forms that each allows.

use crate::diagnostic::{Diagnostic, Result};
use crate::syntax::ast::{self, Form};

/// What a pattern is part of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    /// Its leaves are nonterminals.
    Tiling,
    /// Its leaves are variables or types, and it may have iterators.
    Rewrite,
    /// Its leaves are variables, and it is built as well as matched.
    Axiom,
}

impl Dialect {
    /// Fails if this dialect has no use for a form.
    pub(super) fn allow(self, written: &ast::Pattern) -> Result<()> {
        let (tiles, rewrites) = (self == Dialect::Tiling, self == Dialect::Rewrite);
        let (what, help) = match &written.form {
            _ if !tiles && written.constraint.is_some() => ("name a register", None),
            Form::Name(_) => return Ok(()),
            _ if self == Dialect::Axiom && written.label.is_some() => {
                ("name more than its leaves", None)
            }
            Form::List if self == Dialect::Axiom => ("have a list", None),
            Form::Splice => ("splice a list into a pattern", None),
            Form::Spine | Form::Base if !rewrites => ("have a spine", None),
            Form::Node(names) if !rewrites && names.len() > 1 => {
                ("choose among operators", Some("use `for` to name each"))
            }
            Form::Literal(_) | Form::Rust(_) if !rewrites => {
                let help = "give the value a name, and test that in a guard: `if { .. }`";
                ("match a value of Rust's", tiles.then_some(help))
            }
            _ => return Ok(()),
        };
        let owner = ["a tiling rule", "a rewrite rule", "an axiom"][self as usize];
        let error = error!(written.span, "{owner} cannot {what}");
        Err(help.into_iter().fold(error, Diagnostic::help))
    }
}
