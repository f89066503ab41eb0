//! Turns the sides of axioms into terms, with one operator at each node and a sort for each variable.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::sorts::Sorts;
use super::term::{Node, Term, TermId, Terms, Variable};
use crate::check::{Binding, Dialect, Grammar, Pattern, Schema, Shape, SortId};
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::source::{Sources, Span};
use crate::syntax::ast::{self, Name, Range};
use crate::tables::{OperatorId, Origin, Path, Payload};
use crate::{limits, load};

/// An axiom whose names are resolved.
#[derive(Debug)]
pub(crate) struct Identity {
    sides: [Pattern; 2],
    both: bool,
    origin: Origin,
    pub span: Span,
    /// Whether it is one of those that `use ir;` brings.
    pub is_standard: bool,
}

/// One direction of an identity.
pub(super) struct Axiom {
    pub pattern: TermId,
    pub replacement: TermId,
    pub origin: Origin,
}

/// Fills in [`Grammar::identities`].
pub(crate) fn resolve(grammar: &mut Grammar, sources: &Sources, report: &mut Diagnostics) {
    for ast::Axiom { sides, both, text, span } in std::mem::take(&mut grammar.sections.axioms) {
        // The standard axioms cannot know what a grammar declares. One that clashes is left out.
        let is_standard = sources.file(span.file).text == load::IR;
        let report = if is_standard { &mut Diagnostics::default() } else { &mut *report };
        let [Some(left), Some(right)] =
            sides.map(|side| grammar.pattern(&side, Dialect::Axiom, report))
        else {
            continue;
        };
        let names = || left.nodes().chain(right.nodes()).flat_map(|node| &node.bindings);
        let declared = names().try_for_each(|name| refuse_declared(grammar, name));
        if is_standard || report.keep(declared).is_some() {
            let (sides, origin) = ([left, right], sources.origin(span, text));
            grammar.identities.push(Identity { sides, both, origin, span, is_standard });
        }
    }
}

/// A variable that has a declared name looks like a test, which would make the axiom true.
fn refuse_declared(grammar: &Grammar, Binding { name, field }: &Binding) -> Result<()> {
    grammar.refuse_class(name)?;
    let meanings = [
        (grammar.definitions.is_constant(&name.text), "a `let`"),
        (grammar.nonterminal(&name.text).is_some(), "a nonterminal"),
        (field.is_none() && grammar.schema.sorts.contains_key(&name.text), "a tree"),
        (grammar.types.contains_key(&name.text), "a pattern"),
    ];
    meanings.iter().find(|(holds, _)| *holds).map_or(Ok(()), |(_, what)| {
        Err(Diagnostic::matches_anything(name, what).help("give the variable a name of its own"))
    })
}

/// Each direction of the grammar's identities. The standard ones are read only if `all` are wanted.
pub(super) fn axioms(
    grammar: &Grammar,
    all: bool,
    sorts: &Sorts,
    terms: &mut Terms,
    report: &mut Diagnostics,
) -> Vec<Axiom> {
    let mut axioms = Vec::new();
    for identity in grammar.identities.iter().filter(|identity| all || !identity.is_standard) {
        let mut reader =
            Reader { schema: &grammar.schema, sorts, terms, names: FxHashMap::default() };
        for [pattern, replacement] in report.keep(reader.directions(identity)).unwrap_or_default() {
            axioms.push(Axiom { pattern, replacement, origin: identity.origin.clone() });
        }
        if report.keep(limits::AXIOMS.at(identity.span, axioms.len())).is_none() {
            break;
        }
    }
    axioms
}

/// What a name in an axiom stands for.
#[derive(Default)]
struct Named {
    /// A field, if not a subtree.
    is_value: Option<bool>,
    /// The sort that is written for it, and that of its first place that has one.
    stated: Option<SortId>,
    implied: Option<SortId>,
    /// Where it first stands in the side that is matched: a path, and a field.
    first: Option<(Path, u8)>,
}

struct Reader<'a> {
    schema: &'a Schema,
    sorts: &'a Sorts,
    terms: &'a mut Terms,
    names: FxHashMap<Rc<str>, Named>,
}

impl Reader<'_> {
    fn directions(&mut self, identity: &Identity) -> Result<Vec<[TermId; 2]>> {
        let mut sides = identity.sides.clone();
        sides
            .iter()
            .try_for_each(|side| limits::AXIOM_NODES.at(identity.span, side.nodes().count()))?;
        // The first side with an operator at its root says what sort the other has.
        let leads = usize::from(!matches!(sides[0].shape, Shape::Node { bare: false, .. }));
        self.infer(&mut sides[leads], None)?;
        let sort = sides[leads].operators().first().and_then(|&id| self.sorts.result(id));
        self.infer(&mut sides[1 - leads], sort)?;
        let backward = identity.both.then(|| self.directed(&sides[1], &sides[0]).ok()).flatten();
        match self.directed(&sides[0], &sides[1]) {
            Err(error) if backward.is_none() => Err(error),
            forward => Ok(forward.into_iter().chain(backward).collect()),
        }
    }

    /// Leaves each node the one operator that makes the `sort` of its place, and notes each name.
    fn infer(&mut self, pattern: &mut Pattern, sort: Option<SortId>) -> Result<()> {
        for Binding { name, field } in &pattern.bindings {
            let is_value = field.is_some();
            let named = self.names.entry(name.text.clone()).or_default();
            let fault = |why| Err(error!(name.span, "`{name}` {why}"));
            match pattern.shape {
                _ if *named.is_value.get_or_insert(is_value) != is_value => {
                    return fault("names both a subtree and a value");
                }
                Shape::Sort(sort) if *named.stated.get_or_insert(sort) != sort => {
                    return fault("has a sort already");
                }
                _ => named.implied = named.implied.or(sort),
            }
        }
        if pattern.operators().is_empty() {
            return Ok(());
        }
        let operator = self.choose(pattern, sort)?;
        if let Shape::Node { operators, .. } = &mut pattern.shape {
            *operators = vec![operator];
        }
        let mut operands = pattern.operands_mut().into_iter().enumerate();
        operands.try_for_each(|(at, kid)| self.infer(kid, self.sorts.child(operator, at)))
    }

    fn choose(&self, node: &Pattern, sort: Option<SortId>) -> Result<OperatorId> {
        let sole = |operators: &[OperatorId]| {
            let fits = |&&id: &&OperatorId| {
                operators.len() == 1 || sort.is_some_and(|sort| self.sorts.makes(id, sort))
            };
            let mut fitting = operators.iter().filter(fits);
            fitting.next().copied().filter(|_| fitting.next().is_none())
        };
        // A bare number may be the bits of a constant that `constants` leaves out, such as a float.
        let is_bare = matches!(node.shape, Shape::Node { bare: true, .. });
        let holds_integer = |&id: &OperatorId| is_bare && self.schema.operator(id).value.is_some();
        let found = sole(node.operators())
            .or_else(|| sole(&self.schema.find("Const")?).filter(holds_integer));
        let operator = found.ok_or_else(|| {
            let example = self.schema.name(node.operators()[0]);
            error!(node.span, "this stands for several operators here")
                .help(format!("name one, such as `{example}`, and use `for` to name each"))
        })?;
        node.ranges()
            .map_or(Ok(()), |ranges| self.schema.expect_ends(&[operator], ranges, node.span))?;
        Ok(operator)
    }

    /// The axiom that replaces `from` by `to`, with each name turned into its first place in `from`.
    fn directed(&mut self, from: &Pattern, to: &Pattern) -> Result<[TermId; 2]> {
        self.names.values_mut().for_each(|named| named.first = None);
        Ok([self.term(from, Some(Path::ROOT))?, self.term(to, None)?])
    }

    /// Only the side that is matched has a `path`.
    fn term(&mut self, pattern: &Pattern, path: Option<Path>) -> Result<TermId> {
        let mut place = |name: &Name, field: usize| {
            let named = self.names.entry(name.text.clone()).or_default();
            named.first = named.first.or(path.map(|path| (path, field as u8)));
            let absent = || error!(name.span, "`{name}` is not on the left of this axiom");
            named.first.map(|first| (first, named.stated.or(named.implied))).ok_or_else(absent)
        };
        let Some(&operator) = pattern.operators().first() else {
            let ((path, _), sort) = place(&pattern.bindings[0].name, 0)?;
            return Ok(self.terms.add(Term::Variable(Variable { path, sort })));
        };
        let info = self.schema.operator(operator);
        let mut payloads =
            vec![Payload::Unknown; if operator.is_hidden() { 0 } else { info.fields.len() }];
        for (name, field) in pattern.bindings.iter().filter_map(|own| Some((&own.name, own.field?)))
        {
            let ((path, first), _) = place(name, field)?;
            payloads[field] = Payload::Field(path, first);
        }
        if let Some((ranges, field)) = pattern.ranges().zip(info.value) {
            payloads[field] = match ranges[..] {
                [Range { low: Some(low), high: Some(high) }] if low == high => {
                    Payload::Integer(low)
                }
                _ => bail!(pattern.span, "a constant in an axiom is one number"),
            };
        }
        let kid = |(at, kid)| self.term(kid, path.map(|path| path.child(at)));
        let kids = pattern.kids.iter().enumerate().map(kid).collect::<Result<_>>()?;
        Ok(self.terms.add(Term::Node(Node { operator, payloads, kids })))
    }
}
