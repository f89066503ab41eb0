//! The one syntax of patterns, which tiling rules, rewrite rules, replacements and axioms share.
//! What each of them allows is decided later, with the names.

use super::ast::{Expr, Name, Ranges, Tokens};
use super::{Cursor, Kind};
use crate::diagnostic::Result;
use crate::source::Span;

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    /// The name before a colon.
    pub label: Option<Name>,
    pub form: Form,
    pub parts: Vec<Pattern>,
    pub constraint: Option<Constraint>,
    /// In a replacement, the same text as an expression, if it reads as one. Only the
    /// declarations can tell whether `f(k)` is a node or a call.
    pub integer: Option<Expr>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    /// `_`, a variable, or whatever is declared by this name.
    Name(Name),
    /// `Add(a, b)` or `(Add | Sub)(a, b)`. Its parts are its fields.
    Node(Vec<Name>),
    Ranges(Ranges),
    /// It reads only as [`Pattern::integer`].
    Integer,
    /// A string or a character.
    Literal(Tokens),
    /// Rust in braces.
    Rust(Tokens),
    /// `[a, b]`
    List,
    /// In a list, `a..` or `(a, b)..`: a horizontal iterator.
    Repeat,
    /// In a list, `..{ nodes }`.
    Splice,
    /// `$Plus(...x..., y)`: a vertical iterator, whose one part has the base inside it.
    Spine,
    /// `...x...`
    Base,
}

#[derive(Clone, Debug)]
pub(crate) enum Constraint {
    /// `@rax`
    Fixed(Name),
    /// `= out`
    Tied,
}

impl Pattern {
    pub(crate) fn new(form: Form, parts: Vec<Pattern>, span: Span) -> Pattern {
        Pattern { label: None, form, parts, constraint: None, integer: None, span }
    }

    /// It and all that is inside it, in the order that they are written.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = &Pattern> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|at| pending.extend(at.parts.iter().rev()))
        })
    }

    /// The names of its operators, if it is a node. One with no fields needs no brackets.
    pub(crate) fn head(&self) -> &[Name] {
        match &self.form {
            Form::Name(name) => std::slice::from_ref(name),
            Form::Node(names) => names,
            _ => &[],
        }
    }
}

/// Reads the patterns inside another.
type Inner<'a> = fn(&mut Cursor<'a>) -> Result<Pattern>;

impl<'a> Cursor<'a> {
    /// A pattern that is matched.
    pub(super) fn pattern(&mut self) -> Result<Pattern> {
        let (start, label) = (self.at, self.label()?);
        let pattern = self.nested(|cursor| cursor.form(Self::operand_pattern))?;
        let constraint = self.fixed()?.map(Constraint::Fixed);
        Ok(Pattern { label, constraint, span: self.span_since(start), ..pattern })
    }

    /// Only an inner pattern can be tied: after a whole one, `=` means something else.
    fn operand_pattern(&mut self) -> Result<Pattern> {
        let (start, mut pattern) = (self.at, self.pattern()?);
        if pattern.constraint.is_none() && self.eat("=") {
            self.expect("out")?;
            (pattern.constraint, pattern.span) = (Some(Constraint::Tied), self.span_since(start));
        }
        Ok(pattern)
    }

    /// A pattern that is built. It is read as an expression too, and the longer reading wins.
    pub(super) fn replacement(&mut self) -> Result<Pattern> {
        let (start, integer) = (self.at, self.expr());
        let end = std::mem::replace(&mut self.at, start);
        let tree = self.nested(|cursor| cursor.form(Self::replacement));
        if end < self.at || end == self.at && (tree.is_ok() || integer.is_err()) {
            return Ok(Pattern { integer: integer.ok().filter(|_| end == self.at), ..tree? });
        }
        self.at = end;
        let pattern = Pattern::new(Form::Integer, Vec::new(), self.span_since(start));
        Ok(Pattern { integer: Some(integer?), ..pattern })
    }

    fn label(&mut self) -> Result<Option<Name>> {
        if self.peek().kind != Kind::Name || !self.ahead(1).is(":") {
            return Ok(None);
        }
        let name = self.word("a name")?;
        if name.as_str() == "_" {
            return Err(error!(name.span, "`_` is not a name")
                .help("a pattern needs none, so leave out `_:`"));
        }
        self.advance();
        Ok(Some(name))
    }

    fn form(&mut self, inner: Inner<'a>) -> Result<Pattern> {
        let start = self.at;
        let (form, parts) = if self.at_ranges() {
            (Form::Ranges(self.ranges()?), Vec::new())
        } else if matches!(self.peek().kind, Kind::String | Kind::Rust) {
            self.advance();
            (Form::Literal(self.tokens_since(start)), Vec::new())
        } else if self.peek().is("{") {
            (Form::Rust(self.braced()?), Vec::new())
        } else if self.eat("[") {
            (Form::List, self.list("]", |cursor| cursor.element(inner))?)
        } else if self.eat("$") {
            (Form::Spine, vec![self.nested(|cursor| cursor.form(inner))?])
        } else if self.eat("...") {
            let base = inner(self)?;
            self.expect("...").map(|()| (Form::Base, vec![base]))?
        } else {
            self.node(inner)?
        };
        Ok(Pattern::new(form, parts, self.span_since(start)))
    }

    fn node(&mut self, inner: Inner<'a>) -> Result<(Form, Vec<Pattern>)> {
        let names = if self.eat("(") {
            let names = self.separated("|", |cursor| cursor.name("an operator"))?;
            self.expect(")").map(|()| names)?
        } else {
            match self.name("a pattern")? {
                name if self.peek().is("(") => vec![name],
                name => return Ok((Form::Name(name), Vec::new())),
            }
        };
        Ok((Form::Node(names), if self.eat("(") { self.list(")", inner)? } else { Vec::new() }))
    }

    fn element(&mut self, inner: Inner<'a>) -> Result<Pattern> {
        let start = self.at;
        let (form, parts) = if self.ahead(1).is("{") && self.eat("..") {
            (Form::Splice, vec![inner(self)?])
        } else if !self.at_choice() && self.eat("(") {
            let group = self.nested(|cursor| cursor.list(")", |cursor| cursor.element(inner)))?;
            self.expect("..").map(|()| (Form::Repeat, group))?
        } else {
            match inner(self)? {
                one if self.eat("..") => (Form::Repeat, vec![one]),
                one => return Ok(one),
            }
        };
        Ok(Pattern::new(form, parts, self.span_since(start)))
    }

    /// Whether a bracket opens `(Add | Sub)`, and not a group.
    fn at_choice(&mut self) -> bool {
        let start = self.at;
        let found = self.eat("(") && self.name("").is_ok() && self.peek().is("|");
        self.at = start;
        found
    }
}
