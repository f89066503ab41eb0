//! Reads an operator, or a choice of several, and steps through its fields. Patterns and
//! replacements share this.

use super::pattern::Reader;
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;
use crate::syntax::ast::Name;
use crate::syntax::{Cursor, Kind, Token};
use crate::tables::OperatorId;

impl Reader<'_> {
    pub(super) fn at_operator(&self, cursor: &Cursor) -> bool {
        let word = cursor.ahead(usize::from(at_alternation(cursor)));
        let declared = self.grammar.schema.find(&word.text).is_some();
        word.kind == Kind::Name && (declared || word.text.starts_with(char::is_uppercase))
    }

    /// `Add | Sub`
    pub(super) fn alternation(&self, cursor: &mut Cursor) -> Result<Vec<OperatorId>> {
        let mut operators = cursor.separated("|", |cursor| self.operators(cursor))?.concat();
        operators.sort_unstable();
        operators.dedup();
        Ok(operators)
    }

    fn operators(&self, cursor: &mut Cursor) -> Result<Vec<OperatorId>> {
        let (name, schema) = (cursor.name("an operator")?, &self.grammar.schema);
        let known = schema.names().chain(self.known.operators.keys().map(|known| &**known));
        let found =
            self.known.operators.get(&name.text).cloned().or_else(|| schema.find(&name.text));
        found.ok_or_else(|| Diagnostic::undefined(name.span, "operator", &name.text, known))
    }

    /// Rust code has one type for a value, whichever of the operators holds it.
    pub(super) fn expect_one_type(
        &self,
        operators: &[OperatorId],
        at: usize,
        span: Span,
    ) -> Result<()> {
        let schema = &self.grammar.schema;
        let ty = |id| schema.operator(id).fields[at].type_text();
        let Some(&other) = operators.iter().find(|&&id| ty(id) != ty(operators[0])) else {
            return Ok(());
        };
        let [first, other] = [operators[0], other].map(|id| schema.name(id));
        let message = format!("this field has one type in `{first}` and another in `{other}`");
        Err(Diagnostic::error(span, message).help("write a rule for each, or use `for`"))
    }

    /// Reads `Op(..)` or `(Op | Op)(..)`, with `field` for each field by its position.
    pub(super) fn fields(
        &mut self,
        cursor: &mut Cursor,
        mut field: impl FnMut(&mut Self, &mut Cursor, &[OperatorId], usize) -> Result<()>,
    ) -> Result<Vec<OperatorId>> {
        let start = cursor.at;
        let operators = if cursor.eat("(") {
            let operators = self.alternation(cursor)?;
            cursor.expect(")")?;
            operators
        } else {
            self.operators(cursor)?
        };
        let text = Token::join(cursor.since(start)).into();
        let name = Name { text, span: cursor.span_since(start) };
        let schema = &self.grammar.schema;
        let first = schema.operator(operators[0]);
        if !operators.iter().all(|&id| schema.operator(id).kinds().eq(first.kinds())) {
            let message = format!("`{}` stands for operators with different fields", name.text);
            return Err(Diagnostic::error(name.span, message));
        }
        let (wanted, given) = (first.fields.len(), operands(cursor));
        if given != wanted {
            return Err(Diagnostic::arity(&name, "operand", wanted, given));
        }
        let mut positions = 0..wanted;
        if cursor.eat("(") {
            cursor.list(")", |cursor| match positions.next() {
                Some(at) => field(self, cursor, &operators, at),
                None => Err(cursor.expected("`)`")),
            })?;
        }
        Ok(operators)
    }
}

/// How many operands are in the parentheses that come next, if any do.
fn operands(cursor: &mut Cursor) -> usize {
    let (start, mut count) = (cursor.at, 0);
    let mut more = cursor.eat("(");
    while more && cursor.until("", &[",", ";"], false).is_ok() {
        (count, more) = (count + 1, cursor.eat(","));
    }
    cursor.at = start;
    count
}

/// Whether a parenthesis opens `(Add | Sub)`, and not a group or an expression.
pub(super) fn at_alternation(cursor: &Cursor) -> bool {
    let mut after = (1..).map(|by| cursor.ahead(by)).enumerate();
    let end = after
        .find(|(at, token)| if at % 2 == 0 { token.kind != Kind::Name } else { !token.is(".") });
    cursor.peek().is("(") && end.is_some_and(|(at, token)| at % 2 == 1 && token.is("|"))
}
