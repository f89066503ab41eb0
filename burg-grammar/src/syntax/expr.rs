//! Parses integer expressions, with Rust's precedence, into postfix form.

use super::Cursor;
use super::ast::{Expr, ExprTerm};
use crate::diagnostic::Result;
use crate::limits;
use crate::tables::{Binary, Postfix, Unary};

/// From the loosest to the tightest.
const LEVELS: [&[(&str, Binary)]; 9] = [
    &[("||", Binary::Either)],
    &[("&&", Binary::Both)],
    &[
        ("==", Binary::Eq),
        ("!=", Binary::Ne),
        ("<", Binary::Lt),
        ("<=", Binary::Le),
        (">", Binary::Gt),
        (">=", Binary::Ge),
    ],
    &[("|", Binary::Or)],
    &[("^", Binary::Xor)],
    &[("&", Binary::And)],
    &[("<<", Binary::Shl), (">>", Binary::Sar)],
    &[("+", Binary::Add), ("-", Binary::Sub)],
    &[("*", Binary::Mul), ("/", Binary::Div), ("%", Binary::Rem)],
];

/// The level of the comparisons.
const COMPARISONS: usize = 2;

const PREFIXES: [(&str, Unary); 3] =
    [("-", Unary::Negate), ("!", Unary::Not), ("~", Unary::Complement)];

impl Cursor<'_> {
    pub(crate) fn expr(&mut self) -> Result<Expr> {
        let (start, mut terms) = (self.at, Vec::new());
        self.binary(0, &mut terms)?;
        let span = self.span_since(start);
        limits::TERMS.at(span, terms.len()).map(|()| Expr { terms, span })
    }

    /// Precedence climbing: operands joined by operators of level `loosest` or tighter.
    fn binary(&mut self, loosest: usize, terms: &mut Vec<ExprTerm>) -> Result<()> {
        self.nested(|cursor| cursor.operand(terms))?;
        while let Some((level, op)) = self.infix().filter(|&(level, _)| level >= loosest) {
            self.advance();
            self.binary(level + 1, terms)?;
            terms.push(ExprTerm::Plain(Postfix::Binary(op)));
            if level == COMPARISONS && self.infix().is_some_and(|(next, _)| next == level) {
                return Err(error!(self.peek().span, "comparisons cannot be chained")
                    .help("join them with `&&`, as in `0 <= k && k < 16`"));
            }
        }
        Ok(())
    }

    fn infix(&self) -> Option<(usize, Binary)> {
        LEVELS.iter().enumerate().find_map(|(level, ops)| {
            ops.iter().find(|(text, _)| self.peek().is(text)).map(|&(_, op)| (level, op))
        })
    }

    fn operand(&mut self, terms: &mut Vec<ExprTerm>) -> Result<()> {
        let term = if let Some(&(_, op)) = PREFIXES.iter().find(|(text, _)| self.eat(text)) {
            self.nested(|cursor| cursor.operand(terms))?;
            ExprTerm::Plain(Postfix::Unary(op))
        } else if self.eat("(") {
            self.binary(0, terms)?;
            return self.expect(")");
        } else if self.at_literal() {
            ExprTerm::Plain(Postfix::Integer(self.integer()?))
        } else {
            let name = self.word("an expression")?;
            if self.eat("(") {
                ExprTerm::Call(name, self.list(")", |cursor| cursor.binary(0, terms))?.len())
            } else {
                ExprTerm::Name(name)
            }
        };
        terms.push(term);
        Ok(())
    }
}
