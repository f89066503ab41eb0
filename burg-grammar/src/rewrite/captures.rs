//! What a match of a pattern gives to the rest of its rule.

use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;
use crate::syntax::ast::{Name, Tokens};
use crate::tables::OperatorId;
use crate::tables::rewrite::Slot;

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
    pub(super) fn slot(&mut self) -> Slot {
        self.iterators.push(Vec::new());
        Slot::new(self.iterators.len() - 1)
    }

    pub(super) fn bind(&mut self, name: Option<Name>, slot: Slot, target: Target) -> usize {
        self.bindings.push(Binding { name, slot, target });
        self.bindings.len() - 1
    }

    /// Adds an iterator around some slots.
    pub(super) fn enclose(&mut self, slots: impl Iterator<Item = usize>) -> Slot {
        let iterator = self.slot();
        slots.for_each(|slot| self.iterators[slot].insert(0, iterator));
        iterator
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
        found.ok_or_else(|| Diagnostic::undefined(name.span, "name", &name.text, known))
    }

    /// The bindings that Rust code may use.
    pub(crate) fn used_by<'a>(&'a self, code: &'a Tokens) -> impl Iterator<Item = usize> {
        self.named().filter(|&(_, name)| code.mentions(name)).map(|(at, _)| at)
    }

    /// Of the uses of one name, the outermost keeps it, and each other becomes a test.
    pub(super) fn equate_repeats(&mut self) -> Result<()> {
        for at in 0..self.bindings.len() {
            let Some(name) = self.bindings[at].name.clone() else { continue };
            let uses = self.named().filter(|&(_, known)| known == name.as_str()).map(|(at, _)| at);
            let Some(first) = uses.min_by_key(|&at| self.depth(at)).filter(|&first| first != at)
            else {
                continue;
            };
            let fault = |why| Err(Diagnostic::error(name.span, format!("`{}` {why}", name.text)));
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

    pub(super) fn refuse_reserved(&self) -> Result<()> {
        let mut names = self.bindings.iter().filter_map(|binding| binding.name.as_ref());
        names.find(|name| name.as_str() == "graph").map_or(Ok(()), |name| {
            Err(Diagnostic::error(name.span, "`graph` cannot be bound: in a rule, it is the graph"))
        })
    }

    /// Fails unless a binding is one thing at `level` repetitions deep, and not a list.
    pub(super) fn expect_single(&self, binding: usize, level: usize, span: Span) -> Result<()> {
        if self.depth(binding) <= level {
            return Ok(());
        }
        Err(match &self.bindings[binding].name {
            Some(Name { text, .. }) => Diagnostic::error(span, format!("`{text}` is a list here"))
                .help(format!("splice it, as in `[{text}..]`, or use it in Rust")),
            None => {
                Diagnostic::error(span, "this operator was matched in an iterator, so it needs one")
            }
        })
    }
}
