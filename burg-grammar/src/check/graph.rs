//! Lets a tiler cut a graph: gives each goal a leaf that stands for a result computed earlier.
//!
//! The leaf joins the trees that the goal covers, so the proof of completeness takes it in.

use super::{Declared, Grammar, Pattern, Rule, Schema, SortId};
use crate::diagnostic::{Diagnostic, Result};
use crate::limits;
use crate::syntax::ast::Name;
use crate::tables::{Kept, OperatorId, Placement, RuleId, Splitting, Tables};

impl Schema {
    pub(crate) fn has_effects(&self) -> bool {
        self.operators.values().any(|info| info.marks.effects().any())
    }

    /// Each place where an operator is declared in a tree, with its children there.
    pub(crate) fn declarations(&self) -> impl Iterator<Item = (OperatorId, &[Declared])> {
        let mut pending: Vec<_> = self.sorts.values().flat_map(|sort| &sort.alternatives).collect();
        std::iter::from_fn(move || {
            loop {
                if let Declared::Operator(id, kids) = pending.pop()? {
                    pending.extend(kids);
                    return Some((*id, &kids[..]));
                }
            }
        })
    }
}

impl Grammar {
    /// A tree that several goals cover is kept as the first.
    pub(crate) fn add_kept_leaves(&mut self) -> Result<()> {
        let mut taken = Vec::new();
        for goal in &self.goals {
            let sorts: Vec<SortId> =
                goal.sorts.iter().copied().filter(|sort| !taken.contains(sort)).collect();
            if sorts.is_empty() {
                continue;
            }
            let (lhs, span) = (goal.nonterminal, goal.span);
            let name = Name { text: format!("(kept {})", self.name(lhs)).into(), span };
            let leaf = self.schema.add(&name, Vec::new())?;
            for sort in &sorts {
                self.schema.sorts[sort.0].alternatives.push(Declared::Operator(leaf, Vec::new()));
            }
            if self.kept.iter().all(|&(known, _)| known != leaf) {
                self.kept.push((leaf, self.rules.len()));
                limits::KEPT.at(span, self.kept.len())?;
                self.rules.push(Rule {
                    lhs,
                    pattern: Pattern::hidden(leaf, Vec::new(), span),
                    written: None,
                });
            }
            taken.extend(sorts);
        }
        match self.goals.first() {
            Some(goal) if self.kept.is_empty() => Err(Diagnostic::error(
                goal.span,
                "a tiler of graphs or effects must declare its trees",
            )
            .note("a graph is cut only where a goal covers the tree")
            .help("write, say, `tree value = Const(i64) | reads Load(value);`")),
            _ => Ok(()),
        }
    }

    /// None for a grammar that tiles only trees.
    pub(crate) fn splitting(&self, tables: &Tables) -> Option<Splitting> {
        let schema = &self.schema;
        let kept = self.kept.iter().map(|&(leaf, origin)| {
            let rule = tables.rules.iter().position(|rule| rule.origin as usize == origin)?;
            let (goal, symbol) = (self.rules[origin].lhs, tables.operators[leaf.index()].first);
            Some(Kept { goal, symbol, rule: RuleId::new(rule) })
        });
        let kept: Vec<_> = kept.collect::<Option<_>>().filter(|_| !self.kept.is_empty())?;
        let (mut goals, mut accepted) = (vec![0u64; schema.operators.len()], Vec::new());
        for (sort, own) in schema.sorts.values().enumerate() {
            let (roots, mut set) = (schema.roots(&[SortId(sort)]), 0);
            for (&(leaf, _), bit) in self.kept.iter().zip(0..) {
                set |= u64::from(roots.contains(leaf)) << bit;
                if own
                    .alternatives
                    .iter()
                    .any(|it| matches!(it, Declared::Operator(id, _) if *id == leaf))
                {
                    roots.iter().for_each(|id| goals[id.index()] |= 1 << bit);
                }
            }
            accepted.push(set);
        }
        let mut operands: Vec<_> =
            schema.operators.values().map(|info| vec![0; info.children()]).collect();
        for (id, kids) in schema.declarations() {
            for (set, kid) in operands[id.index()].iter_mut().zip(kids) {
                if let Declared::Sort(sort) | Declared::List(sort) | Declared::Optional(sort) = kid
                {
                    *set |= accepted[sort.0];
                }
            }
        }
        let usable = operands.iter().flatten().fold(0, |all, set| all | set);
        let placement = |(goals, operands): (u64, Vec<_>)| Placement {
            goals,
            operands: operands.into(),
            is_statement: goals != 0 && goals & usable == 0,
        };
        Some(Splitting {
            kept: kept.into(),
            operators: goals.into_iter().zip(operands).map(placement).collect(),
        })
    }
}
