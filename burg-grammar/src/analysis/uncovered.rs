//! The error for a grammar that is not complete: the trees that it misses, and a rule to add.

use super::complete::{Combined, Gap};
use super::example;
use super::smallest::Smallest;
use crate::automaton::Builder;
use crate::diagnostic::Diagnostic;
use crate::tables::State;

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
        if self.grammar.nonterminals.len() > 1 && !first.goal.declared {
            error.help(format!("if `{goal}` is not the goal, name another with `goal`"))
        } else if let Some(pattern) = self.suggestion(first, builder) {
            error.help(format!(
                "add `{goal}: {pattern} \"..\";`, with its instructions in the quotes"
            ))
        } else if tables.mentions(tables.symbols[first.root.0.index()]) {
            error
        } else {
            let operator = &tables.operator(first.root.0).name;
            error.help(format!("add a rule for `{operator}`; or if it never arrives, declare it `optional {operator}`"))
        }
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
