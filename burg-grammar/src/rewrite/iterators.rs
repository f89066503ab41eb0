//! Reads the iterators of a pattern. A list is a chain of two-child nodes, so an iterator along a
//! list and one down a spine are the same thing: a recursive pattern.

use super::operators::at_alternation;
use super::pattern::{Pattern, Reader};
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;
use crate::syntax::{Cursor, Kind};
use crate::tables::Operator;
use crate::tables::rewrite::Slot;

/// A stretch of a list.
enum Element {
    One(Pattern),
    Repeated(Slot, Vec<Element>),
}

fn chain(elements: Vec<Element>, end: Pattern) -> Pattern {
    elements.into_iter().rfold(end, |rest, element| match element {
        Element::One(head) => Pattern::hidden(Operator::CONS, vec![head, rest]),
        Element::Repeated(slot, body) => {
            Pattern::Repeat(slot, vec![chain(body, Pattern::Again), rest])
        }
    })
}

impl Reader<'_> {
    /// `[first, rest..]`, `_`, or a name, which is short for `[name..]`.
    pub(super) fn list(&mut self, cursor: &mut Cursor) -> Result<Pattern> {
        let nil = Pattern::hidden(Operator::NIL, Vec::new());
        if cursor.eat("[") {
            return Ok(chain(self.elements(cursor, "]")?, nil));
        }
        if cursor.eat("_") {
            return Ok(Pattern::Any);
        }
        if cursor.peek().kind != Kind::Name || self.at_operator(cursor) || cursor.ahead(1).is(":") {
            return Err(cursor
                .expected("a list")
                .help("write `[a, b]` for two, or `[each..]` for any number"));
        }
        let first = self.captures.iterators.len();
        let each = Element::One(self.tree(cursor)?);
        let slot = self.captures.enclose(first..self.captures.iterators.len());
        Ok(chain(vec![Element::Repeated(slot, vec![each])], nil))
    }

    fn elements(&mut self, cursor: &mut Cursor, close: &str) -> Result<Vec<Element>> {
        cursor.nested(|cursor| cursor.list(close, |cursor| self.element(cursor)))
    }

    /// A tree, `tree..`, or `(a, b)..`.
    fn element(&mut self, cursor: &mut Cursor) -> Result<Element> {
        let (start, first) = (cursor.at, self.captures.iterators.len());
        let had_base = self.bases.last().is_none_or(Option::is_some);
        let body = if !at_alternation(cursor) && cursor.eat("(") {
            self.count(cursor)?;
            let group = self.elements(cursor, ")")?;
            cursor.expect("..").map(|()| group)?
        } else {
            let one = Element::One(self.tree(cursor)?);
            if !cursor.eat("..") {
                return Ok(one);
            }
            vec![one]
        };
        let span = cursor.span_since(start);
        if !body.iter().any(|element| matches!(element, Element::One(_))) {
            return Err(empty_body(span));
        }
        if had_base != self.bases.last().is_none_or(Option::is_some) {
            return Err(Diagnostic::error(span, "the base of a spine cannot repeat along a list"));
        }
        Ok(Element::Repeated(self.captures.enclose(first..self.captures.iterators.len()), body))
    }

    /// What follows `$`: a wrapper, with the base somewhere inside it.
    pub(super) fn spine(&mut self, cursor: &mut Cursor, span: Span) -> Result<Pattern> {
        if cursor.peek().is("...") {
            return Err(empty_body(span));
        }
        let first = self.captures.iterators.len();
        self.bases.push(None);
        let wrapper = self.node(cursor)?;
        let (base, inside) = self.bases.pop().flatten().ok_or_else(|| no_base(span))?;
        let wrapping = (first..self.captures.iterators.len()).filter(|slot| !inside.contains(slot));
        Ok(Pattern::Repeat(self.captures.enclose(wrapping), vec![wrapper, base]))
    }

    /// What follows `...`.
    pub(super) fn base(&mut self, cursor: &mut Cursor, span: Span) -> Result<Pattern> {
        if !matches!(self.bases.last(), Some(None)) {
            return Err(stray_base(span));
        }
        let (first, outer) = (self.captures.iterators.len(), std::mem::take(&mut self.bases));
        let base = self.tree(cursor)?;
        cursor.expect("...")?;
        self.bases = outer;
        self.bases.pop();
        self.bases.push(Some((base, first..self.captures.iterators.len())));
        Ok(Pattern::Again)
    }
}

fn empty_body(span: Span) -> Diagnostic {
    Diagnostic::error(span, "the body of this iterator can be empty")
        .note("it would match in endlessly many ways")
}

pub(super) fn no_base(span: Span) -> Diagnostic {
    Diagnostic::error(span, "this spine has no base")
        .help("mark where it goes on, as in `$Plus(...x..., y)`")
}

pub(super) fn stray_base(span: Span) -> Diagnostic {
    Diagnostic::error(span, "`...` marks the base of a spine, and each `$` has exactly one")
}
