//! Checks `pattern`, `rewrite` and `attribute`.

use std::ops::Range;

use super::Rule;
use crate::check::{Dialect, Grammar, Pattern};
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::limits;
use crate::syntax::ast::{self, Form, Name, PatternType};

#[derive(Debug, Default)]
pub(crate) struct Rules {
    pub sets: Vec<Set>,
    pub attributes: Vec<Attribute>,
    /// Rewrite rules and equations alike.
    pub rules: Vec<Rule>,
}

/// These hold positions in [`Rules::rules`].
pub(crate) type Set = ast::RuleSet<Range<usize>>;
pub(crate) type Attribute = ast::Attribute<Range<usize>>;

impl Rules {
    pub(super) fn check(grammar: &mut Grammar, report: &mut Diagnostics) -> Rules {
        let mut all = Rules::default();
        let first = grammar.sections.named(&["pattern", "rewrite", "attribute"]).next();
        if let Some(first) = first.filter(|_| grammar.schema.is_empty()) {
            let error = error!(first.span, "these patterns have no operators to match");
            report
                .push(error.help("declare them, as in `tree exp = Const(i64) | Plus(exp, exp);`"));
            return all;
        }
        pattern_types(grammar, report);
        for ast::RuleSet { name, order, once, rules } in
            std::mem::take(&mut grammar.sections.rule_sets)
        {
            let rules = all.add(&name, rules, grammar, report);
            all.sets.extend(rules.map(|rules| Set { name, order, once, rules }));
        }
        for ast::Attribute { name, all: every, ty, rules } in
            std::mem::take(&mut grammar.sections.attributes)
        {
            let rules = all.add(&name, rules, grammar, report);
            all.attributes.extend(rules.map(|rules| Attribute { name, all: every, ty, rules }));
        }
        all
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.sets.is_empty() && self.attributes.is_empty()
    }

    /// Each set and each attribute becomes a method of this name.
    pub(crate) fn names(&self) -> impl Iterator<Item = &Name> {
        self.sets.iter().map(|set| &set.name).chain(self.attributes.iter().map(|own| &own.name))
    }

    /// Adds the rules of the set or the attribute `name`, and gives their positions.
    fn add(
        &mut self,
        name: &Name,
        rules: Vec<ast::RewriteRule>,
        grammar: &mut Grammar,
        report: &mut Diagnostics,
    ) -> Option<Range<usize>> {
        let first = self.rules.len();
        report.keep(limits::NAMED.at(name.span, self.names().count() + 1))?;
        report.keep(limits::RULES.at(name.span, first + rules.len()))?;
        if self.names().any(|known| known.text == name.text) {
            return report.keep(Err(Diagnostic::defined_twice(name)));
        }
        self.rules.extend(rules.into_iter().filter_map(|rule| Rule::check(rule, grammar, report)));
        Some(first..self.rules.len())
    }
}

/// Types can be recursive, so all are named before any is read.
fn pattern_types(grammar: &mut Grammar, report: &mut Diagnostics) {
    let types = std::mem::take(&mut grammar.sections.types);
    for ty in &types {
        if report.keep(name_type(ty, grammar)).is_none() {
            report.excuse([ty.name.as_str()]);
        }
    }
    for PatternType { name, alternatives } in &types {
        let Some(index) = grammar.types.get_index_of(&name.text) else { continue };
        let checked =
            alternatives.iter().filter_map(|written| alternative(written, grammar, report));
        grammar.types[index] = checked.collect();
    }
}

/// A name in upper case is of a set of operators.
fn name_type(
    PatternType { name, alternatives }: &PatternType,
    grammar: &mut Grammar,
) -> Result<()> {
    limits::NAMED.at(name.span, grammar.types.len() + grammar.operator_sets.len() + 1)?;
    if grammar.type_names().any(|known| known == name.as_str())
        || grammar.operator_sets.contains_key(&name.text)
        || grammar.schema.find(&name.text).is_some()
    {
        return Err(Diagnostic::defined_twice(name));
    }
    if !name.text.starts_with(char::is_uppercase) {
        grammar.types.insert(name.text.clone(), Vec::new());
        return Ok(());
    }
    let operator = |written: &ast::Pattern| match (&written.form, &written.label) {
        (Form::Name(name), None) => Ok(name.clone()),
        _ => Err(error!(written.span, "expected the name of an operator")
            .help("for a type of trees, start its name in lower case")),
    };
    let names = alternatives.iter().map(operator).collect::<Result<Vec<_>>>()?;
    grammar.operator_sets.insert(name.text.clone(), grammar.operators(&names, Dialect::Rewrite)?);
    Ok(())
}

fn alternative(
    written: &ast::Pattern,
    grammar: &mut Grammar,
    report: &mut Diagnostics,
) -> Option<Pattern> {
    let pattern = grammar.pattern(written, Dialect::Rewrite, report)?;
    if pattern.nodes().any(|node| !node.bindings.is_empty() || !node.values.is_empty()) {
        report.push(
            error!(written.span, "a pattern type can neither bind a name nor compare a value")
                .help("write `_` for anything"),
        );
    }
    Some(pattern)
}
