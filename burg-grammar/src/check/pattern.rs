//! Resolves a pattern against the operators, nonterminals and constant classes.

use super::{Field, Grammar, pair_up, repeat};
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::limits;
use crate::syntax::ast::{self, Constraint, Name, Ranges};
use crate::tables::{Nonterminal, Operator, OperatorId};

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub shape: Shape,
    pub bindings: Vec<Binding>,
    /// The name, bound elsewhere in the rule, whose subtree this one must equal.
    pub repeats: Option<Name>,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Leaf(Nonterminal, Option<Constraint>),
    /// Any of the operators, with its integer in the ranges. It has two children at most.
    Node {
        operators: Vec<OperatorId>,
        ranges: Option<Ranges>,
        kids: Vec<Pattern>,
    },
    /// A bare second use of a name, until [`repeat`] fills it in.
    Again(Name),
}

#[derive(Clone, Debug)]
pub(crate) struct Binding {
    pub name: Name,
    /// The field of the node that is bound. None binds the result of a leaf, or a whole subtree.
    pub field: Option<usize>,
}

impl Pattern {
    fn new(shape: Shape) -> Pattern {
        Pattern { shape, bindings: Vec::new(), repeats: None }
    }

    pub(super) fn leaf(nonterminal: Nonterminal) -> Pattern {
        Pattern::new(Shape::Leaf(nonterminal, None))
    }

    pub(super) fn hidden(operator: OperatorId, kids: Vec<Pattern>) -> Pattern {
        Pattern::new(Shape::Node { operators: vec![operator], ranges: None, kids })
    }

    /// Those that its root can have. A nonterminal has none.
    pub(crate) fn operators(&self) -> &[OperatorId] {
        if let Shape::Node { operators, .. } = &self.shape { operators } else { &[] }
    }

    pub(crate) fn kids(&self) -> &[Pattern] {
        if let Shape::Node { kids, .. } = &self.shape { kids } else { &[] }
    }

    pub(crate) fn kids_mut(&mut self) -> &mut [Pattern] {
        if let Shape::Node { kids, .. } = &mut self.shape { kids } else { &mut [] }
    }

    /// Every node, in prefix order.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = &Pattern> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|node| pending.extend(node.kids().iter().rev()))
        })
    }

    /// How many operators and ranges it names.
    pub(super) fn cases(&self) -> usize {
        let own = |node: &Pattern| match &node.shape {
            Shape::Node { operators, ranges, .. } => {
                operators.len() * ranges.as_ref().map_or(1, Vec::len)
            }
            _ => 1,
        };
        self.nodes().map(own).sum()
    }

    fn depth(&self) -> usize {
        self.kids().iter().map(Pattern::depth).max().map_or(0, |below| below + 1)
    }
}

/// The pattern of a rule for `lhs`. Each fault goes in `report`.
pub(super) fn resolve(
    grammar: &mut Grammar,
    lhs: Nonterminal,
    written: &ast::Pattern,
    report: &mut Diagnostics,
) -> Option<Pattern> {
    report.keep(limits::PATTERN_NODES.at(written.span, size(written)))?;
    let mut bound = Vec::new();
    names(written, &mut bound);
    let mut pattern = Resolver { grammar, report, bound }.child(written)?;
    narrow(grammar, lhs, &mut pattern);
    report.keep(repeat::fill(&mut pattern, &grammar.schema))?;
    report.keep(limits::PATTERN_NODES.at(written.span, pattern.nodes().count()))?;
    report.keep(limits::PATTERN_DEPTH.at(written.span, pattern.depth()))?;
    Some(pattern)
}

fn parts(written: &ast::Pattern) -> &[ast::Pattern] {
    match &written.shape {
        ast::Shape::Operator(_, parts) | ast::Shape::List(parts) => parts,
        _ => &[],
    }
}

fn size(written: &ast::Pattern) -> usize {
    1 + parts(written).iter().map(size).sum::<usize>()
}

/// The names that stand before a colon.
fn names<'a>(written: &'a ast::Pattern, bound: &mut Vec<&'a str>) {
    bound.extend(written.binding.as_ref().map(Name::as_str));
    parts(written).iter().for_each(|part| names(part, bound));
}

/// In a rule for a goal, `Load` stands only for the `Load.T` that the goal covers.
fn narrow(grammar: &Grammar, lhs: Nonterminal, pattern: &mut Pattern) {
    let Shape::Node { operators, .. } = &mut pattern.shape else { return };
    if operators.len() > 1 {
        let goals = grammar.goals.iter().filter(|goal| goal.nonterminal == lhs);
        let roots =
            grammar.schema.roots(&goals.flat_map(|goal| goal.sorts.clone()).collect::<Vec<_>>());
        if operators.iter().any(|operator| roots.contains(operator)) {
            operators.retain(|operator| roots.contains(operator));
        }
    }
}

struct Resolver<'a> {
    grammar: &'a mut Grammar,
    report: &'a mut Diagnostics,
    bound: Vec<&'a str>,
}

impl Resolver<'_> {
    fn child(&mut self, written: &ast::Pattern) -> Option<Pattern> {
        let mut pattern = match &written.shape {
            ast::Shape::Name(name) => self.named(name)?,
            ast::Shape::Operator(name, fields) => self.operator(name, fields)?,
            ast::Shape::Ranges(ranges) => {
                let schema = &mut self.grammar.schema;
                let operators = self.report.keep(schema.constant_operators(&[], written.span))?;
                self.report.keep(schema.expect_ends(&operators, ranges, written.span))?;
                constant(operators, ranges)
            }
            ast::Shape::List(_) | ast::Shape::Each(_) => {
                return self.fail(Diagnostic::error(written.span, "expected a tree, found a list"));
            }
        };
        match (&mut pattern.shape, &written.constraint) {
            (Shape::Leaf(_, constraint), written) => constraint.clone_from(written),
            (_, None) => {}
            _ => return self.fail(misplaced_register(written)),
        }
        // `c: imm` binds the number, where `c: Const(_)` binds the subtree.
        let field = match (&written.shape, &pattern.shape) {
            (ast::Shape::Operator(..), _) | (_, Shape::Leaf(..) | Shape::Again(_)) => None,
            (_, Shape::Node { operators, .. }) => {
                self.grammar.schema.operator(*operators.first()?).value
            }
        };
        pattern.bindings.extend(written.binding.clone().map(|name| Binding { name, field }));
        Some(pattern)
    }

    fn fail<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.report.keep(Err(error))
    }

    fn named(&mut self, name: &Name) -> Option<Pattern> {
        let grammar = &*self.grammar;
        if let Some(nonterminal) = grammar.nonterminal(&name.text) {
            return Some(Pattern::leaf(nonterminal));
        }
        if let Some(class) = grammar.classes.get(&name.text) {
            let fits = grammar.schema.expect_overlap(&class.operators, &class.ranges, name);
            return self
                .report
                .keep(fits)
                .map(|()| constant(class.operators.clone(), &class.ranges));
        }
        if self.bound.contains(&name.as_str()) {
            return Some(Pattern::new(Shape::Again(name.clone())));
        }
        let upper = name.text.starts_with(char::is_uppercase);
        let miscased = grammar.nonterminal(&name.text.to_lowercase()).is_some();
        if upper && !miscased || grammar.schema.find(&name.text).is_some() {
            return self.operator(name, &[]);
        }
        let known = grammar.nonterminals.keys().chain(grammar.classes.keys()).map(|known| &**known);
        self.fail(match name.as_str() {
            "_" => Diagnostic::error(name.span, "`_` cannot stand for a subtree").note(
                "a cover accounts for every node, so name the nonterminal that this one derives",
            ),
            text => Diagnostic::undefined(name.span, "nonterminal", text, known),
        })
    }

    fn operator(&mut self, name: &Name, written: &[ast::Pattern]) -> Option<Pattern> {
        let (operators, fields) =
            self.report.keep(self.grammar.schema.signature(name, written.len()))?;
        let mut pattern = Pattern::new(Shape::Node { operators, ranges: None, kids: Vec::new() });
        let (mut resolved, mut sound) = (Vec::new(), true);
        for (at, (field, written)) in fields.iter().zip(written).enumerate() {
            match field {
                Field::Child => resolved.push(self.child(written)),
                _ if written.constraint.is_some() => {
                    resolved.push(self.fail(misplaced_register(written)))
                }
                Field::List => resolved.push(self.list(written)),
                Field::Payload(_) => {
                    let result = self.payload(&mut pattern, name, at, written);
                    sound &= self.report.keep(result).is_some();
                }
            }
        }
        let resolved = resolved.into_iter().collect::<Option<_>>().filter(|_| sound)?;
        if let Shape::Node { kids, .. } = &mut pattern.shape {
            *kids = pair_up(resolved, |last| Pattern::hidden(Operator::REST, last));
        }
        Some(pattern)
    }

    fn list(&mut self, written: &ast::Pattern) -> Option<Pattern> {
        let mut pattern = match &written.shape {
            ast::Shape::Each(each) => Pattern::leaf(self.report.keep(self.grammar.list_of(each))?),
            ast::Shape::List(elements) if written.binding.is_none() => {
                let elements: Vec<_> = elements.iter().map(|element| self.child(element)).collect();
                let nil = Pattern::hidden(Operator::NIL, Vec::new());
                let cons = |tail, head: Option<_>| {
                    Some(Pattern::hidden(Operator::CONS, vec![head?, tail]))
                };
                elements.into_iter().try_rfold(nil, cons)?
            }
            _ => {
                let help = "write `[a: reg, b: reg]` for two, or `all: [reg..]` for any number";
                return self.fail(Diagnostic::error(written.span, "expected a list").help(help));
            }
        };
        pattern.bindings.extend(written.binding.clone().map(|name| Binding { name, field: None }));
        Some(pattern)
    }

    /// A field that is no child is ignored, bound to a name, or tested against constants.
    fn payload(
        &mut self,
        node: &mut Pattern,
        of: &Name,
        at: usize,
        written: &ast::Pattern,
    ) -> Result<()> {
        let grammar = &mut *self.grammar;
        let (name, test) = match &written.shape {
            ast::Shape::Ranges(ranges) => (written.binding.as_ref(), Some(ranges)),
            ast::Shape::Name(name) if grammar.classes.contains_key(&name.text) => {
                (written.binding.as_ref(), Some(&grammar.classes[&name.text].ranges))
            }
            ast::Shape::Name(name) if name.as_str() == "_" => (written.binding.as_ref(), None),
            ast::Shape::Name(name) if name.text.starts_with(char::is_uppercase) => {
                let help =
                    "give the value a name in lower case, and test that in a guard: `if { .. }`";
                return Err(Diagnostic::capitalised_value(name, &of.text).help(help));
            }
            ast::Shape::Name(name) if written.binding.is_none() => {
                grammar.refuse_constant(name)?;
                (Some(name), None)
            }
            ast::Shape::Name(name) if grammar.nonterminal(&name.text).is_none() => {
                let known = grammar.classes.keys().map(|known| &**known);
                return Err(Diagnostic::undefined(name.span, "constant class", &name.text, known));
            }
            _ => return Err(Diagnostic::not_a_child(written.span, &of.text)),
        };
        node.bindings.extend(name.cloned().map(|name| Binding { name, field: Some(at) }));
        if let (Shape::Node { operators, ranges, .. }, Some(test)) = (&mut node.shape, test) {
            operators.iter().try_for_each(|&id| grammar.schema.test_value(id, at, written.span))?;
            match &written.shape {
                ast::Shape::Name(class) => grammar.schema.expect_overlap(operators, test, class)?,
                _ => grammar.schema.expect_ends(operators, test, written.span)?,
            }
            *ranges = Some(test.clone());
        }
        Ok(())
    }
}

fn misplaced_register(written: &ast::Pattern) -> Diagnostic {
    Diagnostic::error(written.span, "only a class can name a register")
}

fn constant(operators: Vec<OperatorId>, ranges: &Ranges) -> Pattern {
    Pattern::new(Shape::Node { operators, ranges: Some(ranges.clone()), kids: Vec::new() })
}
