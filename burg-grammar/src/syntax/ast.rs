//! A grammar as it was written, with its families expanded.

use std::rc::Rc;

use super::Token;
pub(crate) use super::range::{Range, Ranges};
use crate::source::Span;
use crate::tables::Term;

/// A word, or words joined by dots, as in `Add.i32`.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: Rc<str>,
    pub span: Span,
}

impl Name {
    pub(crate) fn as_str(&self) -> &str {
        &self.text
    }
}

/// Tokens left for a later phase: Rust code, a setting's value, a section.
#[derive(Clone, Debug)]
pub(crate) struct Tokens {
    pub tokens: Vec<Token>,
    pub span: Span,
}

/// A string, with its escapes read.
#[derive(Clone, Debug)]
pub(crate) struct Quoted {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Item {
    /// `use ir;`
    Use(Name),
    /// `include "base.burg";`
    Include(Quoted),
    /// `tree value = Const(i64) | Plus(value, value);`
    Tree(Name, Vec<Alternative>),
    /// `operator Plus(_, _), Const(i64);`
    Operators(Vec<Alternative>),
    /// `commutative Plus, Times;` or `reads Load;`
    Marked(Name, Vec<Name>),
    /// `constants Const.i32, Const.i64;`
    Constants(Vec<Name>),
    Const(Const),
    /// `goal stm;` or `goal reg covers value, address;`
    Goal(Name, Vec<Name>),
    /// `reg -> Temp;`
    ResultType(Name, Tokens),
    Let(Let),
    Rule(Box<Rule>),
    /// A declaration that another module parses, such as `convention { .. }`: its keyword and
    /// the rest of it, up to but without a final `;`.
    Section(Name, Tokens),
}

#[derive(Debug)]
pub(crate) struct Alternative {
    /// An operator, or another tree.
    pub name: Name,
    pub fields: Vec<Tokens>,
    /// Each is one of [`Marks::WORDS`](crate::tables::Marks::WORDS).
    pub marks: Vec<Name>,
}

/// `const imm: Const = -2048..=2047 | 4096;`
#[derive(Debug)]
pub(crate) struct Const {
    pub name: Name,
    pub operators: Vec<Name>,
    pub ranges: Ranges,
}

/// `let low(k) = sext(k, 12);`
#[derive(Debug)]
pub(crate) struct Let {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Expr,
}

/// An integer expression, in postfix form.
#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub terms: Vec<ExprTerm>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprTerm {
    Plain(Term),
    Name(Name),
    /// With how many arguments.
    Call(Name, usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub lhs: Name,
    pub pattern: Pattern,
    pub guard: Option<Guard>,
    pub cost: Option<Cost>,
    /// Without its braces.
    pub action: Option<Tokens>,
    pub assembly: Assembly,
    /// The warnings that `#[allow(..)]` turns off.
    pub allowed: Vec<Name>,
    /// The left side and the pattern.
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub binding: Option<Name>,
    pub shape: Shape,
    pub constraint: Option<Constraint>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    /// A nonterminal, a constant class, a binding, `_`, or an operator with no fields.
    Name(Name),
    Operator(Name, Vec<Pattern>),
    Ranges(Ranges),
    /// `[a, b]` is a list of two, and `[reg..]` any number of `reg`.
    List(Vec<Pattern>),
    Each(Name),
}

#[derive(Clone, Debug)]
pub(crate) enum Constraint {
    /// `@rax`
    Fixed(Name),
    /// `= out`
    Tied,
}

#[derive(Clone, Debug)]
pub(crate) enum Guard {
    Integer(Expr),
    Rust(Tokens),
}

#[derive(Clone, Debug)]
pub(crate) enum Cost {
    /// Cycles, and perhaps bytes and memory references.
    Vector(Vec<Expr>),
    Rust(Tokens),
}

/// The parts of a rule that only a machine's grammar has.
#[derive(Clone, Debug, Default)]
pub(crate) struct Assembly {
    /// `gpr@rax:`
    pub output: Option<Name>,
    /// `also gpr@rdx`
    pub second: Option<(Name, Option<Name>)>,
    /// `temp t: gpr`
    pub temporaries: Vec<(Name, Name)>,
    pub clobbers: Vec<Name>,
    pub lines: Vec<Quoted>,
    /// `= "text"`, or `= name`, which is read as `= "{name}"`.
    pub text: Option<Quoted>,
}

impl Expr {
    pub(crate) fn mentions(&self, name: &Name) -> bool {
        self.terms.iter().any(|term| matches!(term, ExprTerm::Name(used) if used.text == name.text))
    }
}

impl Rule {
    /// Whether the rest of the rule seems to use a name of its pattern.
    pub(crate) fn mentions(&self, name: &Name) -> bool {
        let in_rust =
            |code: &Tokens| code.tokens.iter().any(|token| token.text.contains(name.as_str()));
        let in_guard = self.guard.as_ref().is_some_and(|guard| match guard {
            Guard::Rust(code) => in_rust(code),
            Guard::Integer(expr) => expr.mentions(name),
        });
        let mut templates = self.assembly.lines.iter().chain(&self.assembly.text);
        in_guard
            || self.action.as_ref().is_some_and(in_rust)
            || matches!(&self.cost, Some(Cost::Rust(code)) if in_rust(code))
            || templates.any(|template| template.text.contains(name.as_str()))
    }
}
