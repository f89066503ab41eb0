//! Register classes and templates over a user's own trees.
//!
//! Each template is checked as a machine's is, and then becomes the rule's action.

use super::actions::Action;
use super::registers::Registers;
use super::settings::{each_setting, match_setting};
use super::{cost, encoding};
use crate::check::{Binding, Grammar, Pattern, Shape};
use crate::diagnostic::{Diagnostic, Diagnostics, Result};
use crate::load::Program;
use crate::lower::Lowered;
use crate::source::Span;
use crate::syntax::ast::{self, Item, Name, Tokens};
use crate::syntax::lex;
use crate::tables::{Class, RegisterBank};

/// The sections that a grammar with its own trees can have, if one is a `class`.
pub(super) const SECTIONS: [&str; 3] = ["registers", "class", "convention"];

pub(super) fn has_classes(program: &Program) -> bool {
    let has_trees = program.items.iter().any(|item| matches!(item, Item::Tree(..)));
    !program.uses_ir && has_trees && program.has_section(&["class"])
}

/// A class is a goal whose results are registers, and a rule with `= "text"` gives text.
pub(super) fn describe(program: &mut Program) {
    let classes = &program.sections.classes;
    let mut typed: Vec<_> =
        classes.iter().map(|own| (own.name.clone(), "burg_core::regalloc::Reg")).collect();
    for item in &program.items {
        if let Item::Rule(rule) = item
            && rule.assembly.text.is_some()
            && typed.iter().all(|(name, _)| name.text != rule.lhs.text)
        {
            typed.push((rule.lhs.clone(), "burg_core::assembly::Text"));
        }
    }
    let types =
        typed.into_iter().map(|(name, ty)| Item::ResultType(name.clone(), rust(ty, name.span)));
    program.items.splice(0..0, types);
    program.items.extend(classes.iter().map(|own| Item::Goal(own.name.clone(), own.types.clone())));
}

/// An action can reach only what has a name.
pub(crate) fn name_leaves(grammar: &mut Grammar) {
    fn visit(pattern: &mut Pattern, count: &mut usize) {
        if pattern.repeats.is_some() {
            return;
        }
        if matches!(pattern.shape, Shape::Leaf(..)) && pattern.bindings.is_empty() {
            let name = Name { text: format!("__leaf{count}").into(), span: pattern.span };
            pattern.bindings.push(Binding { name, field: None });
            *count += 1;
        }
        pattern.kids.iter_mut().for_each(|kid| visit(kid, count));
    }
    let templated =
        grammar.rules.iter_mut().filter(|rule| rule.written.as_deref().is_some_and(has_template));
    templated.for_each(|rule| visit(&mut rule.pattern, &mut 0));
}

fn has_template(rule: &ast::Rule) -> bool {
    !rule.assembly.lines.is_empty() || rule.assembly.text.is_some()
}

pub(crate) fn finish(
    grammar: &mut Grammar,
    lowered: &mut Lowered,
    report: &mut Diagnostics,
) -> Option<RegisterBank> {
    let registers =
        Registers::declare(grammar, grammar.sections.classes.first()?.name.span, report)?;
    let classes = report.keep(classes(grammar, &registers))?;
    let mut saved = Vec::new();
    each_setting(grammar, "convention", report, |key, cursor| {
        cursor.expect("=")?;
        match_setting!(key { "saved" => saved = registers.list(cursor)?, });
        Ok(())
    });
    cost::fill_in(grammar, 0, &mut lowered.vectors);
    let context = encoding::Context {
        grammar,
        registers: &registers,
        classes: &classes,
        instruction: 0,
        own_trees: true,
    };
    let mut actions = Vec::new();
    for (rule, variant) in lowered.tables.rules.iter().zip(&lowered.variants) {
        let checked = &grammar.rules[rule.origin as usize];
        let Some(written) = checked.written.as_deref() else { continue };
        if !has_template(written) && encoding::names_registers(checked) {
            report.push(Diagnostic::error(
                written.span,
                "only a rule with a template can name registers",
            ));
        } else if has_template(written)
            && actions.last().is_none_or(|&(last, _)| last != rule.origin)
        {
            let encoding = report.keep(context.encode(rule, variant, written));
            let action = encoding.map(|encoding| {
                Action { context: &context, rule, variant, written, encoding }.write()
            });
            actions.extend(action.map(|text| (rule.origin, rust(&text, written.span))));
        }
    }
    let names = classes
        .iter()
        .map(|own| (grammar.name(own.nonterminal).to_owned().into(), own.registers.clone()));
    let bank = RegisterBank {
        classes: names.collect(),
        registers: registers.into_table(),
        saved: saved.into(),
    };
    for (origin, action) in actions {
        grammar.rules[origin as usize].written.as_mut()?.action = Some(action);
    }
    Some(bank)
}

fn classes(grammar: &Grammar, registers: &Registers) -> Result<Vec<Class>> {
    let mut classes = Vec::new();
    for own in &grammar.sections.classes {
        let (members, (arguments, results)) =
            (own.members(&classes, registers)?, Default::default());
        let nonterminal = grammar.nonterminal(&own.name.text).unwrap_or_default();
        if classes.iter().any(|earlier: &Class| earlier.nonterminal == nonterminal) {
            return Err(Diagnostic::defined_twice(&own.name));
        }
        classes.push(Class {
            nonterminal,
            types: 0,
            registers: members.into(),
            arguments,
            results,
        });
    }
    Ok(classes)
}

/// Rust that the generator wrote for what stands at `span`.
fn rust(text: &str, span: Span) -> Tokens {
    let mut tokens = lex(span.file, text).expect("the generator writes sound Rust");
    tokens.pop();
    tokens.iter_mut().for_each(|token| token.span = span);
    Tokens { tokens, span }
}
