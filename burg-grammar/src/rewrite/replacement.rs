//! Resolves a replacement, against the operators and the names that its pattern binds.

use super::captures::{Captures, Target};
use super::{Build, Head, Template};
use crate::check::{Dialect, Grammar};
use crate::diagnostic::{Diagnostic, Result};
use crate::syntax::ast::{Form, Pattern};
use crate::tables::rewrite::FieldKind;

pub(super) struct Replacement<'a> {
    pub grammar: &'a mut Grammar,
    pub captures: &'a Captures,
}

impl Replacement<'_> {
    pub(super) fn resolve(&mut self, written: &Pattern) -> Result<Template> {
        let template = self.tree(written)?;
        template.check(self.captures, 0).map(|()| template)
    }

    fn tree(&mut self, written: &Pattern) -> Result<Template> {
        let subtree = |name| {
            let is_subtree =
                |&at: &usize| matches!(self.captures.bindings[at].target, Target::Subtree);
            self.captures.find(name).ok().filter(is_subtree)
        };
        let (shape, parts) = match &written.form {
            _ if self.is_node(written) => return self.node(written),
            Form::Name(name) if let Some(binding) = subtree(name) => {
                (Build::Binding(binding), Vec::new())
            }
            Form::Rust(code) => (Build::Rust(code.clone()), Vec::new()),
            Form::Spine if !written.parts[0].head().is_empty() => {
                (Build::Spine, self.spine(written)?)
            }
            Form::Base => (Build::Hole, self.each(written)?),
            Form::Repeat => (Build::Repeat, self.each(written)?),
            Form::Splice => (Build::Splice, self.each(written)?),
            Form::List | Form::Spine => bail!(written.span, "expected a tree"),
            _ => return self.constant(written),
        };
        Ok(Template { shape, parts, span: written.span })
    }

    fn each(&mut self, written: &Pattern) -> Result<Vec<Template>> {
        written.parts.iter().map(|part| self.tree(part)).collect()
    }

    fn is_node(&self, written: &Pattern) -> bool {
        written
            .head()
            .first()
            .is_some_and(|name| written.integer.is_none() || self.grammar.is_operator(name))
    }

    /// An integer expression in place of a subtree is a constant.
    fn constant(&mut self, written: &Pattern) -> Result<Template> {
        let (value, span) = (self.value(written, true)?, written.span);
        let [operator] = self.grammar.schema.constant_operators(&[], span)?[..] else {
            bail!(span, "several operators hold constants; name one");
        };
        if self.grammar.schema.operator(operator).fields.len() > 1 {
            bail!(span, "a constant has other fields too; write it in full");
        }
        Ok(Template { shape: Build::Node(Head { operator, like: None }), parts: vec![value], span })
    }

    fn node(&mut self, written: &Pattern) -> Result<Template> {
        let operators = self.grammar.signature(written, Dialect::Rewrite)?;
        let mut parts = Vec::new();
        for (at, part) in written.parts.iter().enumerate() {
            parts.push(match self.grammar.schema.operator(operators[0]).kind(at) {
                FieldKind::Child => self.tree(part)?,
                FieldKind::List => self.list(part)?,
                kind => {
                    self.grammar.schema.expect_one_type(&operators, at, part.span)?;
                    self.value(part, kind == FieldKind::Integer)?
                }
            });
        }
        let matched =
            |target: &Target| matches!(target, Target::Operator(same) if *same == operators);
        let like = self.captures.bindings.iter().rposition(|own| matched(&own.target));
        if operators.len() > 1 && like.is_none() {
            let help = "name one, or use the same name in the pattern to take the one that matched";
            return Err(
                error!(written.head()[0].span, "this stands for several operators").help(help)
            );
        }
        let shape = Build::Node(Head { operator: operators[0], like });
        Ok(Template { shape, parts, span: written.span })
    }

    /// A field that is no child.
    fn value(&self, written: &Pattern, is_integer: bool) -> Result<Template> {
        let fault = |message: String| Err(Diagnostic::error(written.span, message));
        let shape = match (&written.form, &written.integer) {
            (Form::Literal(code) | Form::Rust(code), _) => Build::Rust(code.clone()),
            (_, Some(expr)) if is_integer => {
                Build::Integer(self.captures.integer(expr, self.grammar)?)
            }
            _ if is_integer => return fault("expected an expression, or Rust in braces".into()),
            (Form::Name(name), _) => match self.captures.find(name)? {
                at if matches!(self.captures.bindings[at].target, Target::Subtree) => {
                    return fault(format!("`{}` is a subtree, not a value", name.text));
                }
                at => Build::Binding(at),
            },
            _ => return fault("expected a name, a string, or Rust in braces".into()),
        };
        Ok(Template { shape, parts: Vec::new(), span: written.span })
    }

    /// `[a, rest..]`; or `name` for `[name..]`, and `{ list }` for `[..{ list }]`.
    fn list(&mut self, written: &Pattern) -> Result<Template> {
        let span = written.span;
        let only = |shape, part| vec![Template { shape, parts: vec![part], span }];
        let parts = match written.form {
            Form::List => self.each(written)?,
            Form::Rust(_) => only(Build::Splice, self.tree(written)?),
            _ if written.integer.is_some() && !self.is_node(written) => {
                only(Build::Repeat, self.tree(written)?)
            }
            _ => bail!(span, "expected a list"),
        };
        Ok(Template { shape: Build::List, parts, span })
    }

    /// The wrapper, and the base that is taken out of it.
    fn spine(&mut self, written: &Pattern) -> Result<Vec<Template>> {
        let (mut wrapper, mut bases) = (self.node(&written.parts[0])?, Vec::new());
        take_bases(&mut wrapper, false, &mut bases);
        match bases.pop().ok_or_else(|| Diagnostic::no_base(written.span))? {
            (base, false) if bases.is_empty() => Ok(vec![wrapper, base]),
            (base, _) => Err(Diagnostic::stray_base(base.span)),
        }
    }
}

/// Takes out each base that no inner spine has claimed, and leaves its hole.
fn take_bases(template: &mut Template, repeats: bool, bases: &mut Vec<(Template, bool)>) {
    if matches!(template.shape, Build::Hole) {
        return bases.extend(template.parts.pop().map(|base| (base, repeats)));
    }
    let repeats = repeats || matches!(template.shape, Build::Repeat);
    template.parts.iter_mut().for_each(|part| take_bases(part, repeats, bases));
}
