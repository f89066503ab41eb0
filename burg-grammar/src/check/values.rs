//! Refuses the tests of a value that could not mean what they seem to.

use super::{Grammar, Schema};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;
use crate::syntax::ast::{Name, Ranges};
use crate::tables::OperatorId;

impl Schema {
    /// Each number that is written in `ranges` must fit the integer of one of `operators`.
    pub(crate) fn expect_ends(
        &self,
        operators: &[OperatorId],
        ranges: &Ranges,
        span: Span,
    ) -> Result<()> {
        let fits = |end: &i64| operators.iter().any(|&id| self.operator(id).values().contains(end));
        let mut ends = ranges.iter().flat_map(|range| [range.low, range.high]).flatten();
        let (Some(end), Some(&id)) = (ends.find(|end| !fits(end)), operators.first()) else {
            return Ok(());
        };
        Err(self.cannot_hold(self.widest(operators).unwrap_or(id), &end.to_string(), span))
    }

    /// A class may serve fields of several types, so only some of it must fit.
    pub(crate) fn expect_overlap(
        &self,
        operators: &[OperatorId],
        ranges: &Ranges,
        class: &Name,
    ) -> Result<()> {
        // A faulty class has no operators.
        if operators.is_empty() || operators.iter().any(|&id| self.holds_any(id, ranges)) {
            return Ok(());
        }
        Err(self.cannot_hold(operators[0], &format!("any of `{}`", class.text), class.span))
    }

    pub(crate) fn holds_any(&self, id: OperatorId, ranges: &Ranges) -> bool {
        let info = self.operator(id);
        let (least, most) = info.values().into_inner();
        let mut parts = ranges.iter().flat_map(|&range| range.parts(info.is_unsigned()));
        parts.any(|part| *part.start() <= most && least <= *part.end())
    }

    /// Rust code has one type for a value, whichever of the operators holds it. Integers are widened.
    pub(crate) fn expect_one_type(
        &self,
        operators: &[OperatorId],
        at: usize,
        span: Span,
    ) -> Result<()> {
        let ty = |id| {
            Some(self.operator(id)).filter(|info| info.value != Some(at))?.fields[at].type_text()
        };
        let Some(&other) = operators.iter().find(|&&id| ty(id) != ty(operators[0])) else {
            return Ok(());
        };
        let [first, other] = [operators[0], other].map(|id| self.name(id));
        Err(error!(span, "this field has one type in `{first}` and another in `{other}`")
            .help("write a rule for each, or use `for`"))
    }

    fn cannot_hold(&self, id: OperatorId, what: &str, span: Span) -> Diagnostic {
        let (least, most) = self.operator(id).values().into_inner();
        error!(span, "this field of `{}` cannot hold {what}", self.name(id))
            .note(format!("its values are from {least} to {most}"))
    }
}

impl Grammar {
    /// For a name in an axiom.
    pub(crate) fn refuse_class(&self, name: &Name) -> Result<()> {
        if !self.classes.contains_key(&name.text) || self.schema.sorts.contains_key(&name.text) {
            return Ok(());
        }
        Err(error!(name.span, "an axiom cannot test the constant class `{name}`")
            .help("write one number, or use `for` for several"))
    }

    /// After `let zero = 0;`, a bare `zero` in a pattern looks like a test, but would bind anything.
    pub(crate) fn refuse_constant(&self, name: &Name) -> Result<()> {
        if !self.definitions.is_constant(&name.text) {
            return Ok(());
        }
        Err(Diagnostic::matches_anything(name, "a `let`")
            .help("to test for it, declare it with `const`; to bind a name, choose another"))
    }
}
