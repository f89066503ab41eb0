//! Trees with variables. Equal ones have one id, so comparing is free and sharing shows.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::check::{Field, Schema, SortId, pair_up};
use crate::tables::{Operator, OperatorId, Path, Payload};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct TermId(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Variable(Variable),
    Node(Node),
}

/// It is named by where it first stands in its pattern, so a match needs no table of bindings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Variable {
    pub path: Path,
    pub sort: Option<SortId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub operator: OperatorId,
    /// By field.
    pub payloads: Vec<Payload>,
    /// Two at most, as in the tables.
    pub kids: Vec<TermId>,
}

#[derive(Debug, Default)]
pub(super) struct Terms {
    terms: IndexSet<Term, FxBuildHasher>,
    /// How many nodes each would have as a tree.
    sizes: Vec<usize>,
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.terms[id.0 as usize]
    }
}

impl Terms {
    pub(super) fn add(&mut self, term: Term) -> TermId {
        debug_assert_eq!(self.terms.len(), self.sizes.len());
        let size = match &term {
            Term::Node(node) => {
                node.kids.iter().map(|&kid| self.size(kid)).fold(1, usize::saturating_add)
            }
            Term::Variable(_) => 1,
        };
        let (index, is_new) = self.terms.insert_full(term);
        self.sizes.extend(is_new.then_some(size));
        TermId(index as u32)
    }

    /// A node with any number of children.
    pub(super) fn node(
        &mut self,
        operator: OperatorId,
        payloads: Vec<Payload>,
        kids: Vec<TermId>,
    ) -> TermId {
        let kids = pair_up(kids, |last| self.node(Operator::REST, Vec::new(), last));
        self.add(Term::Node(Node { operator, payloads, kids }))
    }

    pub(super) fn size(&self, id: TermId) -> usize {
        self.sizes[id.0 as usize]
    }

    pub(super) fn kids(&self, id: TermId) -> &[TermId] {
        if let Term::Node(node) = &self[id] { &node.kids } else { &[] }
    }

    pub(super) fn operator(&self, id: TermId) -> Option<OperatorId> {
        if let Term::Node(node) = &self[id] { Some(node.operator) } else { None }
    }

    /// `id` with other children.
    pub(super) fn with_kids(&mut self, id: TermId, kids: Vec<TermId>) -> TermId {
        let Term::Node(node) = &self[id] else { return id };
        self.add(Term::Node(Node { kids, ..node.clone() }))
    }

    pub(super) fn at(&self, root: TermId, path: Path) -> TermId {
        path.follow(root, |id, kid| self.kids(id)[kid])
    }

    pub(super) fn payload(&self, root: TermId, path: Path, field: usize) -> Payload {
        match &self[self.at(root, path)] {
            Term::Node(node) => node.payloads[field],
            Term::Variable(_) => Payload::Unknown,
        }
    }

    /// Every subterm with its path, in prefix order.
    pub(super) fn walk(&self, root: TermId) -> impl Iterator<Item = (Path, TermId)> {
        let mut pending = vec![(Path::ROOT, root)];
        std::iter::from_fn(move || {
            let (path, id) = pending.pop()?;
            pending.extend(
                self.kids(id).iter().enumerate().rev().map(|(at, &kid)| (path.child(at), kid)),
            );
            Some((path, id))
        })
    }

    pub(super) fn variables(&self, root: TermId) -> impl Iterator<Item = Variable> {
        self.walk(root).filter_map(|(_, id)| match self[id] {
            Term::Variable(variable) => Some(variable),
            Term::Node(_) => None,
        })
    }

    /// Whether `subject` is an instance of `pattern`. `fits` judges what a variable stands for.
    pub(super) fn matches(
        &self,
        pattern: TermId,
        subject: TermId,
        fits: impl Fn(Variable, TermId) -> bool,
    ) -> bool {
        // In prefix order, a node's parent has matched already, so its path can be followed.
        self.walk(pattern).all(|(path, part)| {
            let found = self.at(subject, path);
            let agrees = |(&wanted, &payload): (&Payload, &Payload)| match wanted {
                Payload::Unknown => true,
                Payload::Integer(_) => payload == wanted,
                Payload::Field(first, field) => {
                    payload == self.payload(subject, first, field.into())
                }
            };
            match (&self[part], &self[found]) {
                (&Term::Variable(variable), _) => {
                    found == self.at(subject, variable.path) && fits(variable, found)
                }
                (Term::Node(wanted), Term::Node(node)) => {
                    wanted.operator == node.operator
                        && wanted.payloads.iter().zip(&node.payloads).all(agrees)
                }
                _ => false,
            }
        })
    }

    /// `term`, whose variables are those of a pattern that `subject` matches, with their values.
    pub(super) fn instantiate(
        &mut self,
        term: TermId,
        subject: TermId,
        done: &mut FxHashMap<TermId, TermId>,
    ) -> TermId {
        if let Some(&known) = done.get(&term) {
            return known;
        }
        let mut node = match &self[term] {
            Term::Variable(variable) => return self.at(subject, variable.path),
            Term::Node(node) => node.clone(),
        };
        for payload in &mut node.payloads {
            if let Payload::Field(path, field) = *payload {
                *payload = self.payload(subject, path, field.into());
            }
        }
        node.kids.iter_mut().for_each(|kid| *kid = self.instantiate(*kid, subject, done));
        let new = self.add(Term::Node(node));
        done.insert(term, new);
        new
    }

    /// In the notation of patterns.
    pub(super) fn show(
        &self,
        id: TermId,
        schema: &Schema,
        variable: &impl Fn(Variable) -> String,
    ) -> String {
        let node = match &self[id] {
            &Term::Variable(found) => return variable(found),
            Term::Node(node) => node,
        };
        let mut kids = node.kids.clone();
        while let Some(rest) = kids.pop_if(|&mut last| self.operator(last) == Some(Operator::REST))
        {
            kids.extend(self.kids(rest));
        }
        let mut kids = kids.into_iter().map(|kid| self.show(kid, schema, variable));
        let mut payloads = node.payloads.iter();
        schema.applied(node.operator, |field| match (field, payloads.next()) {
            (Field::Payload(_), Some(Payload::Integer(value))) => value.to_string(),
            (Field::Payload(_), _) => "_".into(),
            _ => kids.next().unwrap_or_default(),
        })
    }
}
