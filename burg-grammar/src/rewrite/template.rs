//! Reads a replacement, which is written as a pattern is.

use super::captures::{Captures, Target};
use super::iterators::{no_base, stray_base};
use super::operators::at_alternation;
use super::pattern::{Reader, rust_value};

use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;
use crate::syntax::ast::Tokens;
use crate::syntax::{Cursor, Kind};
use crate::tables::rewrite::FieldKind;
use crate::tables::{Expr, OperatorId};

#[derive(Debug)]
pub(crate) struct Template {
    pub shape: Shape,
    pub parts: Vec<Template>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Shape {
    Binding(usize),
    /// Its variables are bindings.
    Integer(Expr),
    Rust(Tokens),
    /// Its parts are its fields.
    Node(Head),
    List,
    /// In a list, its parts once for each element of the lists that they name.
    Repeat,
    /// In a list, the nodes that its one part yields.
    Splice,
    /// Its first part, wrapped likewise around its second.
    Spine,
    /// Where a wrapper holds the rest of its spine.
    Hole,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Head {
    /// The operator, or one with the same fields.
    pub operator: OperatorId,
    /// The binding whose operator it really has.
    pub like: Option<usize>,
}

impl Template {
    fn nodes(&self) -> impl Iterator<Item = &Template> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|node| pending.extend(&node.parts)))
    }

    pub(crate) fn rust(&self) -> Vec<&Tokens> {
        let code = self.nodes().filter_map(|node| match &node.shape {
            Shape::Rust(code) => Some(code),
            _ => None,
        });
        code.collect()
    }

    /// The bindings that it names itself. Rust code can take a list whole; nothing else can.
    fn singles(&self) -> Vec<usize> {
        match &self.shape {
            &Shape::Binding(binding) => vec![binding],
            Shape::Integer(expr) => expr.variables().collect(),
            Shape::Node(head) => head.like.into_iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The bindings that it or any part of it uses.
    pub(crate) fn uses(&self, captures: &Captures) -> Vec<usize> {
        let in_rust = self.rust().into_iter().flat_map(|code| captures.used_by(code));
        self.nodes().flat_map(Template::singles).chain(in_rust).collect()
    }

    /// The parts that repeat, and then those that do not.
    pub(crate) fn split(&self) -> (&[Template], &[Template]) {
        self.parts.split_at(match self.shape {
            Shape::Repeat => self.parts.len(),
            Shape::Spine => 1,
            _ => 0,
        })
    }

    /// The lists that an iterator steps through, when it is inside `level` others.
    pub(crate) fn lists(&self, captures: &Captures, level: usize) -> Vec<usize> {
        let used = self.split().0.iter().flat_map(|part| part.uses(captures));
        let mut lists: Vec<_> = used.filter(|&binding| captures.depth(binding) > level).collect();
        lists.sort_unstable();
        lists.dedup();
        lists
    }

    /// Whether some iterator steps through lists that may differ in length.
    pub(super) fn zips(&self, captures: &Captures) -> bool {
        self.nodes().any(|node| {
            let lists = node.lists(captures, 0);
            let source = |&list: &usize| &captures.iterators[captures.bindings[list].slot.index()];
            lists.iter().any(|list| source(list) != source(&lists[0]))
        })
    }

    /// Checks that each list is used inside as many iterators as it was matched in.
    pub(super) fn check(&self, captures: &Captures, level: usize) -> Result<()> {
        self.singles()
            .into_iter()
            .try_for_each(|own| captures.expect_single(own, level, self.span))?;
        if matches!(self.shape, Shape::Repeat | Shape::Spine)
            && self.lists(captures, level).is_empty()
        {
            let error = Diagnostic::error(self.span, "nothing here is a list, so it cannot repeat");
            return Err(error.help("to splice a list that Rust computes, write `..{ list }`"));
        }
        let (repeated, rest) = self.split();
        repeated.iter().try_for_each(|part| part.check(captures, level + 1))?;
        rest.iter().try_for_each(|part| part.check(captures, level))
    }

    /// Takes out each base that no inner spine has claimed, and leaves its hole.
    fn take_bases(&mut self, repeats: bool, bases: &mut Vec<(Template, bool)>) {
        match self.shape {
            Shape::Hole => bases.extend(self.parts.pop().map(|base| (base, repeats))),
            Shape::Repeat => self.parts.iter_mut().for_each(|part| part.take_bases(true, bases)),
            _ => self.parts.iter_mut().for_each(|part| part.take_bases(repeats, bases)),
        }
    }
}

type Read = Result<(Shape, Vec<Template>)>;

/// Runs `read` one level deeper, and makes a template that spans what it read.
fn spanned(cursor: &mut Cursor, read: impl FnOnce(&mut Cursor) -> Read) -> Result<Template> {
    let start = cursor.at;
    let (shape, parts) = cursor.nested(|cursor| read(cursor))?;
    Ok(Template { shape, parts, span: cursor.span_since(start) })
}

impl Reader<'_> {
    pub(super) fn template(&mut self, cursor: &mut Cursor) -> Result<Template> {
        let template = self.subtree(cursor)?;
        let stray = template
            .nodes()
            .find(|node| matches!(node.shape, Shape::Hole) && !node.parts.is_empty());
        stray.map(|hole| stray_base(hole.span)).map_or(Ok(template), Err)
    }

    fn subtree(&mut self, cursor: &mut Cursor) -> Result<Template> {
        spanned(cursor, |cursor| {
            let span = cursor.peek().span;
            if cursor.peek().is("{") {
                Ok((Shape::Rust(cursor.braced()?), Vec::new()))
            } else if cursor.eat("$") {
                self.wrapped(cursor, span)
            } else if cursor.eat("...") {
                let base = self.subtree(cursor)?;
                cursor.expect("...").map(|()| (Shape::Hole, vec![base]))
            } else if self.at_operator(cursor) {
                self.built(cursor)
            } else if let Some(binding) = self.alone(cursor) {
                Ok((Shape::Binding(binding), Vec::new()))
            } else {
                self.constant(cursor)
            }
        })
    }

    /// The subtree that is named next, unless an expression goes on after it.
    fn alone(&self, cursor: &mut Cursor) -> Option<usize> {
        let next = cursor.ahead(1);
        let ends = next.kind != Kind::Punct
            || [",", ")", "]", ";", "..", "..."].iter().any(|end| next.is(end));
        let found = self.captures.named().find(|&(_, name)| ends && cursor.peek().is(name));
        let found = found
            .map(|(at, _)| at)
            .filter(|&at| matches!(self.captures.bindings[at].target, Target::Subtree));
        found.inspect(|_| cursor.advance())
    }

    /// An integer expression in place of a subtree is a constant.
    fn constant(&mut self, cursor: &mut Cursor) -> Read {
        if cursor.peek().kind == Kind::Punct
            && !["(", "-", "~", "!"].iter().any(|text| cursor.peek().is(text))
        {
            return Err(cursor.expected("a tree"));
        }
        let value = self.value(cursor, true)?;
        let [operator] = self.grammar.schema.constant_operators(&[], value.span)?[..] else {
            return Err(Diagnostic::error(
                value.span,
                "several operators hold constants; name one",
            ));
        };
        if self.grammar.schema.operator(operator).fields.len() > 1 {
            return Err(Diagnostic::error(
                value.span,
                "a constant has other fields too; write it in full",
            ));
        }
        Ok((Shape::Node(Head { operator, like: None }), vec![value]))
    }

    fn built(&mut self, cursor: &mut Cursor) -> Read {
        let (span, mut parts) = (cursor.peek().span, Vec::new());
        let operators = self.fields(cursor, |reader, cursor, operators, at| {
            parts.push(match reader.grammar.schema.operator(operators[0]).kind(at) {
                FieldKind::Child => reader.subtree(cursor)?,
                FieldKind::List => spanned(cursor, |cursor| reader.listed(cursor))?,
                FieldKind::Integer => reader.value(cursor, true)?,
                FieldKind::Value => {
                    reader.expect_one_type(operators, at, cursor.peek().span)?;
                    reader.value(cursor, false)?
                }
            });
            Ok(())
        })?;
        let mut bindings = self.captures.bindings.iter().enumerate();
        let like = bindings
            .rfind(|(_, own)| matches!(&own.target, Target::Operator(same) if *same == operators));
        if operators.len() > 1 && like.is_none() {
            let error = Diagnostic::error(span, "this stands for several operators");
            return Err(error.help(
                "name one, or use the same name in the pattern to take the one that matched",
            ));
        }
        Ok((Shape::Node(Head { operator: operators[0], like: like.map(|(at, _)| at) }), parts))
    }

    /// A field that is no child.
    fn value(&mut self, cursor: &mut Cursor, is_integer: bool) -> Result<Template> {
        spanned(cursor, |cursor| {
            let shape = if let Some(code) = rust_value(cursor)? {
                Shape::Rust(code)
            } else if is_integer {
                Shape::Integer(self.integer(&cursor.expr()?)?)
            } else {
                let name = cursor.word("a name, a string or `{`")?;
                let binding = self.captures.find(&name)?;
                if matches!(self.captures.bindings[binding].target, Target::Subtree) {
                    return Err(Diagnostic::error(
                        name.span,
                        format!("`{}` is a subtree, not a value", name.text),
                    ));
                }
                Shape::Binding(binding)
            };
            Ok((shape, Vec::new()))
        })
    }

    /// `[a, rest..]`; or `name` for `[name..]`, and `{ list }` for `[..{ list }]`.
    fn listed(&mut self, cursor: &mut Cursor) -> Read {
        if cursor.eat("[") {
            return Ok((Shape::List, cursor.list("]", |cursor| self.stretch(cursor))?));
        }
        let shape = match cursor.peek().kind {
            Kind::Name if !self.at_operator(cursor) => Shape::Repeat,
            _ if cursor.peek().is("{") => Shape::Splice,
            _ => return Err(cursor.expected("a list")),
        };
        Ok((Shape::List, vec![spanned(cursor, |cursor| Ok((shape, vec![self.subtree(cursor)?])))?]))
    }

    fn stretch(&mut self, cursor: &mut Cursor) -> Result<Template> {
        spanned(cursor, |cursor| {
            if cursor.ahead(1).is("{") && cursor.eat("..") {
                return Ok((Shape::Splice, vec![self.subtree(cursor)?]));
            }
            if !at_alternation(cursor) && cursor.eat("(") {
                let group = cursor.list(")", |cursor| self.stretch(cursor))?;
                return cursor.expect("..").map(|()| (Shape::Repeat, group));
            }
            let one = self.subtree(cursor)?;
            Ok(if cursor.eat("..") { (Shape::Repeat, vec![one]) } else { (one.shape, one.parts) })
        })
    }

    /// What follows `$`.
    fn wrapped(&mut self, cursor: &mut Cursor, span: Span) -> Read {
        let (mut wrapper, mut bases) = (spanned(cursor, |cursor| self.built(cursor))?, Vec::new());
        wrapper.take_bases(false, &mut bases);
        match bases.pop().ok_or_else(|| no_base(span))? {
            (base, false) if bases.is_empty() => Ok((Shape::Spine, vec![wrapper, base])),
            (base, _) => Err(stray_base(base.span)),
        }
    }
}
