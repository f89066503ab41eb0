//! The tiles that would make a grammar complete: each declared operator, over any operands.

use super::sorts::Sorts;
use super::term::{Term, TermId, Terms, Variable};
use crate::check::{Declared, Field, Grammar, SortId};
use crate::limits;
use crate::tables::{Nonterminal, Path, Payload, Tables};

/// How many forms one alternative may have. A sort that would give more stays an operand.
/// It allows two operands of 64 forms each; the IR's `condition` has 36.
const FORMS: usize = 4096;

/// A pattern that should derive a nonterminal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Need {
    pub term: TermId,
    pub goal: Nonterminal,
}

pub(super) fn all(
    grammar: &Grammar,
    tables: &Tables,
    sorts: &Sorts,
    terms: &mut Terms,
) -> Vec<Need> {
    let (mut forms, mut needs) = (Forms { grammar, tables, sorts, terms }, Vec::new());
    for (at, sort) in grammar.schema.sorts.values().enumerate() {
        let Some(goal) = sorts.home(Some(SortId(at))) else { continue };
        for alternative in
            sort.alternatives.iter().filter(|declared| matches!(declared, Declared::Operator(..)))
        {
            needs.extend(
                forms.of(alternative, Path::ROOT, true).into_iter().map(|term| Need { term, goal }),
            );
            if needs.len() > limits::RULES.most {
                return needs;
            }
        }
    }
    needs
}

struct Forms<'a> {
    grammar: &'a Grammar,
    tables: &'a Tables,
    sorts: &'a Sorts,
    terms: &'a mut Terms,
}

impl Forms<'_> {
    /// A sort such as `condition` may never be put in a register, since a branch covers it with
    /// its own tile. With `open`, each operator of such a sort gives a form.
    fn of(&mut self, declared: &Declared, path: Path, open: bool) -> Vec<TermId> {
        let schema = &self.grammar.schema;
        match *declared {
            Declared::Sort(sort)
                if open && (self.sorts.is_inner(sort) || self.sorts.home(Some(sort)).is_none()) =>
            {
                let alternatives = schema.sorts[sort.0].alternatives.iter();
                alternatives
                    .flat_map(|alternative| self.of(alternative, path, false))
                    .take(FORMS)
                    .collect()
            }
            Declared::Sort(sort) if self.sorts.home(Some(sort)).is_some() => {
                vec![self.terms.add(Term::Variable(Variable { path, sort: Some(sort) }))]
            }
            Declared::Operator(id, ref kids) if self.tables.arrives(id) => {
                let payloads =
                    schema.operator(id).fields.iter().zip(0..).map(|(field, at)| match field {
                        Field::Payload(_) => Payload::Field(path, at),
                        _ => Payload::Unknown,
                    });
                let payloads: Vec<_> = payloads.collect();
                let rows = self.rows(kids, path, open).into_iter();
                rows.map(|kids| self.terms.node(id, payloads.clone(), kids)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Every choice of a form for each child of the node at `path`.
    fn rows(&mut self, kids: &[Declared], mut path: Path, open: bool) -> Vec<Vec<TermId>> {
        let mut rows = vec![Vec::new()];
        for (at, kid) in kids.iter().enumerate() {
            if path.depth() as usize >= limits::PATTERN_DEPTH.most {
                return Vec::new();
            }
            // All but the first hang from a chain on the right, whose last link is the last child.
            let own = if at > 0 && at + 1 == kids.len() { path } else { path.child(0) };
            let mut forms = self.of(kid, own, open);
            if rows.len() * forms.len() > FORMS {
                forms = self.of(kid, own, false);
            }
            let longer =
                rows.iter().flat_map(|row| forms.iter().map(|&form| [&row[..], &[form]].concat()));
            (rows, path) = (longer.collect(), path.child(1));
        }
        rows
    }
}
