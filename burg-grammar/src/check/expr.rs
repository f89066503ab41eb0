//! Compiles integer expressions: resolves their names and inlines `let` definitions.

use std::rc::Rc;

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, Result};
use crate::limits::{self, Limit};
use crate::syntax::ast::{self, ExprTerm, Name};
use crate::tables::{Binary, Expr, Postfix, Unary};

const FUNCTIONS: [(&str, Postfix); 8] = [
    ("popcount", Postfix::Unary(Unary::Popcount)),
    ("ctz", Postfix::Unary(Unary::TrailingZeros)),
    ("clz", Postfix::Unary(Unary::LeadingZeros)),
    ("sext", Postfix::Binary(Binary::SignExtend)),
    ("zext", Postfix::Binary(Binary::ZeroExtend)),
    ("lsr", Postfix::Binary(Binary::Shr)),
    ("rotr", Postfix::Binary(Binary::Rotate)),
    ("select", Postfix::Select),
];

const PENDING: Limit = Limit { what: "operands pending in an expression", most: Expr::DEPTH };

/// The `let`s so far. One can use only those before it, so none is recursive.
#[derive(Clone, Debug, Default)]
pub(crate) struct Definitions {
    /// How many parameters each has, and its body, whose variables count them.
    bodies: IndexMap<Rc<str>, (usize, Expr)>,
}

impl Definitions {
    pub(super) fn define(&mut self, definition: &ast::Let) -> Result<()> {
        let ast::Let { name, parameters, body } = definition;
        limits::DEFINITIONS.at(name.span, self.bodies.len() + 1)?;
        limits::TERMS.at(name.span, parameters.len())?;
        let variables: Vec<_> = parameters.iter().map(Name::as_str).zip(0..).collect();
        let body = self.compile(body, &variables);
        // It is defined even if faulty, so that its uses give no further errors.
        let kept = body.clone().unwrap_or(Expr(vec![Postfix::Integer(0)].into()));
        if self.bodies.insert(name.text.clone(), (parameters.len(), kept)).is_some() {
            return Err(Diagnostic::defined_twice(name));
        }
        body.map(drop)
    }

    /// Defines a name anew, for an inner scope.
    pub(crate) fn shadow(&mut self, definition: &ast::Let) -> Result<()> {
        self.bodies.swap_remove(&definition.name.text);
        self.define(definition)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.bodies.keys().map(|name| &**name)
    }

    /// Whether `name` is a `let` with no parameters.
    pub(crate) fn is_constant(&self, name: &str) -> bool {
        self.bodies.get(name).is_some_and(|&(parameters, _)| parameters == 0)
    }

    /// The value of an expression with no variables.
    pub(crate) fn constant(&self, expr: &ast::Expr) -> Result<i64> {
        Ok(self.compile(expr, &[])?.evaluate(|_| 0))
    }

    /// `variables` gives the number for each name in scope.
    pub(crate) fn compile(&self, expr: &ast::Expr, variables: &[(&str, u64)]) -> Result<Expr> {
        let mut stack: Vec<Vec<Postfix>> = Vec::new();
        for term in &expr.terms {
            let mut take = |count| stack.split_off(stack.len() - count);
            let code = match term {
                ExprTerm::Plain(term) => applied(*term, &take(term.operands())),
                ExprTerm::Call(name, count) => self.call(name, &take(*count), variables)?,
                ExprTerm::Name(name) => {
                    match variables.iter().find(|(known, _)| *known == name.as_str()) {
                        Some(&(_, number)) => vec![Postfix::Variable(number)],
                        None => self.call(name, &[], variables)?,
                    }
                }
            };
            limits::TERMS.at(expr.span, code.len())?;
            stack.push(code);
        }
        let (code, mut pending) = (stack.concat(), 0);
        for term in &code {
            pending = pending + 1 - term.operands();
            PENDING.at(expr.span, pending)?;
        }
        Ok(Expr(code.into()))
    }

    fn call(
        &self,
        name: &Name,
        arguments: &[Vec<Postfix>],
        variables: &[(&str, u64)],
    ) -> Result<Vec<Postfix>> {
        let takes = |count: usize| match arguments.len() {
            given if given == count => Ok(()),
            given => Err(Diagnostic::arity(name, "argument", count, given)),
        };
        if let Some((count, body)) = self.bodies.get(&name.text) {
            takes(*count)?;
            let inlined = body.0.iter().map(|term| match *term {
                Postfix::Variable(parameter) => &arguments[parameter as usize][..],
                _ => std::slice::from_ref(term),
            });
            limits::TERMS.at(name.span, inlined.clone().map(<[Postfix]>::len).sum())?;
            return Ok(inlined.flatten().copied().collect());
        }
        let Some(&(_, term)) = FUNCTIONS.iter().find(|(known, _)| *known == name.as_str()) else {
            let known =
                variables.iter().map(|&(known, _)| known).chain(FUNCTIONS.map(|(known, _)| known));
            let known = known.chain(self.names());
            return Err(name.undefined("name", known));
        };
        takes(term.operands()).map(|()| applied(term, arguments))
    }
}

fn applied(term: Postfix, operands: &[Vec<Postfix>]) -> Vec<Postfix> {
    operands.iter().flatten().copied().chain([term]).collect()
}
