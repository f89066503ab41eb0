//! Reads `axiom left = right;`, which is used both ways, and `axiom left => right;`.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::sorts::Sorts;
use super::term::{Term, TermId, Terms, Variable};
use crate::check::{Field, Grammar, Schema, SortId};
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::source::{Sources, Span};
use crate::syntax::ast::{Name, Pattern, Range, Ranges, Shape, Tokens};
use crate::tables::{OperatorId, Origin, Path, Payload};
use crate::{limits, load};

/// One direction of an identity.
pub(super) struct Axiom {
    pub pattern: TermId,
    pub replacement: TermId,
    pub origin: Origin,
}

pub(super) fn axioms<'a>(
    bodies: impl Iterator<Item = &'a Tokens>,
    grammar: &Grammar,
    sorts: &Sorts,
    terms: &mut Terms,
    sources: &Sources,
    report: &mut Diagnostics,
) -> Vec<Axiom> {
    let mut axioms = Vec::new();
    for body in bodies {
        // The standard axioms cannot know which names a grammar takes.
        let scope = Some(grammar).filter(|_| !is_standard(body, sources));
        let mut reader =
            Reader { schema: &grammar.schema, scope, sorts, terms, names: IndexMap::new() };
        let origin = sources.origin(body.span, body.text());
        for [pattern, replacement] in report.keep(reader.directions(body)).unwrap_or_default() {
            axioms.push(Axiom { pattern, replacement, origin: origin.clone() });
        }
        if report.keep(limits::AXIOMS.at(body.span, axioms.len())).is_none() {
            break;
        }
    }
    axioms
}

pub(super) fn is_standard(body: &Tokens, sources: &Sources) -> bool {
    sources.file(body.span.file).text == load::IR
}

/// What a name in an axiom stands for.
struct Named {
    /// A field, if not a subtree.
    is_value: bool,
    sort: Option<SortId>,
    /// Whether the sort is written, and not only that of its place.
    is_stated: bool,
    span: Span,
}

/// Until a direction is chosen, the path of a variable is the position of its name.
struct Reader<'a> {
    schema: &'a Schema,
    /// The grammar whose names its variables must not hide.
    scope: Option<&'a Grammar>,
    sorts: &'a Sorts,
    terms: &'a mut Terms,
    names: IndexMap<String, Named>,
}

/// For each name, where it first stands in the side that is matched: a path, and a field.
type Firsts = FxHashMap<Path, (Path, u8)>;

impl Reader<'_> {
    fn directions(&mut self, body: &Tokens) -> Result<Vec<[TermId; 2]>> {
        let mut cursor = body.cursor();
        let left = cursor.pattern(false)?;
        let both = cursor.eat("=");
        if !both && !cursor.eat("=>") {
            return Err(cursor.expected("`=` or `=>`"));
        }
        let right = cursor.pattern(false)?;
        cursor.expect_end()?;
        let [left, right] = self.sides([&left, &right])?;
        [left, right]
            .into_iter()
            .try_for_each(|side| limits::AXIOM_NODES.at(body.span, self.terms.size(side)))?;
        let backward = both.then(|| self.directed(right, left).ok()).flatten();
        match self.directed(left, right) {
            Err(error) if backward.is_none() => Err(error),
            forward => Ok(forward.into_iter().chain(backward).collect()),
        }
    }

    /// The first side with an operator at its root says what sort the other has.
    fn sides(&mut self, written: [&Pattern; 2]) -> Result<[TermId; 2]> {
        let leads = usize::from(!matches!(written[0].shape, Shape::Operator(..)));
        let first = self.term(written[leads], None)?;
        let sort = self.terms.operator(first).and_then(|operator| self.sorts.result(operator));
        let second = self.term(written[1 - leads], sort)?;
        Ok(if leads == 0 { [first, second] } else { [second, first] })
    }

    fn term(&mut self, written: &Pattern, sort: Option<SortId>) -> Result<TermId> {
        match (&written.binding, &written.shape) {
            _ if written.constraint.is_some() => {
                Err(Diagnostic::error(written.span, "an axiom cannot name a register"))
            }
            (Some(name), Shape::Name(tree)) => self.sorted(name, tree),
            (None, Shape::Name(name)) if is_variable(name, self.schema) => {
                self.variable(name, sort)
            }
            (None, Shape::Name(name)) => self.operator(name, &[], sort),
            (None, Shape::Operator(name, fields)) => self.operator(name, fields, sort),
            (None, Shape::Ranges(ranges)) => {
                self.constant(single(ranges, written.span)?, sort, written.span)
            }
            _ => Err(Diagnostic::error(written.span, "expected a name, a number or an operator")
                .note("an axiom has no lists, and names only its leaves")),
        }
    }

    /// `name: tree`
    fn sorted(&mut self, name: &Name, tree: &Name) -> Result<TermId> {
        self.refuse_class(tree)?;
        let (sort, variable) = (self.schema.sort(tree)?, self.variable(name, None)?);
        let named = &mut self.names[name.as_str()];
        if std::mem::replace(&mut named.is_stated, true) && named.sort != Some(sort) {
            return Err(Diagnostic::error(
                name.span,
                format!("`{}` has a sort already", name.text),
            ));
        }
        named.sort = Some(sort);
        Ok(variable)
    }

    fn refuse_class(&self, name: &Name) -> Result<()> {
        if self.scope.is_none_or(|grammar| !grammar.classes.contains_key(&name.text))
            || self.schema.sorts.contains_key(&name.text)
        {
            return Ok(());
        }
        let message = format!("an axiom cannot test the constant class `{}`", name.text);
        Err(Diagnostic::error(name.span, message)
            .help("write one number, or use `for` for several"))
    }

    /// A variable that has a declared name looks like a test, which would make the axiom true.
    fn refuse_declared(&self, name: &Name, is_value: bool) -> Result<()> {
        let Some(grammar) = self.scope else { return Ok(()) };
        self.refuse_class(name)?;
        let is_pattern =
            |body: &Tokens| body.tokens.first().is_some_and(|first| first.is(&name.text));
        let meanings = [
            (grammar.definitions.is_constant(&name.text), "a `let`"),
            (grammar.nonterminal(&name.text).is_some(), "a nonterminal"),
            (!is_value && self.schema.sorts.contains_key(&name.text), "a tree"),
            (grammar.sections("pattern").any(is_pattern), "a pattern"),
        ];
        meanings.iter().find(|(holds, _)| *holds).map_or(Ok(()), |(_, what)| {
            Err(Diagnostic::matches_anything(name, what)
                .help("give the variable a name of its own"))
        })
    }

    fn variable(&mut self, name: &Name, sort: Option<SortId>) -> Result<TermId> {
        let path = self.name(name, false)?;
        let named = &mut self.names[name.as_str()];
        named.sort = named.sort.or(sort);
        Ok(self.terms.add(Term::Variable(Variable { path, sort: None })))
    }

    fn name(&mut self, name: &Name, is_value: bool) -> Result<Path> {
        if name.as_str() == "_" {
            return Err(Diagnostic::error(name.span, "`_` cannot stand for a subtree"));
        }
        self.refuse_declared(name, is_value)?;
        let entry = self.names.entry(name.as_str().into());
        let position = Path(entry.index() as u64);
        let fresh = Named { is_value, sort: None, is_stated: false, span: name.span };
        if entry.or_insert(fresh).is_value != is_value {
            let message = format!("`{}` names both a subtree and a value", name.text);
            return Err(Diagnostic::error(name.span, message));
        }
        Ok(position)
    }

    fn constant(&mut self, value: i64, sort: Option<SortId>, span: Span) -> Result<TermId> {
        let unclear = || {
            Diagnostic::error(span, "which operator holds this constant?")
                .help(format!("name it, as in `Const({value})`"))
        };
        let mut families =
            [self.schema.default_constants(), self.schema.find("Const")].into_iter().flatten();
        let operator =
            families.find_map(|operators| self.sole(&operators, sort)).ok_or_else(unclear)?;
        let info = self.schema.operator(operator);
        let mut payloads = vec![Payload::Unknown; info.fields.len()];
        let field = info.value.filter(|_| info.children() == 0).ok_or_else(unclear)?;
        payloads[field] = self.integer(operator, field, value, span)?;
        Ok(self.terms.node(operator, payloads, Vec::new()))
    }

    /// The only one of `operators`, or the only one that makes `sort`.
    fn sole(&self, operators: &[OperatorId], sort: Option<SortId>) -> Option<OperatorId> {
        let fits = |&id: &OperatorId| {
            operators.len() == 1 || sort.is_some_and(|sort| self.sorts.makes(id, sort))
        };
        let mut fitting = operators.iter().copied().filter(fits);
        fitting.next().filter(|_| fitting.next().is_none())
    }

    fn operator(
        &mut self,
        name: &Name,
        written: &[Pattern],
        sort: Option<SortId>,
    ) -> Result<TermId> {
        let (operators, fields) = self.schema.signature(name, written.len())?;
        let operator = self.sole(&operators, sort).ok_or_else(|| {
            Diagnostic::error(
                name.span,
                format!("`{}` stands for several operators here", name.text),
            )
            .help(format!(
                "name one, such as `{}`, and use `for` to name each",
                self.schema.name(operators[0])
            ))
        })?;
        let (mut payloads, mut kids) = (vec![Payload::Unknown; fields.len()], Vec::new());
        for (at, (field, written)) in fields.iter().zip(written).enumerate() {
            match field {
                Field::Child => {
                    kids.push(self.term(written, self.sorts.child(operator, kids.len()))?)
                }
                Field::Payload(_) => payloads[at] = self.payload(operator, at, written)?,
                Field::List => {
                    return Err(Diagnostic::error(written.span, "an axiom cannot have a list"));
                }
            }
        }
        Ok(self.terms.node(operator, payloads, kids))
    }

    fn payload(
        &mut self,
        operator: OperatorId,
        field: usize,
        written: &Pattern,
    ) -> Result<Payload> {
        match (&written.binding, &written.shape) {
            (None, Shape::Name(name)) if name.as_str() == "_" => Ok(Payload::Unknown),
            (None, Shape::Name(name)) if name.text.starts_with(char::is_uppercase) => {
                let error = Diagnostic::capitalised_value(name, self.schema.name(operator));
                Err(error.help("a name in lower case stands for any value"))
            }
            (None, Shape::Name(name)) => Ok(Payload::Field(self.name(name, true)?, 0)),
            (None, Shape::Ranges(ranges)) => {
                self.integer(operator, field, single(ranges, written.span)?, written.span)
            }
            _ => Err(Diagnostic::not_a_child(written.span, self.schema.name(operator))),
        }
    }

    fn integer(
        &self,
        operator: OperatorId,
        field: usize,
        value: i64,
        span: Span,
    ) -> Result<Payload> {
        let info = self.schema.operator(operator);
        if info.value == Some(field) && info.values().contains(&value) {
            return Ok(Payload::Integer(value));
        }
        Err(Diagnostic::error(
            span,
            format!("this field of `{}` cannot hold {value}", self.schema.name(operator)),
        ))
    }

    /// The axiom that replaces `from` by `to`, with each name turned into its first place in `from`.
    fn directed(&mut self, from: TermId, to: TermId) -> Result<[TermId; 2]> {
        let mut firsts = Firsts::default();
        for (path, id) in self.terms.walk(from) {
            let payloads = match &self.terms[id] {
                Term::Variable(variable) => &vec![Payload::Field(variable.path, 0)],
                Term::Node(node) => &node.payloads,
            };
            for (payload, field) in payloads.iter().zip(0..) {
                if let Payload::Field(name, _) = *payload {
                    firsts.entry(name).or_insert((path, field));
                }
            }
        }
        Ok([self.renamed(from, &firsts)?, self.renamed(to, &firsts)?])
    }

    fn renamed(&mut self, id: TermId, firsts: &Firsts) -> Result<TermId> {
        let mut term = self.terms[id].clone();
        match &mut term {
            Term::Variable(variable) => {
                let sort = self.names[variable.path.0 as usize].sort;
                *variable = Variable { path: self.first(variable.path, firsts)?.0, sort };
            }
            Term::Node(node) => {
                for payload in &mut node.payloads {
                    if let Payload::Field(path, field) = payload {
                        (*path, *field) = self.first(*path, firsts)?;
                    }
                }
                for kid in &mut node.kids {
                    *kid = self.renamed(*kid, firsts)?;
                }
            }
        }
        Ok(self.terms.add(term))
    }

    fn first(&self, name: Path, firsts: &Firsts) -> Result<(Path, u8)> {
        firsts.get(&name).copied().ok_or_else(|| {
            let (text, named) = self.names.get_index(name.0 as usize).expect("it was read");
            Diagnostic::error(named.span, format!("`{text}` is not on the left of this axiom"))
        })
    }
}

fn is_variable(name: &Name, schema: &Schema) -> bool {
    !name.text.starts_with(char::is_uppercase) && schema.find(&name.text).is_none()
}

fn single(ranges: &Ranges, span: Span) -> Result<i64> {
    match ranges[..] {
        [Range { low: Some(low), high: Some(high) }] if low == high => Ok(low),
        _ => Err(Diagnostic::error(span, "a constant in an axiom is one number")),
    }
}
