//! A pattern whose names are resolved, be it a tiling rule's, a rewrite rule's or an axiom's.

use super::{SortId, pair_up};
use crate::diagnostic::Result;
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{Constraint, Name, Ranges, Tokens};
use crate::tables::rewrite::Slot;
use crate::tables::{Nonterminal, Operator, OperatorId};

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub shape: Shape,
    /// Two at most, as in the tables.
    pub kids: Vec<Pattern>,
    pub bindings: Vec<Binding>,
    /// The fields that must equal a value in Rust.
    pub values: Vec<(usize, Tokens)>,
    /// In a tiling rule: the name, bound elsewhere, whose subtree this one must equal.
    pub repeats: Option<Name>,
    /// In a rewrite rule: where a match notes this node, if the rest of the rule needs it.
    pub slot: Option<Slot>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Any,
    /// A subtree that derives a nonterminal.
    Leaf(Nonterminal, Option<Constraint>),
    /// A subtree that is one of the declared trees.
    Sort(SortId),
    /// One that matches a `pattern`, by its position in [`Grammar::types`](super::Grammar::types).
    Type(usize),
    /// Any of the operators, with its integer in the ranges.
    Node {
        operators: Vec<OperatorId>,
        ranges: Option<Ranges>,
        /// Whether only a number or a class was written, and no operator.
        bare: bool,
        /// Whether its children match in the other order too.
        commutes: bool,
    },
    /// An iterator. Its first child repeats, with one [`Shape::Again`] in it, and its second ends
    /// the repetition. A list is a chain of nodes, so this serves along a list and down a spine.
    Repeat(Slot),
    /// The nearest iterator that has this in its first child.
    Again,
    /// A bare second use of a name in a tiling rule, until its first use is copied here.
    Same(Name),
}

#[derive(Clone, Debug)]
pub(crate) struct Binding {
    pub name: Name,
    /// The field of the node that is bound. None binds the result of a leaf, or a whole subtree.
    pub field: Option<usize>,
}

impl Pattern {
    pub(super) fn new(shape: Shape, kids: Vec<Pattern>, span: Span) -> Pattern {
        debug_assert!(kids.len() <= 2);
        let (bindings, values) = Default::default();
        Pattern { shape, kids, bindings, values, repeats: None, slot: None, span }
    }

    /// A node of one of the operators that give lists and wide nodes their shape.
    pub(super) fn hidden(operator: OperatorId, kids: Vec<Pattern>, span: Span) -> Pattern {
        let (operators, ranges) = (vec![operator], None);
        Pattern::new(Shape::Node { operators, ranges, bare: false, commutes: false }, kids, span)
    }

    pub(super) fn pair_up(kids: Vec<Pattern>, span: Span) -> Vec<Pattern> {
        pair_up(kids, |last| Pattern::hidden(Operator::REST, last, span))
    }

    /// Its children as they were written, before they were paired up.
    pub(crate) fn operands(&self) -> Vec<&Pattern> {
        match &self.kids[..] {
            [first, rest] if rest.operators() == [Operator::REST] => {
                [vec![first], rest.operands()].concat()
            }
            kids => kids.iter().collect(),
        }
    }

    pub(crate) fn operands_mut(&mut self) -> Vec<&mut Pattern> {
        let mut kids: Vec<_> = self.kids.iter_mut().collect();
        while let Some(rest) = kids.pop_if(|last| last.operators() == [Operator::REST]) {
            kids.extend(&mut rest.kids);
        }
        kids
    }

    /// Those that its root can have, if it is a node.
    pub(crate) fn operators(&self) -> &[OperatorId] {
        if let Shape::Node { operators, .. } = &self.shape { operators } else { &[] }
    }

    /// What its integer is tested against.
    pub(crate) fn ranges(&self) -> Option<&Ranges> {
        if let Shape::Node { ranges, .. } = &self.shape { ranges.as_ref() } else { None }
    }

    /// Every node, in prefix order.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = &Pattern> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|at| pending.extend(at.kids.iter().rev())))
    }

    /// How many operators and ranges it names.
    pub(super) fn cases(&self) -> usize {
        let own =
            |node: &Pattern| node.operators().len().max(1) * node.ranges().map_or(1, Vec::len);
        self.nodes().map(own).sum()
    }

    pub(super) fn depth(&self) -> usize {
        self.kids.iter().map(Pattern::depth).max().map_or(0, |below| below + 1)
    }

    /// Whether its children match in the other order too, and that is a different match.
    pub(crate) fn swaps(&self) -> bool {
        matches!(self.shape, Shape::Node { commutes: true, .. })
            && !self.kids[0].mirrors(&self.kids[1])
    }

    /// Whether both match the same trees, and nothing can tell which matched which.
    fn mirrors(&self, other: &Pattern) -> bool {
        let is_plain = |node: &Pattern| {
            node.bindings.is_empty() && node.repeats.is_none() && node.slot.is_none()
        };
        let alike = match (&self.shape, &other.shape) {
            (Shape::Any, Shape::Any) => true,
            (Shape::Leaf(a, None), Shape::Leaf(b, None)) => a == b,
            (Shape::Sort(a), Shape::Sort(b)) => a == b,
            (Shape::Type(a), Shape::Type(b)) => a == b,
            (Shape::Node { .. }, _) => {
                (self.operators(), self.ranges()) == (other.operators(), other.ranges())
            }
            _ => false,
        };
        alike
            && is_plain(self)
            && is_plain(other)
            && self.kids.iter().zip(&other.kids).all(|(a, b)| a.mirrors(b))
    }

    pub(crate) fn count_orders(&self) -> Result<()> {
        let swaps = self.nodes().filter(|node| node.swaps()).count();
        limits::VARIANTS.at(self.span, 1usize.checked_shl(swaps as u32).unwrap_or(usize::MAX))
    }

    /// A copy for each order of its operands, the written one first. No copy commutes.
    pub(crate) fn orders(&self) -> Vec<Pattern> {
        let mut bare = Pattern { kids: Vec::new(), ..self.clone() };
        if let Shape::Node { commutes, .. } = &mut bare.shape {
            *commutes = false;
        }
        let kids: Vec<_> = self.kids.iter().map(Pattern::orders).collect();
        let rows = |first: usize| {
            (0..kids.len()).fold(vec![bare.clone()], |starts, at| {
                let ends = &kids[at ^ first];
                let longer = |start: &Pattern, end: &Pattern| {
                    let mut node = start.clone();
                    node.kids.push(end.clone());
                    node
                };
                starts
                    .iter()
                    .flat_map(|start| ends.iter().map(move |end| longer(start, end)))
                    .collect()
            })
        };
        (0..=usize::from(self.swaps())).flat_map(rows).collect()
    }
}
