//! A replacement whose names are resolved.

use super::captures::Captures;
use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;
use crate::syntax::ast::Tokens;
use crate::tables::{Expr, OperatorId};

#[derive(Debug)]
pub(crate) struct Template {
    pub shape: Build,
    pub parts: Vec<Template>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Build {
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
            Build::Rust(code) => Some(code),
            _ => None,
        });
        code.collect()
    }

    /// The bindings that it names itself. Rust code can take a list whole; nothing else can.
    fn singles(&self) -> Vec<usize> {
        match &self.shape {
            &Build::Binding(binding) => vec![binding],
            Build::Integer(expr) => expr.variables().collect(),
            Build::Node(head) => head.like.into_iter().collect(),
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
            Build::Repeat => self.parts.len(),
            Build::Spine => 1,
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
        // A spine has taken the base out of its own hole.
        if matches!(self.shape, Build::Hole) && !self.parts.is_empty() {
            return Err(Diagnostic::stray_base(self.span));
        }
        self.singles()
            .into_iter()
            .try_for_each(|own| captures.expect_single(own, level, self.span))?;
        if matches!(self.shape, Build::Repeat | Build::Spine)
            && self.lists(captures, level).is_empty()
        {
            let error = error!(self.span, "nothing here is a list, so it cannot repeat");
            return Err(error.help("to splice a list that Rust computes, write `..{ list }`"));
        }
        let (repeated, rest) = self.split();
        repeated.iter().try_for_each(|part| part.check(captures, level + 1))?;
        rest.iter().try_for_each(|part| part.check(captures, level))
    }
}
