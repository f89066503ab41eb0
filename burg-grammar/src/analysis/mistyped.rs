//! Finds the patterns that put an operand where no declared tree has it. The automaton knows
//! nothing of sorts, and so takes such a rule for a useful one.

use rustc_hash::FxHashMap;

use crate::check::{Declared, Grammar, Pattern, Schema, Shape, SortId};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::set::IdSet;
use crate::tables::OperatorId;

pub(crate) fn mistyped(grammar: &Grammar, report: &mut Diagnostics) {
    let trees = Trees::new(&grammar.schema);
    for rule in grammar.rules.iter().filter(|rule| !rule.allows("never_chosen")) {
        let (Some(written), Some(node)) =
            (&rule.written, rule.pattern.nodes().find(|node| !trees.allow(node)))
        else {
            continue;
        };
        let message = format!("no declared tree matches rule `{}`", written.text);
        let name = grammar.schema.name(node.operators()[0]);
        report.push(Diagnostic::warning(written.span, message).note(format!(
            "an operand of `{name}` is of the wrong sort, or is a constant that its sort cannot hold"
        )));
    }
}

struct Trees<'a> {
    schema: &'a Schema,
    /// By sort.
    roots: Vec<IdSet<OperatorId>>,
    /// For each operator, its children wherever it is declared.
    uses: FxHashMap<OperatorId, Vec<&'a [Declared]>>,
}

impl<'a> Trees<'a> {
    fn new(schema: &'a Schema) -> Self {
        let mut uses = FxHashMap::<_, Vec<_>>::default();
        let mut pending: Vec<_> =
            schema.sorts.values().flat_map(|sort| &sort.alternatives).collect();
        while let Some(declared) = pending.pop() {
            if let Declared::Operator(id, kids) = declared {
                uses.entry(*id).or_default().push(&kids[..]);
                pending.extend(kids);
            }
        }
        let roots = |sort| schema.roots(&[SortId(sort)]);
        Trees { schema, roots: (0..schema.sorts.len()).map(roots).collect(), uses }
    }

    /// Whether the children of `node` can stand under it. An operator in no tree takes any.
    fn allow(&self, node: &Pattern) -> bool {
        let operands = node.operands();
        let takes = |&id: &OperatorId| {
            let commutes = self.schema.operator(id).marks.commutative;
            let suits = |kids: &&[Declared]| {
                let fits = |(kid, operand): (_, &&Pattern)| self.fits(kid, operand);
                kids.iter().zip(&operands).all(fits)
                    || commutes && kids.iter().rev().zip(&operands).all(fits)
            };
            self.uses.get(&id).is_none_or(|uses| uses.iter().any(suits))
        };
        operands.is_empty() || node.operators().iter().any(takes)
    }

    fn fits(&self, declared: &Declared, operand: &Pattern) -> bool {
        let Shape::Node { operators, ranges, .. } = &operand.shape else { return true };
        let is_declared = |id: &&OperatorId| match declared {
            _ if !self.uses.contains_key(id) => true,
            Declared::Sort(sort) => self.roots[sort.0][**id],
            Declared::Operator(only, _) => only == *id,
            Declared::List(_) | Declared::Optional(_) => true,
        };
        let holds = |&id| ranges.as_ref().is_none_or(|ranges| self.schema.holds_any(id, ranges));
        operators.iter().filter(is_declared).any(holds)
    }
}
