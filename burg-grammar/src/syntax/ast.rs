//! A grammar as it was written, with its families expanded.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::Token;
pub(crate) use super::machine::{Class, Peephole, Registers, Settings};
pub(crate) use super::pattern::{Constraint, Form, Pattern};
pub(crate) use super::range::{Range, Ranges};
pub(crate) use super::rewrite::{Attribute, Axiom, Effect, RewriteRule, RuleSet};
use crate::source::Span;
use crate::tables::Postfix;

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

impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.text.fmt(f)
    }
}

/// Tokens left for a later phase: Rust code, a field's type, a setting's value.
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

#[derive(Debug, Default)]
pub(crate) struct File {
    pub items: Vec<Item>,
    /// All that was written, in order, with no family expanded.
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
    /// Where each item starts, in a section too, or each block ends, and how many blocks are round it.
    pub depths: BTreeMap<u32, usize>,
    /// The rows of each family, and its body.
    pub families: BTreeMap<Span, Span>,
    /// The keyword of each section, even of one that could not be parsed.
    pub keywords: Vec<Name>,
    /// The left side of each rule that could not be parsed. It still counts as defined, so that
    /// one mistake gives one message.
    pub broken: Vec<Name>,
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
    Section(Section),
}

/// Declares the kinds of section, and a list of each.
macro_rules! sections {
    ($($list:ident: $kind:ident,)*) => {
        /// A declaration that is read once the operators and the nonterminals are known.
        #[derive(Debug)]
        pub(crate) enum Section { $($kind(Box<$kind>),)* }

        /// The sections of a grammar by kind, each kind in the order that it was written.
        #[derive(Debug, Default)]
        pub(crate) struct Sections { pub keywords: Vec<Name>, $(pub $list: Vec<$kind>,)* }

        impl Sections {
            pub(crate) fn push(&mut self, section: Section) {
                match section { $(Section::$kind(section) => self.$list.push(*section),)* }
            }
        }

        $(impl From<$kind> for Item {
            fn from(section: $kind) -> Item { Item::Section(Section::$kind(section.into())) }
        })*
    };
}

sections! {
    weights: Weights,
    axioms: Axiom,
    types: PatternType,
    rule_sets: RuleSet,
    attributes: Attribute,
    registers: Registers,
    classes: Class,
    settings: Settings,
    peepholes: Peephole,
    instructions: Instructions,
}

/// `instructions { .. }`
#[derive(Debug)]
pub(crate) struct Instructions {
    pub declarations: Vec<Tokens>,
}

impl Sections {
    /// The keywords of those that start with one of `words`.
    pub(crate) fn named(&self, words: &[&str]) -> impl Iterator<Item = &Name> {
        self.keywords.iter().filter(|keyword| words.contains(&keyword.as_str()))
    }
}

/// `weights speed = 4, 1, 2;`
#[derive(Debug)]
pub(crate) struct Weights {
    pub for_size: bool,
    pub parts: Vec<Expr>,
    pub span: Span,
}

/// `pattern leaf = Const(_) | Var(_);` or `pattern Shift = Shl | Shr;`
#[derive(Debug)]
pub(crate) struct PatternType {
    pub name: Name,
    pub alternatives: Vec<Pattern>,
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
    Plain(Postfix),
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
