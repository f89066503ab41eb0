//! The error for a grammar that is not complete: the trees that it misses, and a rule to add.

use super::complete::{Combined, Gap};
use super::example;
use super::smallest::Smallest;
use crate::automaton::Builder;
use crate::axiom::Sorts;
use crate::check::Field;
use crate::diagnostic::{Cause, Diagnostic};
use crate::set::IdSet;
use crate::tables::{OperatorId, State};

/// How many further uncovered trees an error lists.
const LISTED: usize = 12;

impl Combined<'_> {
    pub(super) fn uncovered(
        &self,
        first: &Gap,
        others: &[Gap],
        builder: &Builder,
        smallest: &Smallest,
    ) -> Diagnostic {
        let tables = &self.lowered.tables;
        let name = |gap: &Gap| self.grammar.name(gap.goal.nonterminal);
        let show = |gap: &Gap| example(tables, gap.root, |state| smallest.origins[state.index()]);
        let goal = name(first);
        let mut error = error!(first.goal.span, "no rule covers `{}`", show(first))
            .note(format!("it is the smallest declared tree that does not derive `{goal}`"));
        if tables.rules.iter().any(|rule| rule.guard.is_some()) {
            error =
                error.note("a rule with a guard, or with a name used twice, never counts as cover");
        }
        if !others.is_empty() {
            let line = |gap: &Gap| {
                let tree = self.suggestion(gap, builder).unwrap_or_else(|| show(gap));
                format!("\n  {}: {tree}", name(gap))
            };
            let mut listed: String = others.iter().take(LISTED).map(line).collect();
            if others.len() > LISTED {
                listed += &format!("\n  and {} more", others.len() - LISTED);
            }
            error = error.note(format!("these are uncovered too:{listed}"));
        }
        let suggested =
            self.suggestion(first, builder).map(|pattern| format!("{goal}: {pattern} \"..\";"));
        let unmentioned = self.unmentioned(first, smallest);
        error.help = match (&suggested, unmentioned.map(|id| self.grammar.schema.name(id))) {
            _ if self.grammar.nonterminals.len() > 1
                && !first.goal.declared
                && unmentioned.is_none() =>
            {
                Some(format!("if `{goal}` is not the goal, name another with `goal`"))
            }
            (Some(rule), _) => Some(format!("add `{rule}`, with its instructions in the quotes")),
            (None, operator) => operator.map(|name| {
                format!(
                    "add a rule for `{name}`; or if it never arrives, declare it `optional {name}`"
                )
            }),
        };
        let root = tables.symbols[first.root.0.index()];
        let rule = suggested.or_else(|| self.plain_rule(unmentioned.unwrap_or(root)));
        Diagnostic { cause: Cause::Uncovered(rule), ..error }
    }

    /// An operator of a gap's tree that is in no rule.
    fn unmentioned(&self, gap: &Gap, smallest: &Smallest) -> Option<OperatorId> {
        let (tables, mut pending, mut seen) =
            (&self.lowered.tables, vec![gap.root], IdSet::default());
        while let Some((symbol, kids)) = pending.pop() {
            let id = tables.symbols[symbol.index()];
            if !id.is_hidden() && !tables.mentions(id) {
                return Some(id);
            }
            let kids = kids[..tables.operator(symbol).arity.into()]
                .iter()
                .filter(|&&kid| seen.insert(kid));
            pending.extend(kids.map(|kid| smallest.origins[kid.index()]));
        }
        None
    }

    /// A rule for an operator over any operands, in a grammar that is no machine's.
    fn plain_rule(&self, id: OperatorId) -> Option<String> {
        let (grammar, sorts) = (self.grammar, Sorts::new(self.grammar));
        let (lhs, mut operands) = (sorts.home(sorts.result(id))?, (0..).zip('a'..));
        let pattern = grammar.schema.applied(id, |field| {
            let operand =
                operands.by_ref().take(usize::from(!matches!(field, Field::Payload(_)))).next();
            operand.map_or("_".into(), |(at, name)| {
                let leaf = grammar.name(sorts.home(sorts.child(id, at)).unwrap_or(lhs));
                if matches!(field, Field::List) {
                    format!("{name}: [{leaf}..]")
                } else {
                    format!("{name}: {leaf}")
                }
            })
        });
        Some(format!("{}: {pattern}  cost 1  {{ todo!() }}", grammar.name(lhs)))
    }

    /// For a machine, the pattern of the plainest rule that closes a gap: all its operands in registers.
    fn suggestion(&self, gap: &Gap, builder: &Builder) -> Option<String> {
        let (grammar, tables) = (self.grammar, &self.lowered.tables);
        grammar.sections.classes.first()?;
        let (symbol, kids) = gap.root;
        let operator = tables.operator(symbol);
        if grammar.schema.operator(tables.symbols[symbol.index()]).fields.is_empty() {
            return Some(operator.name.to_string());
        }
        if operator.arity == 0 {
            return Some(format!("{}(x)", operator.name));
        }
        let operand = |(&kid, name): (&State, &str)| {
            let goal = grammar.goals.iter().find(|goal| self.must_cover(goal, builder, kid))?;
            Some(format!("{name}: {}", grammar.name(goal.nonterminal)))
        };
        let operands = kids[..operator.arity.into()].iter().zip(["a", "b"]).map(operand);
        Some(format!("{}({})", operator.name, operands.collect::<Option<Vec<_>>>()?.join(", ")))
    }
}
