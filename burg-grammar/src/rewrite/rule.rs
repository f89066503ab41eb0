//! A rewrite rule or an equation: how it is checked, and what its code depends on.

use super::captures::{Captures, Expected, Target};
use super::replacement::Replacement;
use super::sections::Rules;
use super::template::Template;
use crate::check::{Dialect, Grammar, Pattern};
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::source::Span;
use crate::syntax::ast::{self, Name, Tokens};
use crate::tables::Expr;
use crate::tables::rewrite::Slot;

/// The warnings that a rule can turn off.
const WARNINGS: [&str; 2] = ["shadowed", "misfit"];

#[derive(Debug)]
pub(crate) struct Rule {
    pub pattern: Pattern,
    pub captures: Captures,
    pub guard: Option<Guard>,
    pub effect: Effect,
    /// Its class. The least is the most urgent.
    pub priority: i64,
    /// The warnings that it turns off.
    allowed: Vec<Name>,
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
    pub(super) fn check(
        written: ast::RewriteRule,
        grammar: &mut Grammar,
        report: &mut Diagnostics,
    ) -> Option<Rule> {
        for name in written.allowed.iter().filter(|name| !WARNINGS.contains(&name.as_str())) {
            report.push(name.undefined("warning", WARNINGS));
        }
        let pattern = grammar.pattern(&written.pattern, Dialect::Rewrite, report)?;
        let rule = report.keep(Rule::new(written, pattern, grammar))?;
        report.extend(rule.misspellings(grammar));
        Some(rule)
    }

    fn new(written: ast::RewriteRule, mut pattern: Pattern, grammar: &mut Grammar) -> Result<Rule> {
        let ast::RewriteRule { allowed, guard, effect, priority, text, .. } = written;
        let captures = Captures::of(&mut pattern, &grammar.schema)?;
        let guard = match guard {
            Some(ast::Guard::Integer(written)) => {
                let expr = captures.integer(&written, grammar)?;
                expr.variables()
                    .try_for_each(|own| captures.expect_single(own, 0, written.span))?;
                Some(Guard::Integer(expr))
            }
            Some(ast::Guard::Rust(code)) => Some(Guard::Rust(code)),
            None => None,
        };
        let effect = match effect {
            ast::Effect::Replace(new, action) => {
                let replacement = Replacement { grammar, captures: &captures }.resolve(&new)?;
                Effect::Replace { replacement, action }
            }
            ast::Effect::Define(node, value) => Effect::Define {
                target: node.map(|name| target(&name, &captures)).transpose()?,
                value,
            },
        };
        let span = written.pattern.span;
        Ok(Rule { pattern, captures, guard, effect, priority, allowed, span, text })
    }

    /// A name that nothing uses may be meant for a type, or for an operator with no fields.
    fn misspellings(&self, grammar: &Grammar) -> impl Iterator<Item = Diagnostic> {
        let used = self.used();
        self.captures.bindings.iter().enumerate().filter_map(move |(at, binding)| {
            let is_unused = !used.contains(&at) && Some(binding.slot) != self.target();
            let bare = grammar.schema.names().filter(|name| grammar.schema.is_bare(name));
            Diagnostic::unused_name(
                binding.name.as_ref().filter(|_| is_unused)?,
                grammar.type_names().chain(bare),
            )
        })
    }

    pub(crate) fn allows(&self, warning: &str) -> bool {
        self.allowed.iter().any(|name| name.as_str() == warning)
    }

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

/// The node that an inherited equation defines.
fn target(name: &Name, captures: &Captures) -> Result<Slot> {
    let binding = &captures.bindings[captures.find(name)?];
    match binding.target {
        Target::Subtree => Ok(binding.slot),
        _ => Err(error!(name.span, "`{name}` is a value, not a subtree")),
    }
}
