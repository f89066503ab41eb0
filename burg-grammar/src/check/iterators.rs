//! Resolves lists and spines. Their iterators are those of Farnum's Dora.

use super::resolve::Resolver;
use super::{Binding, Dialect, Pattern, Shape};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, Form};
use crate::tables::Operator;
use crate::tables::rewrite::Slot;

impl Resolver<'_> {
    pub(super) fn list(&mut self, written: &ast::Pattern) -> Option<Pattern> {
        let (span, tiles) = (written.span, self.dialect == Dialect::Tiling);
        let nil = Pattern::hidden(Operator::NIL, Vec::new(), span);
        let repeats = written.parts.iter().any(|part| matches!(part.form, Form::Repeat));
        match (&written.form, &written.parts[..]) {
            // A tiler reduces each element, so `[reg..]` is a nonterminal.
            (Form::List, [all])
                if tiles
                    && repeats
                    && let [
                        ast::Pattern {
                            form: Form::Name(each), label: None, constraint: None, ..
                        },
                    ] = &all.parts[..] =>
            {
                let shape = Shape::Leaf(self.report.keep(self.grammar.list_of(each))?, None);
                let bindings =
                    written.label.iter().map(|name| Binding { name: name.clone(), field: None });
                return Some(Pattern {
                    bindings: bindings.collect(),
                    ..Pattern::new(shape, Vec::new(), span)
                });
            }
            _ if written.label.is_some() || tiles && repeats => {}
            (Form::List, elements) => return self.elements(elements, nil),
            (Form::Name(name), _)
                if self.dialect == Dialect::Rewrite && !self.grammar.is_operator(name) =>
            {
                if name.as_str() == "_" {
                    return Some(Pattern::new(Shape::Any, Vec::new(), span));
                }
                // `args` is short for `[args..]`.
                return self.elements(
                    &[ast::Pattern::new(Form::Repeat, vec![written.clone()], span)],
                    nil,
                );
            }
            _ => {}
        }
        self.fail(error!(span, "expected a list").help(match self.dialect {
            Dialect::Tiling => "write `[a: reg, b: reg]` for two, or `all: [reg..]` for any number",
            _ => "write `[a, b]` for two, or `[each..]` for any number",
        }))
    }

    /// A chain of `elements`, and then `end`.
    fn elements(&mut self, elements: &[ast::Pattern], end: Pattern) -> Option<Pattern> {
        let resolved: Vec<_> = elements.iter().map(|element| self.element(element)).collect();
        resolved.into_iter().try_rfold(end, |rest, link| {
            let mut link = link?;
            link.kids.push(rest);
            Some(link)
        })
    }

    /// A link of the chain, which lacks its second child.
    fn element(&mut self, written: &ast::Pattern) -> Option<Pattern> {
        let (span, is_repeat) =
            (written.span, |part: &ast::Pattern| matches!(part.form, Form::Repeat));
        if !is_repeat(written) {
            return Some(Pattern::hidden(Operator::CONS, vec![self.tree(written)?], span));
        }
        if written.parts.iter().all(is_repeat) {
            return self.fail(empty_body(span));
        }
        let awaits_base = |resolver: &Self| matches!(resolver.bases.last(), Some(None));
        let awaited = awaits_base(self);
        let body = self.elements(&written.parts, Pattern::new(Shape::Again, Vec::new(), span))?;
        if awaited != awaits_base(self) {
            return self.fail(error!(span, "the base of a spine cannot repeat along a list"));
        }
        Some(Pattern::new(Shape::Repeat(Slot::default()), vec![body], span))
    }

    pub(super) fn spine(&mut self, written: &ast::Pattern) -> Option<Pattern> {
        let (wrapper, span) = (&written.parts[0], written.span);
        if wrapper.head().is_empty() {
            return self.fail(empty_body(span));
        }
        self.bases.push(None);
        let (wrapper, base) = (self.node(wrapper), self.bases.pop().flatten());
        let kids = vec![wrapper?, self.report.keep(base.ok_or_else(|| Diagnostic::no_base(span)))?];
        Some(Pattern::new(Shape::Repeat(Slot::default()), kids, span))
    }

    pub(super) fn base(&mut self, written: &ast::Pattern) -> Option<Pattern> {
        if !matches!(self.bases.last(), Some(None)) {
            return self.fail(Diagnostic::stray_base(written.span));
        }
        // A base is inside none of the spines that are open.
        let open = std::mem::take(&mut self.bases);
        let base = self.tree(&written.parts[0]);
        self.bases = open;
        *self.bases.last_mut()? = Some(base?);
        Some(Pattern::new(Shape::Again, Vec::new(), written.span))
    }
}

fn empty_body(span: Span) -> Diagnostic {
    error!(span, "the body of this iterator can be empty")
        .note("it would match in endlessly many ways")
}

impl Diagnostic {
    pub(crate) fn no_base(span: Span) -> Diagnostic {
        error!(span, "this spine has no base")
            .help("mark where it goes on, as in `$Plus(...x..., y)`")
    }

    pub(crate) fn stray_base(span: Span) -> Diagnostic {
        error!(span, "`...` marks the base of a spine, and each `$` has exactly one")
    }
}
