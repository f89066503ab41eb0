//! A rewrite rule or an equation: what its code depends on, and how it is read.

use super::captures::{Captures, Expected, Target};
use super::pattern::{Pattern, Reader};
use super::sections::{Rules, Within};
use super::template::Template;
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;
use crate::syntax::ast::{self, ExprTerm, Tokens};
use crate::syntax::{Cursor, Token};
use crate::tables::Expr;
use crate::tables::rewrite::Slot;

#[derive(Debug)]
pub(crate) struct Rule {
    pub pattern: Pattern,
    pub captures: Captures,
    pub guard: Option<Guard>,
    pub effect: Effect,
    /// Its class. The least is the most urgent.
    pub priority: i64,
    pub may_be_shadowed: bool,
    /// Of the pattern.
    pub span: Span,
    pub text: String,
}

#[derive(Debug)]
pub(crate) enum Guard {
    /// Its variables are bindings.
    Integer(Expr),
    Rust(Tokens),
}

#[derive(Debug)]
pub(crate) enum Effect {
    Replace {
        replacement: Template,
        action: Option<Tokens>,
    },
    /// Gives an attribute a value, at the root of the pattern unless there is a `target`.
    Define {
        target: Option<Slot>,
        value: Tokens,
    },
}

impl Rule {
    /// The bindings that its code uses.
    pub(crate) fn used(&self) -> Vec<usize> {
        let captures = &self.captures;
        let mut used = Vec::new();
        match &self.guard {
            Some(Guard::Integer(expr)) => used.extend(expr.variables()),
            Some(Guard::Rust(code)) => used.extend(captures.used_by(code)),
            None => {}
        }
        match &self.effect {
            Effect::Define { value, .. } => used.extend(captures.used_by(value)),
            Effect::Replace { replacement, action } => {
                used.extend(replacement.uses(captures));
                used.extend(action.iter().flat_map(|code| captures.used_by(code)));
            }
        }
        for (binding, expected) in &captures.tests {
            used.push(*binding);
            match expected {
                &Expected::Binding(other, _) => used.push(other),
                Expected::Rust(code) => used.extend(captures.used_by(code)),
            }
        }
        used.sort_unstable();
        used.dedup();
        used
    }

    /// The Rust code that can keep the rule from applying.
    fn conditions(&self) -> impl Iterator<Item = &Tokens> {
        let guard = match &self.guard {
            Some(Guard::Rust(code)) => Some(code),
            _ => None,
        };
        let results = match &self.effect {
            Effect::Replace { replacement, .. } => replacement.rust(),
            Effect::Define { value, .. } => vec![value],
        };
        let leaves =
            |code: &&Tokens| code.tokens.iter().any(|token| token.is("?") || token.is("return"));
        guard.into_iter().chain(results.into_iter().filter(leaves))
    }

    /// Whether it applies wherever the automaton says that it matches.
    pub(super) fn is_certain(&self) -> bool {
        let zips = matches!(&self.effect, Effect::Replace { replacement, .. } if replacement.zips(&self.captures));
        self.guard.is_none()
            && self.captures.tests.is_empty()
            && self.conditions().next().is_none()
            && !zips
    }

    /// Whether only the tree below a node decides if it applies there.
    pub(super) fn is_local(&self, rules: &Rules) -> bool {
        let outside =
            || rules.attributes.iter().map(|own| own.name.as_str()).chain(["self", "graph"]);
        let expected = self.captures.tests.iter().filter_map(|(_, expected)| match expected {
            Expected::Rust(code) => Some(code),
            _ => None,
        });
        !self.conditions().chain(expected).any(|code| outside().any(|name| code.mentions(name)))
    }

    /// Whether what it does, once it applies, may look beyond its match.
    pub(super) fn looks_around(&self, rules: &Rules) -> bool {
        let Effect::Replace { replacement, action } = &self.effect else { return true };
        let outside = || rules.attributes.iter().map(|own| own.name.as_str()).chain(["graph"]);
        replacement
            .rust()
            .into_iter()
            .chain(action)
            .any(|code| outside().any(|name| code.mentions(name)))
    }

    pub(super) fn target(&self) -> Option<Slot> {
        if let Effect::Define { target, .. } = self.effect { target } else { None }
    }
}

impl Reader<'_> {
    pub(super) fn rule(mut self, cursor: &mut Cursor, within: Within) -> Result<Rule> {
        let allowed = cursor.allowed()?;
        if let Some(name) = allowed.iter().find(|name| name.as_str() != "shadowed") {
            return Err(Diagnostic::undefined(name.span, "warning", &name.text, ["shadowed"]));
        }
        let start = cursor.at;
        let pattern = self.tree(cursor)?;
        let span = cursor.span_since(start);
        self.captures.equate_repeats()?;
        self.captures.refuse_reserved()?;
        let guard = cursor.eat("if").then(|| self.guard(cursor)).transpose()?;
        cursor.expect("=>")?;
        let (effect, priority) = match within {
            Within::Priority(priority) => (self.replacement(cursor)?, priority),
            Within::Attribute(name) => (self.definition(cursor, &name.text)?, 0),
        };
        let text = Token::join(cursor.since(start));
        cursor.expect(";")?;
        let (captures, may_be_shadowed) = (self.captures, !allowed.is_empty());
        Ok(Rule { pattern, captures, guard, effect, priority, may_be_shadowed, span, text })
    }

    fn guard(&mut self, cursor: &mut Cursor) -> Result<Guard> {
        let written = match cursor.guard()? {
            ast::Guard::Rust(code) => return Ok(Guard::Rust(code)),
            ast::Guard::Integer(written) => written,
        };
        let expr = self.integer(&written)?;
        expr.variables()
            .try_for_each(|binding| self.captures.expect_single(binding, 0, written.span))?;
        Ok(Guard::Integer(expr))
    }

    /// An expression whose variables are the bindings of integers.
    pub(super) fn integer(&self, written: &ast::Expr) -> Result<Expr> {
        let is_integer = |&(at, _): &(usize, &str)| {
            matches!(self.captures.bindings[at].target, Target::Integer(_))
        };
        let (integers, others): (Vec<_>, Vec<_>) = self.captures.named().partition(is_integer);
        for term in &written.terms {
            if let ExprTerm::Name(name) = term
                && others.iter().any(|&(_, other)| other == name.as_str())
            {
                let error =
                    Diagnostic::error(name.span, format!("`{}` is not an integer", name.text));
                return Err(error.help("use it in Rust, between braces"));
            }
        }
        let variables: Vec<_> = integers.into_iter().map(|(at, name)| (name, at as u64)).collect();
        let is_unsigned = |binding: u64| match self.captures.bindings[binding as usize].target {
            Target::Integer(Some(id)) => self.grammar.schema.operator(id).is_unsigned(),
            _ => false,
        };
        Ok(self.grammar.definitions.compile(written, &variables)?.with_unsigned(is_unsigned))
    }

    fn replacement(&mut self, cursor: &mut Cursor) -> Result<Effect> {
        let replacement = self.template(cursor)?;
        replacement.check(&self.captures, 0)?;
        Ok(Effect::Replace {
            replacement,
            action: cursor.eat("do").then(|| cursor.braced()).transpose()?,
        })
    }

    /// `value`, or `attribute(node) = value`.
    fn definition(&mut self, cursor: &mut Cursor, attribute: &str) -> Result<Effect> {
        let mut target = None;
        if [(0, attribute), (1, "("), (3, ")"), (4, "=")]
            .iter()
            .all(|&(by, text)| cursor.ahead(by).is(text))
        {
            cursor.at += 2;
            let name = cursor.word("a name")?;
            let binding = &self.captures.bindings[self.captures.find(&name)?];
            if !matches!(binding.target, Target::Subtree) {
                return Err(Diagnostic::error(
                    name.span,
                    format!("`{}` is a value, not a subtree", name.text),
                ));
            }
            target = Some(binding.slot);
            cursor.at += 2;
        }
        Ok(Effect::Define { target, value: cursor.until("a value", &[";"], false)? })
    }
}
