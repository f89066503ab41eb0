//! What a match of a pattern gives to the rest of its rule.

use crate::check::{Grammar, Pattern, Schema, Shape};
use crate::diagnostic::Result;
use crate::source::Span;
use crate::syntax::ast::{self, ExprTerm, Name, Tokens};
use crate::tables::rewrite::Slot;
use crate::tables::{Expr, Operator, OperatorId};

#[derive(Debug, Default)]
pub(crate) struct Captures {
    /// By slot, the iterators around it, the outermost first.
    pub iterators: Vec<Vec<Slot>>,
    pub bindings: Vec<Binding>,
    /// What some of the bindings must equal, in every repetition.
    pub tests: Vec<(usize, Expected)>,
}

#[derive(Debug)]
pub(crate) struct Binding {
    /// None for one that only the generator uses.
    pub name: Option<Name>,
    pub slot: Slot,
    pub target: Target,
}

#[derive(Clone, Debug)]
pub(crate) enum Target {
    Subtree,
    /// With the operator whose integer's type it has, or None for an `i64`.
    Integer(Option<OperatorId>),
    /// Any other field that is no child, by its position.
    Value(OperatorId, usize),
    /// A node of one of several operators, which a replacement can reuse.
    Operator(Vec<OperatorId>),
}

#[derive(Debug)]
pub(crate) enum Expected {
    /// With the place where its name is repeated.
    Binding(usize, Span),
    Rust(Tokens),
}

impl Captures {
    /// Gives a slot to each iterator of `pattern`, and to each node that the rule may need.
    pub(super) fn of(pattern: &mut Pattern, schema: &Schema) -> Result<Captures> {
        let mut captures = Captures::default();
        captures.visit(pattern, &[], schema);
        captures.equate_repeats()?;
        captures.refuse_reserved()?;
        pattern.count_orders().map(|()| captures)
    }

    fn visit(&mut self, node: &mut Pattern, around: &[Slot], schema: &Schema) {
        let operators = node.operators().to_vec();
        let varies = operators.len() > 1 && matches!(node.shape, Shape::Node { bare: false, .. });
        let needed = varies || !node.bindings.is_empty() || !node.values.is_empty();
        node.slot = needed.then(|| self.slot(around));
        let (slot, target) = (node.slot.unwrap_or_default(), |field| match field {
            None => Target::Subtree,
            _ if field == schema.operator(operators[0]).value => {
                Target::Integer(schema.widest(&operators))
            }
            Some(at) => Target::Value(operators[0], at),
        });
        for (field, value) in &node.values {
            self.tests.push((self.bindings.len(), Expected::Rust(value.clone())));
            self.bindings.push(Binding { name: None, slot, target: target(Some(*field)) });
        }
        for own in &node.bindings {
            self.bindings.push(Binding {
                name: Some(own.name.clone()),
                slot,
                target: target(own.field),
            });
        }
        if let (Shape::Repeat(iterator), [body, exit]) = (&mut node.shape, &mut node.kids[..]) {
            *iterator = self.slot(around);
            let inside = [around, &[*iterator]].concat();
            let mut parts = [(body, &inside[..]), (exit, around)];
            // A spine's base is written inside its wrapper, and so ends first.
            let is_spine = parts[0].0.operators().first().is_some_and(|&id| id != Operator::CONS);
            parts.rotate_left(is_spine.into());
            return parts.into_iter().for_each(|(part, around)| self.visit(part, around, schema));
        }
        node.kids.iter_mut().for_each(|kid| self.visit(kid, around, schema));
        // After its children's, since a replacement reuses the last, which should be the outermost.
        self.bindings.extend(varies.then_some(Binding {
            name: None,
            slot,
            target: Target::Operator(operators),
        }));
    }

    fn slot(&mut self, around: &[Slot]) -> Slot {
        self.iterators.push(around.to_vec());
        Slot::new(self.iterators.len() - 1)
    }

    /// How many lists deep a binding is.
    pub(crate) fn depth(&self, binding: usize) -> usize {
        self.iterators[self.bindings[binding].slot.index()].len()
    }

    pub(super) fn named(&self) -> impl Iterator<Item = (usize, &str)> {
        self.bindings
            .iter()
            .enumerate()
            .filter_map(|(at, own)| Some((at, own.name.as_ref()?.as_str())))
    }

    pub(super) fn find(&self, name: &Name) -> Result<usize> {
        let found = self.named().find(|&(_, known)| known == name.as_str()).map(|(at, _)| at);
        let known = self.named().map(|(_, known)| known);
        found.ok_or_else(|| name.undefined("name", known))
    }

    /// The bindings that Rust code may use.
    pub(crate) fn used_by<'a>(&'a self, code: &'a Tokens) -> impl Iterator<Item = usize> {
        self.named().filter(|&(_, name)| code.mentions(name)).map(|(at, _)| at)
    }

    /// Of the uses of one name, the outermost keeps it, and each other becomes a test.
    fn equate_repeats(&mut self) -> Result<()> {
        for at in 0..self.bindings.len() {
            let Some(name) = self.bindings[at].name.clone() else { continue };
            let uses = self.named().filter(|&(_, known)| known == name.as_str()).map(|(at, _)| at);
            let Some(first) = uses.min_by_key(|&at| self.depth(at)).filter(|&first| first != at)
            else {
                continue;
            };
            let fault = |why| Err(error!(name.span, "`{name}` {why}"));
            let kind = |at: usize| std::mem::discriminant(&self.bindings[at].target);
            if self.depth(first) > 0 {
                return fault("names a list already; compare two lists in a guard");
            }
            if kind(first) != kind(at) {
                return fault("names two different kinds of thing");
            }
            self.bindings[at].name = None;
            self.tests.push((at, Expected::Binding(first, name.span)));
        }
        Ok(())
    }

    fn refuse_reserved(&self) -> Result<()> {
        let mut names = self.bindings.iter().filter_map(|binding| binding.name.as_ref());
        names.find(|name| name.as_str() == "graph").map_or(Ok(()), |name| {
            Err(error!(name.span, "`graph` cannot be bound: in a rule, it is the graph"))
        })
    }

    /// An expression whose variables are the bindings of integers.
    pub(super) fn integer(&self, written: &ast::Expr, grammar: &Grammar) -> Result<Expr> {
        let is_integer =
            |&(at, _): &(usize, &str)| matches!(self.bindings[at].target, Target::Integer(_));
        let (integers, others): (Vec<_>, Vec<_>) = self.named().partition(is_integer);
        for term in &written.terms {
            if let ExprTerm::Name(name) = term
                && others.iter().any(|&(_, other)| other == name.as_str())
            {
                let error = error!(name.span, "`{name}` is not an integer");
                return Err(error.help("use it in Rust, between braces"));
            }
        }
        let variables: Vec<_> = integers.into_iter().map(|(at, name)| (name, at as u64)).collect();
        let is_unsigned = |binding: u64| match self.bindings[binding as usize].target {
            Target::Integer(Some(id)) => grammar.schema.operator(id).is_unsigned(),
            _ => false,
        };
        Ok(grammar.definitions.compile(written, &variables)?.with_unsigned(is_unsigned))
    }

    /// Fails unless a binding is one thing at `level` repetitions deep, and not a list.
    pub(super) fn expect_single(&self, binding: usize, level: usize, span: Span) -> Result<()> {
        if self.depth(binding) <= level {
            return Ok(());
        }
        Err(match &self.bindings[binding].name {
            Some(Name { text, .. }) => error!(span, "`{text}` is a list here")
                .help(format!("splice it, as in `[{text}..]`, or use it in Rust")),
            None => {
                error!(span, "this operator was matched in an iterator, so it needs one")
            }
        })
    }
}
